import { formatCount } from '../../numbers.ts';
import type { ArrayLayout } from '../protocol.ts';
import { choice, numberInput } from './controls.ts';
import { element } from './dom.ts';

/** An image's colours are on a last axis no longer than this. */
const MOST_CHANNELS = 4;

/** The last two axes that are worth showing: the vertical one, then the horizontal one. */
function defaultAxes(shape: readonly number[]): [number, number] {
  const long = [...shape.keys()].filter((axis) => shape[axis] > 1);
  const [height, width, channels] = long.slice(-3).map((axis) => shape[axis]);
  if (channels <= MOST_CHANNELS && Math.min(height, width) > MOST_CHANNELS) long.pop();
  const x = long.pop() ?? shape.length - 1;
  return [long.pop() ?? (x === 0 ? shape.length - 1 : 0), x];
}

/** A slider and a number for the index on one axis, with the coordinate there. */
class IndexControl {
  readonly label = element('bdi');
  readonly element: HTMLElement;
  index = 0;
  readonly #inputs: HTMLInputElement[];
  readonly #last = element('span', 'note');

  constructor(name: string, onChange: () => void) {
    this.#inputs = ['range', 'number'].map((type) => {
      const onInput = (): void => {
        if (input.value === '' || !input.validity.valid) return;
        this.index = input.valueAsNumber;
        for (const other of this.#inputs) if (other !== input) other.value = input.value;
        onChange();
      };
      const input = Object.assign(numberInput(name, onInput, type), { min: '0', value: '0' });
      return input;
    });
    const title = element('bdi', 'name', name);
    this.element = element('div', 'index', title, ...this.#inputs, this.#last, this.label);
  }

  /** A control at the end of a growing axis stays at its end. */
  setLength(length: number): void {
    const wasAtEnd = this.index > 0 && `${this.index}` === this.#inputs[0].max;
    const index = wasAtEnd ? length - 1 : Math.min(this.index, length - 1);
    for (const input of this.#inputs) {
      input.max = `${length - 1}`;
      if (index !== this.index) input.value = `${index}`;
    }
    this.index = index;
    this.#last.textContent = `0 to ${formatCount(length - 1)}`;
  }
}

/** Which axes of an array are shown, and the index on each of the others. */
export class AxisPicker {
  readonly choices = element('div', 'group');
  readonly sliders = element('div', 'sliders');
  readonly #controls: IndexControl[];
  readonly #pickers;
  #axes: [y: number, x: number];
  #count = 2;

  constructor({ shape, axisNames }: ArrayLayout, onAxes: () => void, onIndex: () => void) {
    this.#axes = defaultAxes(shape);
    this.#controls = axisNames.map((name) => new IndexControl(name, onIndex));
    this.#pickers = ['y axis', 'x axis'].map((label, at) => {
      const pick = (): void => {
        this.#pick(at, picker.value);
        onAxes();
      };
      const picker = choice(label, [...shape.keys()], pick, (axis) => axisNames[axis]);
      return picker;
    });
    this.choices.append(...this.#pickers.map((picker) => picker.element).reverse());
    this.choices.hidden = shape.length === 1;
    this.sliders.append(...this.#controls.map((control) => control.element));
  }

  /** The horizontal axis comes last. */
  get shown(): number[] {
    return this.#axes.slice(-this.#count);
  }

  get index(): number[] {
    return this.#controls.map(({ index }) => index);
  }

  /** Shows the controls for a view of `count` axes. */
  arrange({ shape }: ArrayLayout, count: number): void {
    this.#count = Math.min(count, shape.length);
    for (const [at, picker] of this.#pickers.entries()) picker.value = this.#axes[at];
    this.#pickers[0].element.hidden = this.#count === 1;
    for (const [axis, control] of this.#controls.entries()) {
      control.setLength(shape[axis]);
      control.element.hidden = this.shown.includes(axis);
    }
  }

  setLabels(labels: readonly string[]): void {
    for (const [axis, { label }] of this.#controls.entries())
      label.textContent = labels[axis] ?? '';
  }

  /** Picking the axis that the other side has swaps the two. */
  #pick(side: number, axis: number): void {
    if (this.#axes[1 - side] === axis) this.#axes[1 - side] = this.#axes[side];
    this.#axes[side] = axis;
  }
}
