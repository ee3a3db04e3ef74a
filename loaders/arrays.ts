import { PY_LIST, PY_TUPLE } from '../src/core/format/python-types.ts';
import { extraReference } from '../src/core/format/references.ts';
import { Container } from '../src/core/loader/container.ts';
import {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
} from '../src/core/loader/loader.ts';
import type { Stored } from '../src/core/loader/stored.ts';
import { builtinClassOf, HOLE } from '../src/values/plain.ts';
import { addedArrayFields, restoreFields } from './support/fields.ts';
import { isUsedAsKey } from './support/hashable.ts';
import { readSequence, uniformValues } from './support/sequence.ts';

export const holeLoader: Loader<symbol> = defineLoader({
  name: 'js:hole',
  test: (value) => value === HOLE,
  create: () => ({ data: null }),
  load: (): symbol => HOLE,
});

function markHoles(array: readonly unknown[], context: DumpContext): readonly unknown[] {
  // A sparse Array can be far longer than what it holds.
  if (array.length > context.job.limits.nodes) context.job.spendNodes(array.length);
  if (!array.includes(undefined)) return array;
  return Array.from(array, (item, index) => (index in array ? item : HOLE));
}

/** An Array, or the content of a subclass of it. */
function describeArray(array: readonly unknown[], context: DumpContext): Description {
  const python = Object.isFrozen(array) || isUsedAsKey(array, context) ? PY_TUPLE : PY_LIST;
  const values = uniformValues(array);
  if (values) return { values, python, extra: addedArrayFields(array, true) };
  const items = markHoles(array, context);
  return { items, python, extra: addedArrayFields(array, items === array) };
}

export class ArrayContainer extends Container<readonly unknown[]> {
  protected readonly items: unknown[] = [];

  override begin(): readonly unknown[] {
    return this.items;
  }

  append(_index: unknown, item: unknown): void {
    if (item === HOLE) this.items.length++;
    else this.items.push(item);
  }

  convert(): readonly unknown[] {
    return this.items;
  }
}

/** An Array with added fields stays open until `restore` has set them. */
function freeze(items: readonly unknown[], stored: Stored): readonly unknown[] {
  return extraReference(stored.node) ? items : Object.freeze(items);
}

class TupleContainer extends ArrayContainer {
  override convert(): readonly unknown[] {
    return freeze(this.items, this.group);
  }
}

export const arrayLoader: Loader<readonly unknown[]> = defineLoader<readonly unknown[]>({
  name: 'js:Array',
  baseTypes: ['list'],
  test: (value) => builtinClassOf(value) === 'Array' && !Object.isFrozen(value),
  create: describeArray,
  load: readSequence,
  container: ArrayContainer,
  restore: restoreFields,
});

export const frozenArrayLoader: Loader<readonly unknown[]> = defineLoader<readonly unknown[]>({
  name: 'js:frozen Array',
  baseTypes: ['tuple'],
  test: (value) => builtinClassOf(value) === 'Array' && Object.isFrozen(value),
  create: describeArray,
  load: (dataset) => freeze(readSequence(dataset), dataset),
  container: TupleContainer,
  lazy: (node) => node.byLayout({ type: 'Array' }),
  restore(array, extra, context) {
    restoreFields(array, extra, context);
    Object.freeze(array);
  },
});
