/** What one worker process is to measure. It is passed as JSON, to Node or to Python. */
export interface Task {
  readonly step: 'dump' | 'load' | 'read' | 'read-many';
  readonly tool: string;
  /** The id of the row. */
  readonly row: string;
  /** Multiplies the size of the work. */
  readonly scale: number;
  /** The file that is written or read. */
  readonly file: string;
  /** Where `writeInput` left the value. Without it, the worker makes the value. */
  readonly input?: string;
  /** The options of our `dump`, which the peers follow as nearly as they can. */
  readonly options?: object;
}
