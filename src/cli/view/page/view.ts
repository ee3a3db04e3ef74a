import type { ArrayLayout, Path } from '../protocol.ts';
import type { AxisPicker } from './axis-picker.ts';

/** The chosen value. The signal aborts when the page leaves it. */
export interface Chosen {
  readonly path: Path;
  readonly signal: AbortSignal;
  warn(warning: string | undefined): void;
}

export interface ViewContext extends Chosen {
  readonly picker: AxisPicker;
  /** The array as it is now; a log's shape grows. */
  layout(): ArrayLayout;
}

/** One way to show an array: a line, a heat map or a table. */
export interface View {
  readonly controls: readonly HTMLElement[];
  readonly element: HTMLElement;
  /** Reads and draws. It shows its own errors, and never rejects. */
  update(): Promise<void>;
  /** Forgets the zoom or the scroll position, which belonged to other axes. */
  reset(): void;
}
