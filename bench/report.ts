// Markdown for docs/performance.md.

/** A figure and the bound that it should keep. */
export interface Target {
  readonly measure: string;
  readonly result: number;
  readonly unit: string;
  readonly atLeast?: number;
  readonly atMost?: number;
}

const TOOL_NAMES: Readonly<Record<string, string>> = {
  ours: '**hickle-ts**',
  own: 'hickle-ts on a file of its own',
  hickle: 'Python hickle',
  pytables: 'PyTables with blosc',
  v8: '`v8.serialize`',
  json: 'JSON',
  plain: 'plain file',
};

export const toolName = (tool: string): string => TOOL_NAMES[tool] ?? tool;

export function rounded(value: number): string {
  return Number(value.toPrecision(value < 10 ? 2 : 3)).toLocaleString('en-US');
}

export const megabytes = (bytes: number): string => rounded(bytes / 1e6);

/** A time, and for a peer how many times as long as ours it is. */
export function timeCell(time: number | undefined, ours?: number): string {
  if (time === undefined) return '';
  return ours === undefined ? rounded(time) : `${rounded(time)} (${rounded(time / ours)}×)`;
}

export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = head.map((_, i) => Math.max(3, ...[head, ...rows].map((row) => row[i].length)));
  return [head, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`)
    .join('\n');
}

export function holds({ result, atLeast = -Infinity, atMost = Infinity }: Target): boolean {
  return result >= atLeast && result <= atMost;
}

export const TARGET_COLUMNS = ['Measure', 'Result', 'Target', 'Holds'];

export function targetCells(target: Target): string[] {
  const { measure, result, unit, atLeast, atMost } = target;
  const bound = atLeast === undefined ? `≤ ${rounded(atMost as number)}` : `≥ ${rounded(atLeast)}`;
  return [measure, rounded(result) + unit, bound + unit, holds(target) ? 'yes' : '**no**'];
}
