import { quote } from '../../src/common/text.ts';
import { formOf } from '../../src/core/format/children.ts';
import { isFormatAttribute, itemName, POSITION_ATTRIBUTES } from '../../src/core/format/names.ts';
import { type Child, Container } from '../../src/core/loader/container.ts';
import type { LoaderContext } from '../../src/core/loader/loader.ts';
import type { StoredDataset } from '../../src/core/loader/stored.ts';
import type { Link } from '../../src/hdf5/node.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { type MemberOrigin, type Origin, setOrigin } from '../../src/values/origin.ts';
import { setField } from '../../src/values/plain.ts';
import { RecoveredDataset, RecoveredGroup } from '../../src/values/recovered.ts';
import {
  attrsIn,
  classNameIn,
  dataIn,
  datasetOriginOf,
  detachedAttribute,
  storedOriginOf,
  whyUnwritableIn,
} from './origin.ts';

function warnOf(origin: Origin, form: string, context: LoaderContext): void {
  const { jsType, baseType = '' } = origin;
  const className = classNameIn(origin);
  const name = quote(className);
  const kept = `It was loaded as a ${form}, with all of its data.`;
  let message = `No loader reads ${name}, of the hickle type ${quote(baseType)}. ${kept} `;
  if (jsType === undefined) {
    message += `To read it, register a loader with baseTypes: [${quote(baseType)}].`;
  } else {
    const isClass = form === 'RecoveredGroup' && baseType === 'dict';
    const loader = isClass ? 'classLoader(TheClass, ' : 'defineLoader(';
    const advice = jsType.startsWith('js:')
      ? 'Upgrade hickle-ts to read it.'
      : `To get it back, call register(${loader}{ name: ${name}${isClass ? '' : ', ...'} })).`;
    message = `No loader is registered for ${name}. ${kept} ${advice}`;
  }
  context.warn('RECOVERED', message, `recovered ${className}`);
  if (origin.whyUnwritable) {
    context.warn(
      'SKIPPED',
      `A part of ${name} was left out: ${origin.whyUnwritable}.`,
      `left ${name}`,
    );
  }
}

export function recoverDataset(dataset: StoredDataset, context: LoaderContext): RecoveredDataset {
  const origin = datasetOriginOf(dataset);
  const reason = origin.values ? undefined : 'It holds HDF5 references.';
  const data = dataIn(origin, dataset.decoding);
  const value = new RecoveredDataset(classNameIn(origin), data, attrsIn(origin), reason);
  setOrigin(value, origin);
  warnOf(origin, 'RecoveredDataset', context);
  return value;
}

function isRecovered(value: unknown): boolean {
  return value instanceof RecoveredGroup || value instanceof RecoveredDataset;
}

/** A Python loader can put attributes on its children, and relies on their exact types. */
function memberOrigin({ name, node }: Link, { stored }: Child, value: unknown): MemberOrigin {
  const hasOwnAttrs = stored?.node === node && (value instanceof NDArray || isRecovered(value));
  const attrs = node.attrs.filter(
    (each) =>
      POSITION_ATTRIBUTES.includes(each.name) || !(hasOwnAttrs || isFormatAttribute(each.name)),
  );
  const member = { name, attrs };
  if (stored?.kind !== 'dataset' || stored.tag.name || isRecovered(value)) return member;
  if (stored.tag.baseType === 'pickle') {
    return { ...member, node: { pickle: new Uint8Array(stored.bytes()) } };
  }
  const isSimple = (item: unknown): boolean => typeof item !== 'object';
  if (!(Array.isArray(value) ? value.every(isSimple) : isSimple(value))) return member;
  const copy = Array.isArray(value) ? [...value] : value;
  return { ...member, node: datasetOriginOf(stored), value: copy };
}

export class RecoveryContainer extends Container<RecoveredGroup> {
  #origin = storedOriginOf(this.group);
  readonly #value = new RecoveredGroup(classNameIn(this.#origin), {}, attrsIn(this.#origin));
  readonly #links = new Map(this.group.node.links.map((link) => [link.name, link]));
  readonly #order: (string | null)[] = [];
  readonly #members: MemberOrigin[] = [];
  #children: readonly Child[] = [];
  #form: Origin['form'];
  #next = 0;

  override filter(children: readonly Child[]): Iterable<Child> {
    this.#children = children;
    this.#form = formOf(this.group.node, this.group.tag.baseType);
    const hasNames = children.every(({ key }) => typeof key === 'string' || key === null);
    if (this.#form !== 'items' && !hasNames)
      this.#form = this.#form === 'entries' ? 'map' : 'items';
    if (this.#form === 'items') this.#value.content = [];
    if (this.#form === 'map') this.#value.content = new Map();
    warnOf(this.#origin, 'RecoveredGroup', this.context);
    return children;
  }

  override begin(): RecoveredGroup {
    return this.#value;
  }

  append(key: unknown, value: unknown): void {
    const group = this.#value;
    const position = this.#next++;
    if (this.#form === 'items') (group.content as unknown[]).push(value);
    else if (this.#form === 'map') (group.content as Map<unknown, unknown>).set(key, value);
    else if (key === null) group.content = value;
    else setField(group.fields, key as string, value);
    if (this.#form === 'entries') this.#order.push(key as string | null);
    else if (this.#form !== 'map' && !this.group.tag.name) {
      const link = this.#links.get(this.#form === 'items' ? itemName(position) : (key as string));
      if (link) this.#keep(memberOrigin(link, this.#children[position], value));
    }
  }

  #keep(member: MemberOrigin): void {
    const whyUnwritable = whyUnwritableIn(member.attrs);
    if (whyUnwritable) this.#origin = { ...this.#origin, whyUnwritable };
    else this.#members.push({ ...member, attrs: member.attrs.map(detachedAttribute) });
  }

  convert(): RecoveredGroup {
    const [form, order, members] = [this.#form, this.#order, this.#members];
    setOrigin(this.#value, { ...this.#origin, form, order, members });
    return this.#value;
  }
}
