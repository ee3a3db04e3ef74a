import { type AxisChoice, chooseAxis, type Selector } from '../../values/selection.ts';
import { misuse } from '../settings.ts';

const BOUND = /^([-+]?\d+)?$/;

function parseAxis(text: string): Selector {
  const bounds = text.split(':').map((bound) => bound.trim());
  if (text === '' || bounds.length > 3 || !bounds.every((bound) => BOUND.test(bound))) {
    throw misuse(
      "--slice takes an index or start:stop:step for each axis, such as '0, 10:20, ::2'.",
    );
  }
  return bounds.length === 1 ? Number(text) : bounds.map((bound) => (bound ? Number(bound) : null));
}

/** What `0, -5:, ..., ::2` takes of each axis, by NumPy's rules. */
export function parseSlice(text: string | undefined, shape: readonly number[]): AxisChoice[] {
  const inner = text
    ?.trim()
    .replace(/^\[(.*)\]$/s, '$1')
    .replace(/,\s*$/, '');
  const axes = inner?.split(',').map((axis) => axis.trim()) ?? [];
  const gap = axes.indexOf('...');
  const selectors = axes.filter((_, at) => at !== gap).map(parseAxis);
  const missing = shape.length - selectors.length;
  if (missing < 0) {
    throw misuse(`--slice has ${selectors.length} axes, but the shape is [${shape.join(', ')}].`);
  }
  if (gap >= 0) selectors.splice(gap, 0, ...new Array<null>(missing).fill(null));
  return shape.map((length, axis) => chooseAxis(selectors[axis], length, axis));
}
