// What the page asks and the server answers. The server reads the file; the page only draws.

/** A key. One that JSON cannot hold, such as a Date, is given by its position among the keys. */
export type Step = string | number | { readonly at: number };

/** The steps from the root to a value. */
export type Path = readonly Step[];

/** Indices from `start` up to `stop`. */
export type Interval = readonly [start: number, stop: number];

export interface FileState {
  readonly name: string;
  /** Goes up each time that the file has changed. */
  readonly version: number;
}

export interface Member {
  readonly step: Step;
  readonly name: string;
  readonly summary: string;
  readonly hasMembers: boolean;
}

export interface Members {
  readonly members: readonly Member[];
  readonly total: number;
}

export interface ArrayLayout {
  /** A table has one axis, its rows. */
  readonly shape: readonly number[];
  readonly axisNames: readonly string[];
  /** For a table or a list of records: the columns that hold numbers or dates. */
  readonly plottableFields?: readonly string[];
  readonly isPlottable: boolean;
  readonly isComplex: boolean;
  /** Whether the elements say more as text than as a plot, as dates and enums do. */
  readonly prefersTable: boolean;
}

export interface Details {
  readonly title: string;
  readonly facts: readonly string[];
  readonly attributes: readonly (readonly [name: string, value: string])[];
  /** At most one of these three is there. */
  readonly array?: ArrayLayout;
  readonly text?: string;
  readonly note?: string;
}

export interface ArrayQuery {
  readonly path: Path;
  /** An index for every axis. Those of the axes that are shown are ignored. */
  readonly index: readonly number[];
}

export interface ArrayAnswer {
  /** For each axis that is not shown, the coordinate at its index; empty without one. */
  readonly indexLabels: readonly string[];
}

export interface CellsQuery extends ArrayQuery {
  readonly rowAxis: number;
  /** Absent for an array of one axis, whose columns are its fields. */
  readonly columnAxis?: number;
  readonly rows: Interval;
  readonly columns: Interval;
}

export interface Cells extends ArrayAnswer {
  readonly corner: string;
  readonly headings: readonly string[];
  /** Each starts with its label. */
  readonly rows: readonly (readonly string[])[];
  readonly columnCount: number;
}

export const COMPLEX_PARTS = ['magnitude', 'real', 'imaginary', 'phase'] as const;
export type ComplexPart = (typeof COMPLEX_PARTS)[number];

export const REDUCTIONS = ['mean', 'max', 'min'] as const;
export type Reduction = (typeof REDUCTIONS)[number];

export interface AxisQuery {
  readonly axis: number;
  /** By default the whole axis. */
  readonly interval?: Interval;
  /** The most cells that are worth drawing. */
  readonly cells: number;
}

export interface PlotQuery extends ArrayQuery {
  /** One for a line. For a heat map, the vertical axis and then the horizontal one. */
  readonly axes: readonly AxisQuery[];
  /** For a table: the columns to draw, and the one to draw them against. */
  readonly fields?: readonly string[];
  readonly xField?: string;
  readonly part: ComplexPart;
  readonly reduction: Reduction;
  /** Whether to read every element, however long that takes. */
  readonly readAll: boolean;
  /** Whether to send a sample first, while a long read goes on. */
  readonly preview: boolean;
}

/** What numbers stand for. Times are milliseconds since 1970. */
export interface Measure {
  readonly name: string;
  readonly unit: string;
  readonly isTime: boolean;
}

/** The coordinates at some indices of an axis. */
export interface Coordinates {
  readonly indices: Float64Array;
  readonly labels: readonly string[];
  /** Only if they are numbers or times that always rise or always fall. */
  readonly values?: Float64Array;
}

export interface PlotAxis extends Measure {
  readonly start: number;
  readonly stop: number;
  /** How many elements one cell spans. */
  readonly step: number;
  readonly coordinates?: Coordinates;
}

export interface Series extends Measure {
  /** The dtype in the file, which tells how many digits of a value are its own. */
  readonly dtype: string;
  /** A heat map's cells, row by row, or a line's points. NaN stands for no finite value. */
  readonly values: Float64Array;
  /** For a line, the index of each point. */
  readonly indices?: Float64Array;
  /** The least and greatest of the finite elements that were read. */
  readonly extremes?: readonly [number, number];
  /** How many elements were masked or not finite. */
  readonly missing: number;
}

export interface Plot extends ArrayAnswer {
  readonly axes: readonly PlotAxis[];
  readonly series: readonly Series[];
  /** Whether only the first element of each cell was read. */
  readonly isSample: boolean;
}

/** The query and the answer of each request. */
export interface Requests {
  state: [object, FileState];
  members: [{ readonly path: Path; readonly interval: Interval }, Members];
  details: [{ readonly path: Path }, Details];
  cells: [CellsQuery, Cells];
  plot: [PlotQuery, Plot];
}

/** One line of a response. A later answer replaces an earlier one. */
export interface Message<Answer> {
  readonly answer?: Answer;
  /** From 0 to 1. */
  readonly progress?: number;
  readonly warning?: string;
  readonly error?: string;
}

/** How a Float64Array travels in JSON: its bytes, as base64. */
export interface PackedFloats {
  readonly $float64: string;
}
