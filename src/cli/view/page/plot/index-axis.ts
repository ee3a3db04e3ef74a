import { scaleLinear } from 'd3-scale';
import { formatCount, formatTime, rounded } from '../../../numbers.ts';
import type { Coordinates, Interval, Measure, PlotAxis } from '../../protocol.ts';
import { numberScale, type Scale, type Span, type Tick, timeScale } from './scales.ts';

const LONGEST_LABEL = 18;

/** An axis of the array as it is drawn: by its coordinates, if they make a scale, or by index. */
export interface IndexAxis {
  readonly title: string;
  readonly scale: Scale;
  /** Both take fractions of an index. */
  placeOf(index: number): number;
  indexAt(place: number): number;
  /** The indices that are drawn between two places. */
  between(a: number, b: number): Interval;
  /** The coordinate at an index, such as `lat 52.5`; empty without one. */
  describe(index: number): string;
}

export function titleOf({ name, unit }: Measure): string {
  return unit ? `${name} (${unit})` : name;
}

/** Ticks at whole indices, with the labels of those that have one. */
function indexScale(scale: Scale, coordinates: Coordinates | undefined): Scale {
  function ticks(count: number): Tick[] {
    if (!coordinates) {
      const whole = scale.ticks(count).filter(([tick]) => Number.isInteger(tick));
      return whole.map(([tick, text]) => [tick, tick < 1e9 ? formatCount(tick) : text]);
    }
    const { indices, labels } = coordinates;
    const every = Math.ceil(indices.length / (2 * count));
    const cut = (text: string): string =>
      text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL - 1)}…` : text;
    return labels.flatMap((text, at) =>
      at % every === 0 ? [[indices[at], cut(text)] as const] : [],
    );
  }
  return { ...scale, ticks };
}

export interface AxisStyle {
  /** How far the axis goes past the first and the last element, in elements. */
  readonly margin: number;
  readonly isReversed?: boolean;
  /** A log axis starts at the first place above zero. One that has none stays linear. */
  readonly isLog?: boolean;
}

export function indexAxis(axis: PlotAxis, { margin, isReversed, isLog }: AxisStyle): IndexAxis {
  const { start, stop, coordinates, isTime, name } = axis;
  const values = coordinates?.values;
  const toCoordinate = values ? scaleLinear(coordinates.indices, values) : scaleLinear();
  const ends = [start - margin, stop - 1 + margin].map(toCoordinate).sort((a, b) => a - b);
  const leastPositive = Math.min(...(values ?? [Math.max(start, 1)]).filter((value) => value > 0));
  const kind = isLog && !isTime && leastPositive < ends[1] ? 'log' : 'linear';
  if (kind === 'log') ends[0] = leastPositive;
  const span: Span = isReversed ? [ends[1], ends[0]] : [ends[0], ends[1]];
  const ownScale = isTime && values ? timeScale(span) : numberScale(kind, span);
  const scale = values ? ownScale : indexScale(ownScale, coordinates);
  const indexAt = (place: number): number => toCoordinate.invert(scale.valueAt(place));
  const nearest = (place: number): number =>
    Math.min(Math.max(Math.round(indexAt(place)), start), stop - 1);
  return {
    title: titleOf(axis),
    scale,
    placeOf: (index) => scale.place(toCoordinate(index)),
    indexAt,
    between(a, b): Interval {
      const [first, last] = [nearest(a), nearest(b)].sort((x, y) => x - y);
      return [first, last + 1];
    },
    describe(index): string {
      const label = coordinates?.labels[coordinates.indices.indexOf(index)];
      if (label !== undefined) return `${name} ${label}`;
      return values ? `${name} ≈ ${(isTime ? formatTime : rounded)(toCoordinate(index))}` : '';
    },
  };
}
