// What `console.log` and the REPL show of our values, in Node, Deno and Bun.
import type { InspectOptionsStylized } from 'node:util';
import { builtin } from '../../common/node-system.ts';
import { printable } from '../../common/text.ts';
import { asWritten } from '../as-written.ts';
import { Complex } from '../complex.ts';
import { DIMS_ATTRIBUTE } from '../dims.ts';
import { MaskedArray } from '../masked-array.ts';
import { elementAt, NDArray } from '../ndarray.ts';
import { Quantity } from '../quantity.ts';
import { HDF5Reference } from '../reference.ts';
import { SparseMatrix, sparseElement } from '../sparse-matrix.ts';
import { Table } from '../table.ts';
import { corners } from './corners.ts';

/** Shows a part of the value in hand. */
type Show = (part: unknown) => string;
type Printer<T> = (value: T, show: Show, isWhole: boolean) => string[];

function axesText({ shape, dims }: Pick<NDArray, 'shape'> & Partial<NDArray>): string {
  const axes = shape.map((length, axis) => (dims ? `${printable(dims[axis])}: ${length}` : length));
  return `[${axes.join(', ')}]`;
}

function elementText(array: NDArray, position: number, show: Show): string {
  return show(asWritten(elementAt(array, position), array.dtype));
}

function labelled(name: string, fields: object | undefined, show: Show): string[] {
  return fields && Object.keys(fields).length > 0 ? [`${name}: ${show(fields)}`] : [];
}

function arrayParts(array: NDArray, show: Show, isWhole: boolean, mask?: Uint8Array): string[] {
  const { [DIMS_ATTRIBUTE]: _, ...others } = array.attrs ?? {};
  const cell = (position: number): string =>
    mask?.[position] ? '--' : elementText(array, position, show);
  return [
    `${array.dtype} ${axesText(array)}`,
    corners(array.shape, cell, isWhole),
    ...labelled('enum', array.enum, show),
    ...labelled('attrs', array.dims ? others : array.attrs, show),
  ];
}

const tableParts: Printer<Table> = (table, show, isWhole) => {
  const { length, columns, columnNames, index, indexName, attrs } = table;
  const cells = (column: unknown): string =>
    column instanceof Table || 'shape' in Object(column)
      ? show(column)
      : corners([length], (row) => show((column as unknown[])[row]), isWhole);
  const shown =
    isWhole || columnNames.length <= 12
      ? columnNames
      : columnNames.toSpliced(6, columnNames.length - 12);
  const lines = shown.map((name) => `${printable(name)}: ${cells(columns[name])}`);
  if (shown !== columnNames) lines.splice(6, 0, '...');
  return [
    `[${length} rows, ${columnNames.length} columns]`,
    ...lines,
    ...(index ? [`(${printable(indexName ?? 'index')}): ${cells(index)}`] : []),
    ...labelled('attrs', attrs, show),
  ];
};

const sparseParts: Printer<SparseMatrix> = (matrix, show) => {
  const { format, shape, data } = matrix;
  const cell = (position: number): string =>
    elementText(
      sparseElement(matrix, Math.floor(position / shape[1]), position % shape[1]),
      0,
      show,
    );
  return [
    `${format} ${data.dtype} ${axesText({ shape })}, ${data.size} stored`,
    corners(shape, cell, false),
  ];
};

const quantityParts: Printer<Quantity> = ({ value, unit, attrs }, show, isWhole) => {
  const [head, ...rest] =
    value instanceof NDArray ? arrayParts(value, show, isWhole) : [String(value)];
  return [`${head} ${show(unit)}`, ...rest, ...labelled('attrs', attrs, show)];
};

function setHook(prototype: object, value: unknown): void {
  const hook = Symbol.for('nodejs.util.inspect.custom');
  Object.defineProperty(prototype, hook, { value, writable: true, configurable: true });
}

/** The values that are being shown, so that one that holds itself ends. */
const showing = new Set<unknown>();

function install<T extends object>(
  maker: { prototype: T },
  name: string,
  printer: Printer<T>,
): void {
  function value(
    this: T,
    depth: number | null,
    options: InspectOptionsStylized,
    inspect: (part: unknown, options: object) => string,
  ): string {
    if (showing.has(this)) return `[Circular ${name}]`;
    // The value itself is shown at any depth. What it holds is shown one level deep at least.
    const inner = { ...options, depth: depth === null ? null : Math.max(depth - 1, 0) };
    const isWhole = options.maxArrayLength === null || options.maxArrayLength === Infinity;
    const isOwn = Object.getPrototypeOf(this) === maker.prototype;
    // Arrays of objects may hold each other to any depth.
    const isTooDeep = showing.size > Math.max(options.depth ?? 20, 3);
    showing.add(this);
    try {
      const show: Show = isTooDeep ? () => '...' : (part) => inspect(part, inner);
      const [head, ...rest] = printer(this, show, isWhole);
      const title = `${isOwn ? name : this.constructor.name} ${head}`;
      const line = [title, ...rest].join(' ');
      const width = options.breakLength ?? 80;
      const isShort =
        !line.includes('\n') && builtin('node:util').stripVTControlCharacters(line).length <= width;
      if (width === Infinity) return line.replace(/\n */g, ' ');
      const fits = rest.length === 0 || (isShort && name !== 'Table');
      return fits ? line : [title, ...rest].join('\n').replaceAll('\n', '\n  ');
    } finally {
      showing.delete(this);
    }
  }
  setHook(maker.prototype, value);
}

export function installInspectors(): void {
  install(NDArray, 'NDArray', (array, show, isWhole) => arrayParts(array, show, isWhole));
  install(MaskedArray, 'MaskedArray', ({ data, mask }, show, isWhole) =>
    arrayParts(data, show, isWhole, mask.data),
  );
  install(Table, 'Table', tableParts);
  install(SparseMatrix, 'SparseMatrix', sparseParts);
  install(Quantity, 'Quantity', quantityParts);
  setHook(Complex.prototype, Complex.prototype.toString);
  install(HDF5Reference, 'HDF5Reference', ({ path, region }, show) => [
    show(path),
    ...(region ? [JSON.stringify(region)] : []),
  ]);
}
