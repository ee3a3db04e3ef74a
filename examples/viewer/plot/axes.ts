import { formatNumber } from '../format.ts';
import { fraction, type Span } from './samples.ts';

/** A rectangle on the canvas, in CSS pixels. */
export interface Box {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

export interface Scale {
  /** The values at the left and right ends, or at the bottom and the top. */
  readonly span: Span;
  readonly name?: string;
  /** Whether it counts elements, so that ticks are whole numbers. */
  readonly whole?: boolean;
}

/** Round numbers inside the span, about `wanted` of them. */
function ticks({ span, whole }: Scale, wanted: number): number[] {
  const [from, to] = [Math.min(...span), Math.max(...span)];
  const rough = Math.max(to / wanted - from / wanted, whole ? 1 : Number.MIN_VALUE);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * ([1, 2, 5].find((factor) => factor * unit * 1.3 >= rough) ?? 10);
  const first = Math.ceil(from / step);
  const all = Array.from({ length: 2 * Math.ceil(wanted) + 1 }, (_, i) => (first + i) * step);
  return [...new Set(all.filter((tick) => tick <= to))];
}

export function drawBottomAxis(pen: CanvasRenderingContext2D, box: Box, scale: Scale): void {
  const bottom = box.top + box.height;
  pen.textAlign = 'center';
  pen.textBaseline = 'top';
  for (const tick of ticks(scale, Math.max(box.width / 100, 2))) {
    const x = Math.round(box.left + fraction(tick, scale.span) * box.width);
    pen.fillRect(x, bottom, 1, 4);
    pen.fillText(formatNumber(tick), x, bottom + 7);
  }
  pen.fillText(scale.name ?? '', box.left + box.width / 2, bottom + 24, box.width);
}

/** `rules` is the colour of lines across the box, one for each tick. */
export function drawSideAxis(
  pen: CanvasRenderingContext2D,
  box: Box,
  scale: Scale,
  { side = 'left', rules }: { side?: 'left' | 'right'; rules?: string } = {},
): void {
  const isLeft = side === 'left';
  const edge = isLeft ? box.left : box.left + box.width;
  pen.textAlign = isLeft ? 'right' : 'left';
  pen.textBaseline = 'middle';
  for (const tick of ticks(scale, Math.max(box.height / 55, 2))) {
    const y = Math.round(box.top + (1 - fraction(tick, scale.span)) * box.height);
    pen.fillRect(isLeft ? edge - 4 : edge, y, 4, 1);
    pen.fillText(formatNumber(tick, 12), edge + (isLeft ? -7 : 7), y, 58);
    if (!rules) continue;
    pen.save();
    pen.fillStyle = rules;
    pen.fillRect(box.left, y, box.width, 1);
    pen.restore();
  }
  pen.save();
  pen.translate(8, box.top + box.height / 2);
  pen.rotate(-Math.PI / 2);
  pen.textAlign = 'center';
  pen.fillText(scale.name ?? '', 0, 0, box.height);
  pen.restore();
}
