// A row is copied through a view of its own, and making that takes about as long as the copy. Each
// chunk of a dataset is decoded at the same place, so the views of its rows serve for the next.

/** Of all buffers together, since a dump copies from arrays that the user keeps. */
const MOST_VIEWS = 16_384;

interface Rows {
  readonly step: number;
  readonly views: readonly Uint8Array[];
}

/** For each buffer, rows by where they start. */
let kept = new WeakMap<ArrayBufferLike, Map<number, Rows>>();
let viewsMade = 0;

/** `count` views of `length` bytes, from `start` on and `step` bytes apart. */
export function rowViews(
  buffer: ArrayBufferLike,
  start: number,
  step: number,
  count: number,
  length: number,
): readonly Uint8Array[] {
  const known = kept.get(buffer)?.get(start);
  if (known?.step === step && known.views.length === count && known.views[0].length === length) {
    return known.views;
  }
  const views = new Array<Uint8Array>(count);
  for (let i = 0; i < count; i++) views[i] = new Uint8Array(buffer, start + i * step, length);
  if (viewsMade > MOST_VIEWS) {
    kept = new WeakMap();
    viewsMade = 0;
  }
  kept.set(buffer, (kept.get(buffer) ?? new Map()).set(start, { step, views }));
  viewsMade += count;
  return views;
}
