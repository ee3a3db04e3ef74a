import { asWritten } from '../values/as-written.ts';
import { elementsOf } from '../values/classes.ts';
import type { Sliced } from '../values/lazy-array.ts';
import { MaskedArray } from '../values/masked-array.ts';
import { elementAt, type NDArray } from '../values/ndarray.ts';

/** The text of each element, flat: `--` for a masked one, and for an enum its name. */
export function cellsOf(part: Sliced, format: (value: unknown) => string): string[] {
  const array = elementsOf(part) as NDArray;
  const mask = part instanceof MaskedArray ? part.mask.data : undefined;
  const names = new Map(Object.entries(array.enum ?? {}).map(([name, code]) => [`${code}`, name]));
  return Array.from({ length: array.size }, (_, at) => {
    if (mask?.[at]) return '--';
    const cell = format(asWritten(elementAt(array, at), array.dtype));
    return names.get(cell) ?? cell;
  });
}
