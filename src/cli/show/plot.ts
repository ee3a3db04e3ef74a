import { rounded } from '../numbers.ts';
import { hasColor, paint } from '../terminal.ts';
import type { Layout } from './layout.ts';

const BARS = [...'▁▂▃▄▅▆▇█'];
const SHADES = [...'·░▒▓█'];
/** From dark purple through green to yellow, among the 256 colours that terminals share. */
const COLORS = [53, 54, 60, 61, 25, 31, 30, 36, 35, 71, 77, 113, 149, 184, 220, 226];

/** Each mean as a share of the way from the lowest to the highest. */
function normalise(means: Float64Array): { shares: number[]; low: number; high: number } {
  const finite = [...means].filter(Number.isFinite);
  const [low, high] = [Math.min(...finite), Math.max(...finite)];
  const share = (mean: number): number =>
    high > low ? (mean / 2 - low / 2) / (high / 2 - low / 2) : 0;
  return {
    shares: Array.from(means, (mean) => (Number.isFinite(mean) ? share(mean) : Number.NaN)),
    low,
    high,
  };
}

function pick<T>(scale: readonly T[], share: number): T | undefined {
  return scale[Math.min(Math.floor(share * scale.length), scale.length - 1)];
}

/** Two cells of the map, one above the other, in one character. */
function halves(upper: number, lower: number): string {
  const [top, bottom] = [pick(COLORS, upper), pick(COLORS, lower)];
  if (top === undefined) return bottom === undefined ? ' ' : `\x1b[38;5;${bottom}m▄\x1b[0m`;
  return `\x1b[38;5;${top}${bottom === undefined ? '' : `;48;5;${bottom}`}m▀\x1b[0m`;
}

function shade(upper: number, lower: number): string {
  const shares = [upper, lower].filter(Number.isFinite);
  return pick(SHADES, shares.reduce((sum, share) => sum + share, 0) / shares.length) ?? ' ';
}

function heatMap(shares: readonly number[], { rows, columns }: Layout, width: number): string[] {
  const zoom = rows <= 8 && columns * 2 <= width ? 2 : 1;
  const at = (y: number, x: number): number =>
    shares[Math.floor(y / zoom) * columns + Math.floor(x / zoom)] ?? Number.NaN;
  const cell = hasColor() ? halves : shade;
  return Array.from({ length: Math.ceil((rows * zoom) / 2) }, (_, line) =>
    Array.from({ length: columns * zoom }, (_, x) =>
      cell(at(2 * line, x), at(2 * line + 1, x)),
    ).join(''),
  );
}

/** A sparkline or a heat map with its legend. `names` has a name for each axis of the array. */
export function plot(
  means: Float64Array,
  layout: Layout,
  width: number,
  names: readonly string[],
  isMean: boolean,
): string[] {
  const { shares, low, high } = normalise(means);
  if (low > high) return [];
  const [from, to] = [rounded(low), rounded(high)];
  const note = isMean ? ', as means' : '';
  if (layout.axes.length === 1) {
    const line = shares.map((share) => pick(BARS, share) ?? ' ').join('');
    return [paint('cyan', line), paint('dim', `${from} ▁ to █ ${to}${note}`)];
  }
  const scale = hasColor() ? COLORS.map((color) => `\x1b[38;5;${color}m█\x1b[0m`) : SHADES;
  const [down, across] = layout.axes.map((axis) => names[axis]);
  const legend = paint('dim', `${down} down, ${across} across${note}`);
  return [...heatMap(shares, layout, width), `${from} ${scale.join('')} ${to}  ${legend}`];
}
