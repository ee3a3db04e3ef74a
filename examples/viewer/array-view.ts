import { MaskedArray, type NDArray, Quantity } from 'hickle-ts/browser';
import { element, errorBox, latestOnly, table } from './dom.ts';
import { count, formatValue } from './format.ts';
import { heatMap } from './plot/heat-map.ts';
import { linePlot } from './plot/line-plot.ts';
import type { Axis } from './plot/samples.ts';
import type { Subject } from './subject.ts';

// Past these, a slice with a step keeps the time and the memory bounded.
const MOST_POINTS = 100_000;
const MOST_CELLS_PER_AXIS = 512;
const [TEXT_ROWS, TEXT_COLUMNS] = [50, 20];

type Part = NDArray | MaskedArray | Quantity;

function arrayOf(part: Part): NDArray | MaskedArray {
  return part instanceof Quantity ? (part.value as NDArray) : part;
}

/** The elements as floats: NaN where one is masked, and the magnitude of a complex number. */
function toFloats(array: NDArray | MaskedArray): Float64Array {
  const { data, size, dtype } = array instanceof MaskedArray ? array.data : array;
  const mask = array instanceof MaskedArray ? array.mask.data : undefined;
  const isComplex = dtype.startsWith('complex');
  return Float64Array.from({ length: size }, (_, at) => {
    if (mask?.[at]) return Number.NaN;
    return isComplex
      ? Math.hypot(Number(data[2 * at]), Number(data[2 * at + 1]))
      : Number(data[at]);
  });
}

function axisName({ info }: Subject, axis: number): string {
  return info.dimensions?.[axis] ?? (info.shape?.length === 1 ? 'index' : `axis ${axis}`);
}

async function plotOf(subject: Subject, leading: number[]): Promise<HTMLElement> {
  const { store, keys, info, options } = subject;
  const lengths = info.shape?.slice(leading.length) ?? [];
  const most = lengths.length === 1 ? MOST_POINTS : MOST_CELLS_PER_AXIS;
  const axes = lengths.map(
    (length, at): Axis => ({
      name: axisName(subject, leading.length + at),
      length,
      step: Math.ceil(length / most),
    }),
  );
  const ranges = axes.map(({ length, step }) => [0, length, step]);
  const part = await store.slice<Part>(keys, [...leading, ...ranges], options);
  const notes = axes
    .filter(({ step }) => step > 1)
    .map(({ name, step }) => `1 in ${count(step)} along ${name}`);
  if (info.dtype?.startsWith('complex')) notes.push('magnitude');
  if (part instanceof Quantity && part.unit) notes.push(`in ${part.unit}`);
  return (axes.length === 1 ? linePlot : heatMap)({ values: toFloats(arrayOf(part)), axes, notes });
}

async function textOf(
  { store, keys, info, options }: Subject,
  leading: number[],
): Promise<HTMLElement> {
  const lengths = info.shape?.slice(leading.length) ?? [];
  const ranges = lengths.map((_, axis) => [0, axis ? TEXT_COLUMNS : TEXT_ROWS]);
  const array = arrayOf(await store.slice<Part>(keys, [...leading, ...ranges], options));
  const [height, width] = array.shape;
  const columns = Array.from({ length: width ?? 1 }, (_, column) => column);
  const rows = Array.from({ length: height }, (_, row) => [
    String(row),
    ...columns.map((column) => formatValue(width ? array.get(row, column) : array.get(row))),
  ]);
  const extent = `${array.shape.join(' × ')} of ${lengths.map(count).join(' × ')}`;
  const headings = width ? ['', ...columns.map(String)] : undefined;
  return element('div', '', element('p', 'note', extent), table(rows, headings));
}

function indexControl(name: string, length: number, choose: (index: number) => void): HTMLElement {
  const inputs = ['range', 'number'].map((type) =>
    Object.assign(element('input'), {
      type,
      min: '0',
      max: `${length - 1}`,
      value: '0',
      ariaLabel: name,
    }),
  );
  for (const input of inputs) {
    input.oninput = (): void => {
      if (input.value === '' || !input.validity.valid) return;
      for (const other of inputs) if (other !== input) other.value = input.value;
      choose(input.valueAsNumber);
    };
  }
  const last = element('span', 'note', `0 to ${count(length - 1)}`);
  return element('div', 'index', element('bdi', '', name), ...inputs, last);
}

/** A plot of the last one or two axes, or their text, with a control for each axis before them. */
export async function arrayView(subject: Subject): Promise<HTMLElement> {
  const { shape = [], dtype = 'object' } = subject.info;
  const draw = ['string', 'record', 'object'].includes(dtype) ? textOf : plotOf;
  const leading = shape.slice(0, -2).map(() => 0);
  const holder = element('div');
  const next = latestOnly(subject.options.signal);
  async function update(): Promise<void> {
    const signal = next();
    const options = { ...subject.options, signal };
    const view = await draw({ ...subject, options }, [...leading]).catch(errorBox);
    if (!signal.aborted) holder.replaceChildren(view);
  }
  const controls = leading.map((_, axis) =>
    indexControl(axisName(subject, axis), shape[axis], (index) => {
      leading[axis] = index;
      void update();
    }),
  );
  await update();
  return element('div', '', ...controls, holder);
}
