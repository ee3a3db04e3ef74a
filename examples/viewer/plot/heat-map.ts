import { formatNumber } from '../format.ts';
import { type Box, drawBottomAxis, drawSideAxis } from './axes.ts';
import { figure } from './figure.ts';
import { fraction, type Samples, type Span, spanOf } from './samples.ts';

/** Evenly spaced colours of viridis, the CC0 colour map by van der Walt, Smith and Firing. */
const COLOURS = [
  0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725,
];
const BAR = Float64Array.from({ length: 256 }, (_, row) => 255 - row);

/** One pixel for each value. Those that are not finite stay clear. */
function paint(values: Float64Array, width: number, span: Span): OffscreenCanvas {
  const image = new ImageData(width, values.length / width);
  for (const [at, value] of values.entries()) {
    if (!Number.isFinite(value)) continue;
    const place = fraction(value, span) * (COLOURS.length - 1);
    const below = Math.min(Math.floor(place), COLOURS.length - 2);
    for (let channel = 0; channel < 3; channel++) {
      const from = (COLOURS[below] >> (16 - 8 * channel)) & 255;
      const to = (COLOURS[below + 1] >> (16 - 8 * channel)) & 255;
      image.data[4 * at + channel] = from + (to - from) * (place - below);
    }
    image.data[4 * at + 3] = 255;
  }
  const canvas = new OffscreenCanvas(image.width, image.height);
  canvas.getContext('2d')?.putImageData(image, 0, 0);
  return canvas;
}

/** A matrix with its first row on top, beside a colour bar. */
export function heatMap(samples: Samples): HTMLElement {
  const { values } = samples;
  const [rows, columns] = samples.axes;
  const [height, width] = samples.axes.map(({ length, step }) => Math.ceil(length / step));
  const span = spanOf(values);
  const image = paint(values, width, span);

  function draw(pen: CanvasRenderingContext2D, box: Box, style: CSSStyleDeclaration): void {
    const bar = { ...box, left: box.left + box.width + 14, width: 14 };
    drawBottomAxis(pen, box, {
      span: [-0.5, columns.length - 0.5],
      name: columns.name,
      whole: true,
    });
    drawSideAxis(pen, box, { span: [rows.length - 0.5, -0.5], name: rows.name, whole: true });
    drawSideAxis(pen, bar, { span }, { side: 'right' });
    pen.fillStyle = style.borderColor;
    pen.fillRect(box.left, box.top, box.width, box.height);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(image, box.left, box.top, box.width, box.height);
    pen.drawImage(paint(BAR, 1, [0, 255]), bar.left, bar.top, bar.width, bar.height);
  }

  function valueAt(x: number, y: number): string {
    const [row, column] = [Math.floor(y * height), Math.floor(x * width)];
    const value = formatNumber(values[row * width + column]);
    return `[${row * rows.step}, ${column * columns.step}] = ${value}`;
  }
  return figure(samples, { label: 'Heat map', rightMargin: 94, draw, valueAt });
}
