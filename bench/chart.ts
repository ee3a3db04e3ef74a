import { rounded } from './report.ts';

/** How many times as fast as Python hickle the steps of one row are. */
export interface Bars {
  readonly title: string;
  readonly dump: number;
  readonly load: number;
}

const [WIDTH, LEFT, DECADE, TOP, ROW] = [800, 340, 110, 64, 44];
const BARS = [
  ['dump', '#2563eb'],
  ['load', '#d97706'],
] as const;

const xOf = (ratio: number): number => Math.round(LEFT + DECADE * Math.log10(ratio));

function text(x: number, y: number, anchor: string, content: string, fill = '#1f2937'): string {
  return `<text x="${x}" y="${y}" text-anchor="${anchor}" fill="${fill}">${content}</text>`;
}

/** How many times faster than Python hickle, as an SVG bar chart on a log scale. */
export function chart(rows: readonly Bars[]): string {
  const bottom = TOP + ROW * rows.length;
  const grid = [0.1, 1, 10, 100, 1000].flatMap((ratio) => [
    `<path d="M${xOf(ratio)} ${TOP - 8}V${bottom}" stroke="#d1d5db"/>`,
    text(xOf(ratio), bottom + 18, 'middle', `${rounded(ratio)}×`),
  ]);
  const bars = rows.flatMap((ratios, row) => [
    text(LEFT - DECADE - 10, TOP + ROW * row + 20, 'end', ratios.title),
    ...BARS.flatMap(([step, colour], bar) => {
      const ratio = ratios[step];
      const [y, end] = [TOP + ROW * row + 16 * bar, xOf(ratio)];
      return [
        `<path d="M${LEFT} ${y}H${end}v14H${LEFT}z" fill="${colour}"/>`,
        text(Math.max(end, LEFT) + 6, y + 12, 'start', `${rounded(ratio)}×`),
      ];
    }),
  ]);
  const title = 'Times faster than Python hickle, first call';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 32}" font-family="sans-serif" font-size="13">`,
    `<title>${title}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    text(LEFT - DECADE, 32, 'start', `${title} (log scale)`),
    ...BARS.map(([step, colour], bar) =>
      text(WIDTH - 170 + 70 * bar, 32, 'start', `■ ${step}`, colour),
    ),
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
