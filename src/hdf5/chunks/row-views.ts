// A row is copied through a view of its own, and making that takes about as long as the copy. Each
// chunk of a dataset is decoded at the same place, so the views of its rows serve for the next.

const MOST_VIEWS = 4096;

interface Rows {
  readonly step: number;
  readonly views: readonly Uint8Array[];
}

/** For each buffer, rows by where they start, and the number of views that were made. */
const kept = new WeakMap<ArrayBufferLike, { readonly rows: Map<number, Rows>; made: number }>();

/** `count` views of `length` bytes, from `start` on and `step` bytes apart. */
export function rowViews(
  buffer: ArrayBufferLike,
  start: number,
  step: number,
  count: number,
  length: number,
): readonly Uint8Array[] {
  let cache = kept.get(buffer);
  const known = cache?.rows.get(start);
  if (known?.step === step && known.views.length === count && known.views[0].length === length) {
    return known.views;
  }
  const views = new Array<Uint8Array>(count);
  for (let i = 0; i < count; i++) views[i] = new Uint8Array(buffer, start + i * step, length);
  if (!cache || cache.made > MOST_VIEWS) {
    cache = { rows: new Map(), made: 0 };
    kept.set(buffer, cache);
  }
  cache.rows.set(start, { step, views });
  cache.made += count;
  return views;
}
