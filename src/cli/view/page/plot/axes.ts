import type { Scale } from './scales.ts';

/** A rectangle on the canvas, in CSS pixels. */
export interface Box {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

export interface Titled {
  readonly scale: Scale;
  readonly title: string;
}

export const BOTTOM_ROOM = 44;
const TICK = 4;
const TITLE_ROOM = 24;

const sideTicks = (scale: Scale, height: number): ReturnType<Scale['ticks']> =>
  scale.ticks(Math.max(height / 55, 2));

/** The width that an axis at the side needs for its ticks and its title. */
export function sideRoom(pen: CanvasRenderingContext2D, { scale }: Titled, height: number): number {
  const widths = sideTicks(scale, height).map(([, text]) => pen.measureText(text).width);
  // In steps, so that the plot does not shift with each frame.
  return Math.ceil(Math.max(...widths, 24) / 12) * 12 + 2 * TICK + TITLE_ROOM;
}

export function drawBottomAxis(pen: CanvasRenderingContext2D, box: Box, axis: Titled): void {
  const bottom = box.top + box.height;
  let taken = [0, 0];
  pen.textAlign = 'center';
  pen.textBaseline = 'top';
  for (const [value, text] of axis.scale.ticks(Math.max(box.width / 100, 2))) {
    const x = Math.round(box.left + axis.scale.place(value) * box.width);
    const half = pen.measureText(text).width / 2 + TICK;
    const middle = Math.min(Math.max(x, half), pen.canvas.clientWidth - half);
    pen.fillRect(x, bottom, 1, TICK);
    if (middle - half < taken[1] && middle + half > taken[0]) continue;
    pen.fillText(text, middle, bottom + 2 * TICK);
    taken = [middle - half, middle + half];
  }
  pen.fillText(axis.title, box.left + box.width / 2, bottom + 27, pen.canvas.clientWidth);
}

/** `rules` is the colour of lines across the box, one for each tick. */
export function drawSideAxis(
  pen: CanvasRenderingContext2D,
  box: Box,
  axis: Titled,
  { side = 'left', rules }: { side?: 'left' | 'right'; rules?: string } = {},
): void {
  const [edge, outwards] = side === 'left' ? [box.left, -1] : [box.left + box.width, 1];
  let taken = Number.NaN;
  pen.textAlign = side === 'left' ? 'right' : 'left';
  pen.textBaseline = 'middle';
  for (const [value, text] of sideTicks(axis.scale, box.height)) {
    const y = Math.round(box.top + (1 - axis.scale.place(value)) * box.height);
    if (Math.abs(y - taken) < 14) continue;
    taken = y;
    pen.fillRect(edge, y, outwards * TICK, 1);
    pen.fillText(text, edge + outwards * 2 * TICK, y);
    if (!rules) continue;
    pen.save();
    pen.fillStyle = rules;
    pen.fillRect(box.left, y, box.width, 1);
    pen.restore();
  }
  pen.save();
  pen.translate(edge + outwards * (sideRoom(pen, axis, box.height) - 10), box.top + box.height / 2);
  pen.rotate(-Math.PI / 2);
  pen.textAlign = 'center';
  pen.fillText(axis.title, 0, 0, pen.canvas.clientHeight);
  pen.restore();
}
