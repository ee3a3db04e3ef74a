/** Large enough that the cost per chunk vanishes, small enough to fetch for the sake of one row. */
const CHUNK_BYTES = 256 * 1024;
/** Each append writes the last chunk again. */
const GROWABLE_CHUNK_BYTES = 4 * 1024;

/**
 * The default chunk shape. Each chunk is one stretch of the array in C order, so that it needs no
 * gathering and a row lies in as few chunks as it can.
 */
export function chooseChunks(
  shape: readonly number[],
  elementSize: number,
  { growable = false }: { readonly growable?: boolean } = {},
): number[] {
  const chunks = shape.map(() => 1);
  let bytes = Math.max(elementSize, 1);
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    if (axis === 0 && growable) {
      chunks[0] = Math.max(1, Math.floor(GROWABLE_CHUNK_BYTES / bytes));
      break;
    }
    const length = Math.max(shape[axis], 1);
    // Equal pieces leave the least padding in the last one.
    const pieces = Math.ceil(length / Math.max(1, Math.floor(CHUNK_BYTES / bytes)));
    chunks[axis] = Math.ceil(length / pieces);
    if (pieces > 1) break;
    bytes *= length;
  }
  return chunks;
}
