/** One way to save a value and load it. */
export interface Tool {
  save(value: unknown, file: string): unknown;
  load(file: string): unknown;
  /** What `save` takes, where that is not the value itself. It is not timed. */
  prepare?(value: unknown): unknown;
  /** What `load` must give, where that is not the value itself. */
  expected?(value: unknown): unknown;
}
