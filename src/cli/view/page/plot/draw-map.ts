import { rounded } from '../../../numbers.ts';
import type { Plot, PlotAxis, Reduction } from '../../protocol.ts';
import {
  BOTTOM_ROOM,
  type Box,
  drawBottomAxis,
  drawSideAxis,
  sideRoom,
  type Titled,
} from './axes.ts';
import type { Palette } from './colors.ts';
import type { Draw, Drawing, Place } from './figure.ts';
import type { IndexAxis } from './index-axis.ts';
import { elementText } from './value-axis.ts';

const [BAR_GAP, BAR_WIDTH, TOP] = [14, 14, 10];

export interface HeatMap {
  readonly plot: Plot;
  /** The vertical axis, then the horizontal one. */
  readonly axes: IndexAxis[];
  readonly colors: Titled;
  readonly palette: Palette;
  /** The width for a height of 1; undefined to fill the canvas. */
  readonly aspect: number | undefined;
  readonly reduction: Reduction;
  /** The whole index, such as `[7, 3, 4]`, from its parts on the two axes. */
  formatIndex(shown: readonly string[]): string;
}

const cellCount = ({ start, stop, step }: PlotAxis): number => Math.ceil((stop - start) / step);

function cellAt(axis: PlotAxis, drawn: IndexAxis, place: number): number {
  const cell = Math.floor((Math.round(drawn.indexAt(place)) - axis.start) / axis.step);
  return Math.min(Math.max(cell, 0), cellCount(axis) - 1);
}

/** Each pixel looks up its cell, which also places coordinates that are unevenly spaced. */
function paint({ plot, axes, colors, palette }: HeatMap, box: Box): OffscreenCanvas {
  const [height, width] = [box.height, box.width].map((side) => Math.ceil(side * devicePixelRatio));
  const { values } = plot.series[0];
  const cellPixels = new Uint32Array(values.length);
  for (let at = 0; at < values.length; at++) {
    cellPixels[at] = palette.pixel(colors.scale.place(values[at]));
  }
  const columns = Int32Array.from({ length: width }, (_, x) =>
    cellAt(plot.axes[1], axes[1], (x + 0.5) / width),
  );
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  for (let y = 0; y < height; y++) {
    const row = cellAt(plot.axes[0], axes[0], 1 - (y + 0.5) / height) * cellCount(plot.axes[1]);
    for (let x = 0; x < width; x++) pixels[y * width + x] = cellPixels[row + columns[x]];
  }
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext('2d')?.putImageData(image, 0, 0);
  return canvas;
}

function readout({ plot, axes, reduction, formatIndex }: HeatMap, [x, y]: Place): string[] {
  const [series] = plot.series;
  const cells = [y, x].map((place, at) => cellAt(plot.axes[at], axes[at], place));
  const value = series.values[cells[0] * cellCount(plot.axes[1]) + cells[1]];
  const firsts = plot.axes.map(({ start, step }, at) => start + cells[at] * step);
  const ranges = plot.axes.map(({ step, stop }, at) =>
    step === 1 || plot.isSample
      ? `${firsts[at]}`
      : `${firsts[at]}:${Math.min(firsts[at] + step, stop)}`,
  );
  const isBlock = ranges.some((range) => range.includes(':'));
  const isMean = isBlock && reduction === 'mean' && !series.isTime && !Number.isNaN(value);
  const text = isMean ? rounded(value) : elementText(series, value);
  const coordinates = axes.map((axis, at) => axis.describe(firsts[at]));
  return [
    `${isBlock ? `${reduction} of ` : ''}${formatIndex(ranges)} = ${text}`,
    ...coordinates,
  ].filter(Boolean);
}

export function drawMap(map: HeatMap): Draw {
  const { axes, colors, palette, aspect } = map;
  return (pen, style): Drawing => {
    const tallest = pen.canvas.clientHeight - TOP - BOTTOM_ROOM;
    const left = sideRoom(pen, axes[0], tallest);
    const right = BAR_GAP + BAR_WIDTH + sideRoom(pen, colors, tallest);
    const widest = Math.max(pen.canvas.clientWidth - left - right, 1);
    const width = Math.ceil(aspect ? Math.min(widest, tallest * aspect) : widest);
    const height = Math.ceil(aspect ? Math.min(tallest, widest / aspect) : tallest);
    const box = { left, top: TOP, width, height };
    const barHeight = Math.max(height, Math.min(tallest, 160));
    const bar = { left: left + width + BAR_GAP, top: TOP, width: BAR_WIDTH, height: barHeight };
    drawSideAxis(pen, box, axes[0]);
    drawBottomAxis(pen, box, axes[1]);
    drawSideAxis(pen, bar, colors, { side: 'right' });
    pen.fillStyle = style.borderColor;
    pen.fillRect(box.left, box.top, box.width, box.height);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(paint(map, box), box.left, box.top, box.width, box.height);
    pen.drawImage(palette.bar, bar.left, bar.top, bar.width, bar.height);
    return { box, readout: (place) => ({ lines: readout(map, place) }) };
  };
}
