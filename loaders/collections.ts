import { HickleError } from '../src/common/errors.ts';
import { PY_LIST, PY_SET } from '../src/core/format/python-types.ts';
import { Container } from '../src/core/loader/container.ts';
import {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
} from '../src/core/loader/loader.ts';
import { builtinClassOf } from '../src/values/plain.ts';
import { addedFields, restoreFields } from './support/fields.ts';
import { claimAsKeys } from './support/hashable.ts';
import { warnIfMerged } from './support/merged-keys.ts';
import { describeSequence, readSequence } from './support/sequence.ts';

type AnyMap = Map<unknown, unknown>;

/** Keys that Python cannot hash, or would merge, make it a list of pairs there. */
function describeMap(map: AnyMap, context: DumpContext): Description {
  const extra = addedFields(map);
  const { leavesOut } = context;
  const kept = leavesOut
    ? new Map([...map].filter(([key, value]) => !leavesOut(key, key) && !leavesOut(value, key)))
    : map;
  if (claimAsKeys([...kept.keys()], context)) return { entries: kept, extra };
  return { items: Array.from(kept, (entry) => Object.freeze(entry)), extra };
}

class MapContainer extends Container<AnyMap> {
  readonly #map: AnyMap = new Map();

  override begin(): AnyMap {
    return this.#map;
  }

  append(key: unknown, value: unknown): void {
    if (this.group.tag.baseType === 'dict') this.#map.set(key, value);
    else if (Array.isArray(value) && value.length === 2) this.#map.set(value[0], value[1]);
    else throw new HickleError('DAMAGED', 'An entry of a Map is not a key and a value.');
  }

  convert(): AnyMap {
    return this.#map;
  }
}

export const mapLoader: Loader<AnyMap> = defineLoader<AnyMap>({
  name: 'js:Map',
  test: (value) => builtinClassOf(value) === 'Map',
  create: describeMap,
  container: MapContainer,
  lazy: async (node) =>
    node.tag.baseType === 'dict' ? node.byLayout({ hasAllKeys: true }) : node.asLoaded(),
  restore: restoreFields,
});

class SetContainer extends Container<Set<unknown>> {
  readonly #set = new Set<unknown>();

  override begin(): Set<unknown> {
    return this.#set;
  }

  append(_index: unknown, member: unknown): void {
    if (!this.group.tag.name) warnIfMerged(this.#set, member, this.context);
    this.#set.add(member);
  }

  convert(): Set<unknown> {
    return this.#set;
  }
}

export const setLoader: Loader<Set<unknown>> = defineLoader<Set<unknown>>({
  name: 'js:Set',
  baseTypes: ['set'],
  test: (value) => builtinClassOf(value) === 'Set',
  create(set, context) {
    const { leavesOut } = context;
    const members = leavesOut ? [...set].filter((member, i) => !leavesOut(member, i)) : [...set];
    const python = claimAsKeys(members, context) ? PY_SET : PY_LIST;
    return { ...describeSequence(members, python), extra: addedFields(set) };
  },
  load: (dataset) => new Set(readSequence(dataset)),
  container: SetContainer,
  restore: restoreFields,
});
