import { asWritten } from '../../../../values/as-written.ts';
import type { Dtype } from '../../../../values/dtype.ts';
import { formatTime, rounded } from '../../../numbers.ts';
import type { Series } from '../../protocol.ts';
import { choice, numberInput } from '../controls.ts';
import { element } from '../dom.ts';
import {
  numberScale,
  SCALE_KINDS,
  type Scale,
  type Span,
  tickText,
  timeScale,
  widened,
} from './scales.ts';

/** One element with all of its digits. */
export function elementText({ dtype, isTime }: Series, value: number): string {
  if (Number.isNaN(value)) return 'missing or not finite';
  if (isTime) return formatTime(value);
  if (dtype.endsWith('int64') && !Number.isSafeInteger(value)) return `about ${value}`;
  if (dtype.startsWith('complex')) return rounded(value);
  return String(asWritten(value, dtype as Dtype));
}

/** The least and greatest of the values that are drawn; on a log scale, of the positive ones. */
function spanOf(series: readonly Series[], isLog: boolean): Span {
  let [least, greatest] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const { values } of series) {
    for (const value of values) {
      if (isLog && value <= 0) continue;
      if (value < least) least = value;
      if (value > greatest) greatest = value;
    }
  }
  return least <= greatest ? [least, greatest] : [1, 10];
}

/** The scale of the values, which the user may choose: a line's height or a heat map's colour. */
export class ValueAxis {
  readonly controls: HTMLElement[];
  readonly #kind;
  readonly #limits: HTMLInputElement[];

  constructor(onChange: () => void) {
    this.#kind = choice('Scale', SCALE_KINDS, onChange);
    this.#limits = ['Minimum', 'Maximum'].map((label) =>
      Object.assign(numberInput(label, onChange), { step: 'any', className: 'limit' }),
    );
    const [from, to] = this.#limits;
    const note = (text: string): HTMLElement => element('span', 'note', text);
    const range = element('div', 'group', note('Range'), from, note('to'), to);
    this.controls = [this.#kind.element, range];
  }

  /** `margin` is the share of the axis to leave free beyond each end that the user left open. */
  scaleFor(series: readonly Series[], margin: number): Scale {
    const isTime = series.length > 0 && series.every((one) => one.isTime);
    for (const control of this.controls) control.hidden = isTime;
    const kind = isTime ? 'linear' : this.#kind.value;
    const found = spanOf(series, kind === 'log');
    const whole = numberScale(kind, widened(found, kind));
    const open = [-margin, 1 + margin].map((place, at) => {
      const end = whole.valueAt(place);
      return margin > 0 && Number.isFinite(whole.place(end)) ? end : whole.span[at];
    });
    if (isTime) return timeScale([open[0], open[1]]);
    const [from, to] = this.#limits.map((input, at) => {
      const limit = input.valueAsNumber;
      const isRefused = kind === 'log' && limit <= 0;
      input.placeholder = tickText(Number(found[at].toPrecision(4)));
      input.ariaInvalid = String(isRefused);
      return Number.isFinite(limit) && !isRefused ? limit : open[at];
    });
    return numberScale(kind, widened([from, to], kind));
  }

  /** A remark for the caption, if a log scale hides values. */
  notes(series: readonly Series[]): string[] {
    const hides =
      this.#kind.value === 'log' && series.some(({ extremes = [1] }) => extremes[0] <= 0);
    return hides ? ['values of zero or less are left out'] : [];
  }
}
