import { scaleLinear, scaleLog, scaleSymlog, scaleUtc } from 'd3-scale';
import { formatTime } from '../../../numbers.ts';

export type Span = readonly [from: number, to: number];

export const SCALE_KINDS = ['linear', 'log', 'symlog'] as const;
export type ScaleKind = (typeof SCALE_KINDS)[number];

export type Tick = readonly [value: number, text: string];

/** A way from values to places along an axis, which go from 0 to 1. */
export interface Scale {
  readonly span: Span;
  /** Not finite for a value that has no place, such as 0 on a log scale. */
  place(value: number): number;
  valueAt(place: number): number;
  ticks(count: number): Tick[];
}

/** d3 cannot divide a span that is narrower than this. */
const NARROWEST = 1e-300;

export function tickText(value: number): string {
  const short = Number(value.toPrecision(15));
  const size = Math.abs(short);
  if (size === 0 || (size >= 1e-4 && size < 1e6)) return String(short);
  const [plain, exponential] = [String(short), short.toExponential().replace('e+', 'e')];
  return size > 1 && plain.length <= exponential.length ? plain : exponential;
}

const labelled = (values: readonly number[]): Tick[] =>
  values.map((tick) => [tick, tickText(tick)]);

/** Zero and the powers of ten on both sides of it; d3 gives a symlog scale only linear ticks. */
function symlogTicks([from, to]: Span, count: number): number[] {
  const decades = Math.floor(Math.log10(Math.max(Math.abs(from), Math.abs(to))));
  const every = Math.ceil(((decades + 1) * (from * to < 0 ? 2 : 1)) / count);
  const powers = Array.from(
    { length: decades / every + 1 },
    (_, at) => 10 ** (decades - at * every),
  );
  const all = [0, ...powers, ...powers.map((power) => -power)];
  return all.filter((tick) => (tick - from) * (tick - to) <= 0).sort((a, b) => a - b);
}

function linearScale(span: Span): Scale {
  // Halves, since the width of the widest span would overflow.
  const half = scaleLinear([span[0] / 2, span[1] / 2], [0, 1]);
  const width = Math.abs(span[1] - span[0]);
  const isDivisible = width > NARROWEST && Number.isFinite(width);
  return {
    span,
    place: (value) => half(value / 2) ?? Number.NaN,
    valueAt: (place) => half.invert(place) * 2,
    ticks: (count) => labelled(isDivisible ? scaleLinear(span, [0, 1]).ticks(count) : span),
  };
}

export function numberScale(kind: ScaleKind, span: Span): Scale {
  if (kind === 'linear') return linearScale(span);
  const scale = kind === 'log' ? scaleLog(span, [0, 1]) : scaleSymlog(span, [0, 1]);
  function ticks(count: number): Tick[] {
    if (Math.abs(span[1] - span[0]) <= NARROWEST) return labelled(span);
    const values =
      kind === 'log'
        ? scale.ticks(count).filter(scale.tickFormat(count))
        : symlogTicks(span, count);
    return values.length > 2 ? labelled(values) : linearScale(span).ticks(count);
  }
  return { span, place: (value) => scale(value) ?? Number.NaN, valueAt: scale.invert, ticks };
}

/** Ticks as ISO dates, without the parts that are the same or zero in all of them. */
function timeTexts(times: readonly number[]): string[] {
  const texts = times.map(formatTime);
  const end = [/-01-01T00:00:00Z$/, /-01T00:00:00Z$/, /T00:00:00Z$/, /:00Z$/, /Z$/].find((zeros) =>
    texts.every((text) => zeros.test(text)),
  );
  const parts = texts.map((text) => text.replace(end ?? '', '').split('T'));
  return parts.map(([day, time], at) => {
    if (time === undefined) return day;
    return day === parts[at - 1]?.[0] ? time : `${day} ${time}`;
  });
}

export function timeScale(span: Span): Scale {
  function ticks(count: number): Tick[] {
    const times = scaleUtc(span, [0, 1]).ticks(count).map(Number);
    const texts = timeTexts(times);
    return times.map((time, at) => [time, texts[at]]);
  }
  return { ...linearScale(span), ticks };
}

/** A span that has a width, even for a constant array. */
export function widened([from, to]: Span, kind: ScaleKind): Span {
  if (from !== to) return [from, to];
  if (kind === 'log') return [from / 10, to * 10];
  const margin = Math.abs(from) / 10 || 1;
  return [from - margin, to + margin];
}
