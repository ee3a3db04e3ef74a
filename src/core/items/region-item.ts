import { HickleError } from '../../common/errors.ts';
import { type Range, rangeLength } from '../../hdf5/node.ts';
import { slotsOf } from '../../values/dtype.ts';
import type { NDArray } from '../../values/ndarray.ts';
import type { RegionBlock } from '../../values/reference.ts';
import { newData, wholeRange, withData } from '../../values/slicing.ts';
import type { ReadContext } from './context.ts';
import { type DatasetItem, datasetItem } from './dataset-item.ts';
import { deferredItem, type Item } from './item.ts';
import { valueItem } from './value-item.ts';

function rangesOf(block: RegionBlock, shape: readonly number[], rank: number): Range[] {
  const fits = ([start, stop, step]: readonly number[], axis: number): boolean =>
    [start, stop, step].every(Number.isInteger) &&
    start >= 0 &&
    start <= stop &&
    stop <= shape[axis] &&
    step > 0;
  if (block.length !== rank || !block.every(fits)) {
    throw new HickleError('INVALID_ARGUMENT', `The region lies outside the shape [${shape}].`);
  }
  const ranges = block.map(([start, stop, step]) => ({ start, stop, step }));
  return [...ranges, ...shape.slice(rank).map(wholeRange)];
}

/** Where each element of a block stands in the whole array, in C order. */
function positionsOf(ranges: readonly Range[], shape: readonly number[]): number[] {
  return ranges.reduce(
    (outer, range, axis) =>
      outer.flatMap((position) =>
        Array.from(
          { length: rangeLength(range) },
          (_, i) => position * shape[axis] + range.start + i * range.step,
        ),
      ),
    [0],
  );
}

/** Several blocks as one flat array: single points in their own order, else in C order. */
async function readScattered(dataset: DatasetItem, blocks: readonly Range[][]): Promise<NDArray> {
  const picks: { part: NDArray; index: number; position: number }[] = [];
  for (const ranges of blocks) {
    const part = await dataset.elements(ranges);
    for (const [index, position] of positionsOf(ranges, dataset.shape).entries()) {
      picks.push({ part, index, position });
    }
  }
  if (picks.length > blocks.length) picks.sort((a, b) => a.position - b.position);
  const empty = await dataset.elements(dataset.shape.map(() => wholeRange(0)));
  const slots = slotsOf(empty.dtype);
  const data = newData(empty.dtype, picks.length);
  for (const [at, { part, index }] of picks.entries()) {
    for (let slot = 0; slot < slots; slot++)
      data[at * slots + slot] = part.data[index * slots + slot];
  }
  return withData(empty, data, [picks.length]);
}

/** The elements that a region reference selects. One block keeps its axes. */
export function regionItem(
  context: ReadContext,
  id: number,
  region: readonly RegionBlock[],
  path: string,
): Item {
  return deferredItem(path, async () => {
    const object = await context.objects.header(id);
    if (object.kind !== 'dataset' || !object.shape) {
      throw new HickleError('INVALID_ARGUMENT', 'The target of this region is not an array.');
    }
    const dataset = datasetItem(context, object, path);
    const rank = object.shape.length;
    const blocks = region.map((block) => rangesOf(block, dataset.shape, rank));
    const array = await (blocks.length === 1
      ? dataset.elements(blocks[0])
      : readScattered(dataset, blocks));
    array.attrs = await dataset.attrs();
    return valueItem(array, path, context.job);
  });
}
