import type { Target } from './report.ts';
import type { Settings } from './settings.ts';

/** What one row adds to the tables of its section. */
export interface Outcome {
  readonly lines: readonly (readonly string[])[];
  readonly targets: readonly Target[];
  /** How many times as fast as Python hickle the first calls are. */
  readonly speedUp?: { readonly dump: number; readonly load: number };
}

export interface Row {
  /** The name that chooses it on the command line. */
  readonly id: string;
  readonly title: string;
  /** Left out of the default run. */
  readonly heavy?: boolean;
  /** Left out under `--no-hickle`. */
  readonly needsPython?: boolean;
  /** `folder` is empty, and is removed afterwards. */
  run(folder: string, settings: Settings): Outcome;
}

/** One table of the report. */
export interface Section {
  readonly id: string;
  readonly title: string;
  /** The columns after the first, which holds the title of the row. */
  readonly columns: readonly string[];
  readonly rows: readonly Row[];
}
