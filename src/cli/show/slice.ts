import type { Selector } from '../../values/selection.ts';
import { misuse } from '../settings.ts';

const BOUND = /^([-+]?\d+)?$/;
const LIST = /^\[\s*([-+]?\d+\s*(,\s*[-+]?\d+\s*)*,?\s*)?\]$/;
/** A comma that is not inside a list. */
const SEPARATOR = /,(?![^[]*\])/;

function parseAxis(text: string): Selector {
  if (text === '...') return text;
  if (LIST.test(text)) return { indices: (text.match(/[-+]?\d+/g) ?? []).map(Number) };
  const bounds = text.split(':').map((bound) => bound.trim());
  if (text === '' || bounds.length > 3 || !bounds.every((bound) => BOUND.test(bound))) {
    throw misuse(
      "--slice takes an index or start:stop:step for each axis, or a list, such as '0, ::2, [4, 1]'.",
    );
  }
  return bounds.length === 1 ? Number(text) : bounds.map((bound) => (bound ? Number(bound) : null));
}

/**
 * The selectors of NumPy's `0, -5:, ..., [4, 1]`. Brackets around the whole are those of `a[...]`,
 * so `[3, 0]` is one element, and a lone list is `[3, 0],` or `[[3, 0]]`.
 */
export function parseSlice(text: string | undefined, shape: readonly number[]): Selector[] {
  const inner = text
    ?.trim()
    .replace(/^\[((?:[^[\]]|\[[^[\]]*\])*)\]$/, '$1')
    .replace(/,\s*$/, '');
  const selectors = inner?.split(SEPARATOR).map((axis) => parseAxis(axis.trim())) ?? [];
  const count = selectors.filter((selector) => selector !== '...').length;
  if (count > shape.length) {
    throw misuse(`--slice has ${count} axes, but the shape is [${shape.join(', ')}].`);
  }
  if (selectors.length > count + 1) throw misuse("--slice can have only one '...'.");
  return selectors;
}
