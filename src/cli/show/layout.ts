import type { CellOffset } from '../bins.ts';
import type { View } from './view.ts';

const MAX_ROWS = 32;

/** A small grid of cells over the one or two longest axes of a view. */
export interface Layout {
  /** The axes of the view that run down and across; only across for a sparkline. */
  readonly axes: number[];
  readonly rows: number;
  readonly columns: number;
  readonly offsetOf: CellOffset;
}

export function layoutOf({ shape, choices }: View, width: number): Layout {
  const long = [...shape.keys()].filter((axis) => shape[axis] > 1);
  const longest = long.sort((a, b) => shape[b] - shape[a] || b - a).slice(0, 2);
  const axes = longest.sort((a, b) => a - b);
  const sizes = axes.map((axis) => shape[axis]);
  const [height, breadth] = sizes.length === 2 ? sizes : [1, sizes[0]];
  // A picture keeps its proportions, unless that would leave too little of one side.
  const scale = Math.min(MAX_ROWS / height, width / breadth);
  const fit = (length: number): number =>
    Math.min(length, Math.max(Math.round(length * scale), 16));
  const [rows, columns] = [fit(height), Math.min(fit(breadth), width)];
  const across = axes[axes.length - 1];

  function offsetOf(axis: number, stored: number): number {
    if (axis !== across && axis !== axes[0]) return 0;
    const position = choices[axis].reversed ? shape[axis] - 1 - stored : stored;
    if (axis === across) return Math.floor((position * columns) / shape[axis]);
    return Math.floor((position * rows) / shape[axis]) * columns;
  }
  return { axes, rows, columns, offsetOf };
}
