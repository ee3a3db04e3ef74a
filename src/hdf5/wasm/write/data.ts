import type { Bytes } from '../../../common/bytes.ts';
import { yieldToEventLoop } from '../../../common/event-loop.ts';
import { stridesOf } from '../../chunks/box.ts';
import {
  elementRange,
  forEachRun,
  SLAB_BYTES,
  type Slab,
  slabsOf,
  wholeRanges,
} from '../../chunks/slabs.ts';
import { type DataType, isFlat } from '../../datatype.ts';
import type { Hid } from '../../libhdf5/api.ts';
import {
  byteSize,
  type Data,
  type DatasetNode,
  type Element,
  elementCount,
  type Range,
  rangeLength,
  rowsOf,
} from '../../node.ts';
import { selectSlab, shapesOf } from '../spaces.ts';
import { checkCount, putElements } from './elements.ts';
import type { Writer } from './writer.ts';

const MAX_POINTERS = 2 ** 14;

/** Elements that go to a region of a dataset. */
interface Block {
  readonly type: DataType;
  readonly ranges: readonly Range[];
  readonly data: Data;
}

/** About how many bytes an element takes, with all that it points to. */
export function weightOf(element: Element): number {
  if (typeof element === 'string') return 16 + element.length;
  if (ArrayBuffer.isView(element)) return 16 + element.byteLength;
  return Array.isArray(element) ? element.reduce((sum, item) => sum + weightOf(item), 16) : 16;
}

/** Writes all of a small dataset, inside the step that made it. Returns whether it was small. */
export function writeSmall(writer: Writer, dataset: Hid, node: DatasetNode): boolean {
  const { type, shape, data } = node;
  if (shape === null || elementCount(shape) === 0) return true;
  if (node.readRows || node.writtenChunks || !isFlat(type) || byteSize(node) > SLAB_BYTES)
    return false;
  const chunks = node.chunking?.chunks;
  if (chunks && elementCount(shape) > 1024 * elementCount(chunks)) return false;
  checkCount(type, data, elementCount(shape));
  writeSlab(
    writer,
    dataset,
    { type, ranges: wholeRanges(shape), data },
    { first: shape.map(() => 0), count: shape },
  );
  return true;
}

/** Writes the node's elements to the dataset at `address`, in slabs. */
export async function writeData(
  writer: Writer,
  address: number,
  node: DatasetNode,
  chunks: readonly number[] | undefined,
): Promise<void> {
  const { type, shape } = node;
  if (shape === null || elementCount(shape) === 0) return;
  if (node.writtenChunks) {
    let unwritten = byteSize(node);
    for await (const chunk of node.writtenChunks()) {
      await writeBlock(writer, address, { type, ...chunk }, chunks);
      unwritten -= chunk.data.byteLength;
    }
    return writer.job.advance(unwritten);
  }
  const ranges = wholeRanges(shape);
  if (!node.readRows) return writeBlock(writer, address, { ...node, ranges }, chunks);
  const unit = chunks?.[0] ?? 1;
  const rows =
    unit * Math.max(1, Math.floor((4 * SLAB_BYTES) / (unit * (byteSize(node) / shape[0]))));
  for (let start = 0; start < shape[0]; start += rows) {
    const stop = Math.min(shape[0], start + rows);
    const data = await rowsOf(node, start, stop);
    const block = { type, ranges: ranges.with(0, { start, stop, step: 1 }), data };
    await writeBlock(writer, address, block, chunks);
  }
}

export async function writeBlock(
  writer: Writer,
  address: number,
  block: Block,
  chunks: readonly number[] | undefined,
): Promise<void> {
  const { type, data } = block;
  const count = elementCount(block.ranges.map(rangeLength));
  checkCount(type, data, count);
  const size = isFlat(type) ? type.size : weightOf(data) / count;
  const { library } = writer;
  const { shape } = writer.step('a dataset', () =>
    shapesOf(library, library.own(library.c.H5Dget_space(writer.open(address)))),
  );
  const strides = stridesOf(shape ?? [], Math.max(type.size, size));
  const slabs = isFlat(type)
    ? slabsOf(block.ranges, chunks, SLAB_BYTES / size, strides)
    : slabsOf(block.ranges, undefined, Math.min(MAX_POINTERS, SLAB_BYTES / size), strides);
  for (const slab of slabs) {
    await yieldToEventLoop(writer.job);
    const work = (elementCount(slab.count) + elementCount(chunks ?? null)) * size;
    writer.step('a dataset', () => writeSlab(writer, writer.open(address), block, slab), 8 * work);
    writer.job.advance(elementCount(slab.count) * type.size);
  }
}

function writeSlab(writer: Writer, dataset: Hid, block: Block, slab: Slab): void {
  const { library } = writer;
  const { type, data } = block;
  const { id, layout } = writer.types.create(type);
  const buffer = library.alloc(elementCount(slab.count) * layout.size);
  forEachRun(slab, block.ranges.map(rangeLength), (from, to, length) => {
    const run = ArrayBuffer.isView(data)
      ? elementRange(data as Bytes, type.size, from, length)
      : data.slice(from, from + length);
    putElements(writer, [type, layout], run, length, buffer + to * layout.size);
  });
  const [memory, file] = selectSlab(library, dataset, block.ranges, slab);
  library.ok(library.c.H5Dwrite(dataset, id, memory, file, buffer));
}
