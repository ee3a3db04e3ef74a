import { formatNumber } from '../format.ts';
import { type Box, drawBottomAxis, drawSideAxis } from './axes.ts';
import { figure } from './figure.ts';
import { fraction, type Samples, type Span, spanOf } from './samples.ts';

const MOST_DOTTED = 60;

/** A line through the values, which breaks at each one that is not finite. */
export function linePlot(samples: Samples): HTMLElement {
  const { values } = samples;
  const [{ name, length, step }] = samples.axes;
  const xSpan: Span = [-0.5, length - 0.5];
  const ySpan = spanOf(values);

  function draw(pen: CanvasRenderingContext2D, box: Box, style: CSSStyleDeclaration): void {
    drawSideAxis(pen, box, { span: ySpan }, { rules: style.borderColor });
    drawBottomAxis(pen, box, { span: xSpan, name, whole: true });
    pen.fillRect(box.left, box.top + box.height, box.width, 1);
    const [line, dots] = [new Path2D(), new Path2D()];
    for (const [at, value] of values.entries()) {
      if (!Number.isFinite(value)) continue;
      const x = box.left + fraction(at * step, xSpan) * box.width;
      const y = box.top + (1 - fraction(value, ySpan)) * box.height;
      const continues = Number.isFinite(values[at - 1]);
      if (continues) line.lineTo(x, y);
      else line.moveTo(x, y);
      if (values.length <= MOST_DOTTED || !(continues || Number.isFinite(values[at + 1]))) {
        dots.moveTo(x, y);
        dots.arc(x, y, 2.5, 0, 2 * Math.PI);
      }
    }
    pen.strokeStyle = pen.fillStyle = style.accentColor;
    // Wider lines take seconds when there are many points.
    pen.lineWidth = values.length > 5000 ? 1 / devicePixelRatio : 1.5;
    pen.lineJoin = 'round';
    pen.stroke(line);
    pen.fill(dots);
  }

  function valueAt(x: number): string {
    const at = Math.floor(x * values.length);
    return `[${at * step}] = ${formatNumber(values[at])}`;
  }
  return figure(samples, { label: 'Line plot', rightMargin: 24, draw, valueAt });
}
