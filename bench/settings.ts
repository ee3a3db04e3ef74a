import { parseArgs } from 'node:util';

export interface Settings {
  /** The sections and rows that were asked for by name. */
  readonly names: readonly string[];
  readonly all: boolean;
  readonly list: boolean;
  readonly python: boolean;
  readonly chart: boolean;
  /** Multiplies the size of all work. */
  readonly scale: number;
  /** How many new processes measure each first call. */
  readonly rounds: number;
  /** For how many milliseconds warm calls are repeated. */
  readonly warmFor: number;
  readonly pages: 'small' | 'huge' | 'own';
}

export const USAGE = `npm run bench -- [sections and rows] [options]

  --list        name the sections and rows
  --all         add the heavy rows, and the peers that no target names
  --rounds N    new processes for each first call (default 3)
  --warm MS     how long warm calls are repeated (default 200)
  --pages SIZE  memory pages on both sides: small (default) or huge; or own, as each runtime comes
  --no-hickle   leave out all that needs Python
  --chart       write docs/performance.svg
  --tiny        check the benchmark itself on tiny data; the figures mean nothing`;

export function parseSettings(): Settings {
  const flag = { type: 'boolean', default: false } as const;
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      all: flag,
      list: flag,
      'no-hickle': flag,
      chart: flag,
      tiny: flag,
      rounds: { type: 'string' },
      warm: { type: 'string' },
      pages: { type: 'string', default: 'small' },
    },
  });
  const { all, list, chart, tiny, pages } = values;
  const rounds = Number(values.rounds ?? (tiny ? 1 : 3));
  const warmFor = Number(values.warm ?? (tiny ? 1 : 200));
  const knownPages = pages === 'small' || pages === 'huge' || pages === 'own';
  if (!knownPages || !(rounds >= 1) || !(warmFor >= 0) || (tiny && chart)) throw new Error(USAGE);
  const [python, scale] = [!values['no-hickle'], tiny ? 0.002 : 1];
  return { names: positionals, all, list, python, chart, scale, rounds, warmFor, pages };
}
