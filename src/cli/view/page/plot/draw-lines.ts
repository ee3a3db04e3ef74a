import type { Plot, Series } from '../../protocol.ts';
import { BOTTOM_ROOM, type Box, drawBottomAxis, drawSideAxis, sideRoom } from './axes.ts';
import type { Draw, Drawing, Place } from './figure.ts';
import { type IndexAxis, titleOf } from './index-axis.ts';
import type { Scale } from './scales.ts';
import { elementText } from './value-axis.ts';

const MOST_DOTTED = 60;
/** In pixels: how far to the side a spike may be, and still be what the pointer means. */
const REACH = 6;

function placesOf({ values, indices = values }: Series, x: IndexAxis, y: Scale): Place[] {
  return Array.from(values, (value, at) => [x.placeOf(indices[at]), y.place(value)]);
}

/** The line breaks at each point that has no place. A point without neighbours is a dot. */
function stroke(pen: CanvasRenderingContext2D, box: Box, places: readonly Place[]): void {
  const [line, dots] = [new Path2D(), new Path2D()];
  const isDrawn = (at: number): boolean => places[at]?.every(Number.isFinite);
  for (const [at, [across, up]] of places.entries()) {
    if (!isDrawn(at)) continue;
    // A canvas drops a path that goes too far outside it.
    const height = Math.min(Math.max(1 - up, -1000), 1000) * box.height;
    const [x, y] = [box.left + across * box.width, box.top + height];
    if (isDrawn(at - 1)) line.lineTo(x, y);
    else line.moveTo(x, y);
    if (places.length <= MOST_DOTTED || !(isDrawn(at - 1) || isDrawn(at + 1))) {
      dots.moveTo(x, y);
      dots.arc(x, y, 2.5, 0, 2 * Math.PI);
    }
  }
  pen.lineWidth = places.length > box.width ? 1 : 1.5;
  pen.lineJoin = 'round';
  pen.stroke(line);
  pen.fill(dots);
}

/** The point that is nearest to the pointer: by height among those in reach, or else sideways. */
function nearestPoint(lines: readonly Place[][], [x, y]: Place, box: Box): [number, number] {
  let best: [line: number, point: number] = [0, 0];
  let least = Number.POSITIVE_INFINITY;
  for (const [line, places] of lines.entries()) {
    for (const [point, [across, up]] of places.entries()) {
      const aside = Math.abs(across - x) * box.width;
      const above = Number.isFinite(up) ? Math.min(Math.abs(up - y), 1) : 1;
      const distance = Math.max(aside - REACH, 0) * 1e6 + Math.hypot(aside, above * box.height);
      if (distance < least) [least, best] = [distance, [line, point]];
    }
  }
  return best;
}

export function drawLines(
  plot: Plot,
  x: IndexAxis,
  scale: Scale,
  colorOf: (at: number) => string | undefined,
): Draw {
  const { series } = plot;
  const y = { scale, title: series.length === 1 ? titleOf(series[0]) : '' };
  const lines = series.map((one) => placesOf(one, x, scale));
  return (pen, style): Drawing => {
    const height = pen.canvas.clientHeight - 10 - BOTTOM_ROOM;
    const left = sideRoom(pen, y, height);
    const box = { left, top: 10, width: pen.canvas.clientWidth - left - 16, height };
    drawSideAxis(pen, box, y, { rules: style.borderColor });
    drawBottomAxis(pen, box, x);
    pen.fillRect(box.left, box.top + box.height, box.width, 1);
    pen.rect(box.left - 4, box.top, box.width + 8, box.height);
    pen.clip();
    for (const [at, places] of lines.entries()) {
      pen.strokeStyle = pen.fillStyle = colorOf(at) ?? style.accentColor;
      stroke(pen, box, places);
    }
    return {
      box,
      readout(place) {
        if (series.length === 0) return { lines: ['Choose a column to draw.'] };
        const [line, point] = nearestPoint(lines, place, box);
        const { name, values, indices = values } = series[line];
        const value = `${name}[${indices[point]}] = ${elementText(series[line], values[point])}`;
        return {
          lines: [value, x.describe(indices[point])].filter(Boolean),
          mark: lines[line][point],
        };
      },
    };
  };
}
