import type { Measurement } from './measure.ts';
import type { Workload } from './workloads.ts';

/** The measurements of one workload, by contender. */
export interface Result {
  readonly workload: Workload;
  readonly by: Readonly<Record<string, Measurement>>;
}

const NAMES: Readonly<Record<string, string>> = {
  hickle: 'Python hickle',
  h5wasm: 'h5wasm',
  v8: '`v8.serialize`',
  json: 'JSON',
  plain: 'plain file, `fs/promises`',
  blocking: 'plain file, blocking',
};

export function rounded(value: number): string {
  return Number(value.toPrecision(value < 10 ? 2 : 3)).toLocaleString('en-US');
}

export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  return [head, head.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

export function comparisonTable(results: readonly Result[]): string {
  const rows = results.flatMap(({ workload, by }) => {
    const row = (
      title: string,
      name: string,
      { dump, load, size, memory }: Measurement,
    ): string[] => {
      const time = (own: number, ours: number): string =>
        title ? `**${rounded(own)}**` : `${rounded(own)} (${rounded(own / ours)}×)`;
      const times = [time(dump, by.ours.dump), time(load, by.ours.load)];
      return [title, name, ...times, rounded(size / 1e6), String(Math.round(memory / 1e6))];
    };
    const rivals = workload.rivals.filter((name) => by[name]);
    return [
      row(workload.title, '**hickle-ts**', by.ours),
      ...rivals.map((name) => row('', NAMES[name], by[name])),
    ];
  });
  return table(['Work', 'Tool', 'dump, ms', 'load, ms', 'File, MB', 'Memory, MB'], rows);
}

export function growthTable(results: readonly Result[]): string {
  const rows = results.map(({ workload, by: { ours, tenfold, synced } }) => [
    workload.title,
    `${rounded(tenfold.dump / ours.dump)}×`,
    `${rounded(tenfold.load / ours.load)}×`,
    rounded(synced.dump),
  ]);
  return table(
    ['Work', 'dump of 10× the size', 'load of 10× the size', 'dump with `fsync`, ms'],
    rows,
  );
}
