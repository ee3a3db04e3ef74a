import { allocateBytes, byteRange } from '../../common/bytes.ts';
import type { Job } from '../../common/job.ts';
import { fillWith } from '../../hdf5/chunks/box.ts';
import type { Edit } from '../../hdf5/engine.ts';
import { type Data, elementCount, type Range, rangeLength } from '../../hdf5/node.ts';
import { parseSelection, type Selection, selectedShape } from '../../values/selection.ts';
import { textAttribute } from '../arrays/attributes.ts';
import { checkArrayLength, shapeOf } from '../arrays/decode.ts';
import { ATTR } from '../format/names.ts';
import type { ReadContext } from '../items/context.ts';
import { type Change, quotePath, refusal } from './change.ts';
import type { Elements } from './elements.ts';
import { checkDtype } from './extend.ts';
import { encodeAs } from './fit.ts';
import type { KnownArrays, StoredArray } from './known-arrays.ts';
import { arrayOf, locateObject } from './locate.ts';

/** `Store.write`. `steps` start from the group at `root`. */
export function writeRegion(
  root: readonly string[],
  steps: readonly unknown[],
  selection: readonly unknown[],
  elements: Elements,
  { job, isRaw }: { readonly job: Job; readonly isRaw: boolean },
): Change {
  const isNamed = steps.every((step) => typeof step === 'string' || typeof step === 'number');
  const key = isNamed ? JSON.stringify(steps) : undefined;
  const place = quotePath([...root, ...steps.map(String)]);
  const given = elements.array.shape;

  function overwrite(stored: StoredArray): Edit[] {
    const { path, type, shape } = stored;
    checkDtype(stored, elements, place);
    const parsed = parseSelection(selection, shape);
    const regions = regionsOf(parsed);
    const count = elementCount(regions[0]?.map(rangeLength) ?? null);
    const wanted = shapeOf(type, selectedShape(parsed));
    const long = (lengths: readonly number[]): string =>
      String(lengths.filter((length) => length !== 1));
    const isFlat = given.length === 1 && given[0] === elementCount(wanted);
    if (given.length > 0 && !isFlat && long(given) !== long(wanted)) {
      const shapes = `[${wanted.join(', ')}], but the data has [${given.join(', ')}]`;
      throw refusal(`The selection of ${place} has the shape ${shapes}.`);
    }
    if (count === 0) return [];
    const data = encodeAs(type, elements, place);
    const same = given.length > 0 ? undefined : repeated(data, count, job);
    const partOf = (i: number): Data => {
      if (regions.length === 1) return data;
      if (!ArrayBuffer.isView(data)) return data.slice(i * count, (i + 1) * count);
      return byteRange(data, i * count * type.size, (i + 1) * count * type.size);
    };
    return regions.map((ranges, i) => ({ kind: 'write', path, ranges, data: same ?? partOf(i) }));
  }

  async function plan(context: ReadContext, known: KnownArrays): Promise<Edit[]> {
    const located = await locateObject(context, root, steps, place);
    const stored = await arrayOf(context, located, place, 'has no regions to write', isRaw);
    const header = await context.objects.header(located.id);
    // NumPy would cut or misread what is not ASCII of the stated width.
    if (located.entry && /^.?U/.test(textAttribute(header, ATTR.dtype) ?? '')) {
      throw refusal(`${place} holds strings of a fixed width. Replace the whole array.`);
    }
    if (key) known.set(key, stored);
    return overwrite(stored);
  }

  function recall(known: KnownArrays): Edit[] | undefined {
    const stored = key && known.get(key);
    return stored ? overwrite(stored) : undefined;
  }

  return { names: root, needsFile: true, plan, recall };
}

/** The regions that a selection's elements fill, one after the other: one for each listed index. */
function regionsOf({ choices, axes }: Selection): Range[][] {
  if (choices.some(({ reversed }) => reversed)) throw refusal('write takes no negative step.');
  const list = choices.find(({ indices }) => indices)?.indices;
  if (!list) return [choices.map(({ range }) => range)];
  if (!choices[axes[0][0]].indices)
    throw refusal('write takes a list of indices only before all ranges.');
  return list.map((_, i) =>
    choices.map(({ range, indices }) =>
      indices ? { start: indices[i], stop: indices[i] + 1, step: 1 } : range,
    ),
  );
}

function repeated(element: Data, count: number, job: Job): Data {
  if (!ArrayBuffer.isView(element)) {
    checkArrayLength(count);
    return new Array(count).fill(element[0]);
  }
  job.spendBytes(count * element.byteLength);
  const bytes = allocateBytes(count * element.byteLength);
  fillWith(bytes, byteRange(element));
  return bytes;
}
