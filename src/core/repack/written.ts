import { gridIndexes } from '../../hdf5/chunks/box.ts';
import type { DatasetHeader } from '../../hdf5/engine.ts';
import { type DatasetNode, elementCount } from '../../hdf5/node.ts';
import type { ReadContext } from '../items/context.ts';

/** Tells a copy, whose chunks may differ, where a dataset has stored chunks. None if it has all. */
export async function writtenTest(
  { objects, job }: ReadContext,
  { id, shape, chunks }: DatasetHeader,
): Promise<DatasetNode['isWritten']> {
  if (!chunks || !shape) return undefined;
  // The list is dropped at once, or becomes a smaller set.
  const undo = job.checkpoint();
  const indexes = await objects.file.reader.storedChunks?.(id, job);
  undo();
  const grid = shape.map((length, axis) => Math.ceil(length / chunks[axis]));
  if (!indexes || indexes.length === elementCount(grid)) return undefined;
  const stored = new Set(indexes.map(String));
  return (start, lengths) => {
    const first = start.map((at, axis) => Math.floor(at / chunks[axis]));
    const counts = start.map(
      (at, axis) => Math.ceil((at + lengths[axis]) / chunks[axis]) - first[axis],
    );
    for (const steps of gridIndexes(counts)) {
      if (stored.has(String(steps.map((step, axis) => first[axis] + step)))) return true;
    }
    return false;
  };
}
