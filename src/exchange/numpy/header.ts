// The header of a .npy file, as numpy.lib.format describes it.
import { parseLiteral } from '../../../loaders/legacy/literal.ts';
import { elementCount } from '../../hdf5/node.ts';
import {
  dtypeText,
  type NumpyField,
  type NumpyType,
  parseDtype,
} from '../../pickle/numpy-dtype.ts';

export const MAGIC: Buffer = Buffer.from('\x93NUMPY', 'latin1');
export const MAX_HEADER_BYTES: number = 2 ** 22;
const ALIGNMENT = 64;
const MAX_NESTING = 32;
const MAX_RANK = 64;

export interface NpyHeader {
  readonly type: NumpyType;
  readonly shape: readonly number[];
  readonly fortranOrder: boolean;
}

const TOKEN = /u?'(?:[^'\\]|\\.)*'|u?"(?:[^"\\]|\\.)*"|,\s*(?=[)\]}])|True|False|(?<=\d)L|[()]/g;
const IN_JSON = new Map(Object.entries({ True: 'true', False: 'false', '(': '[', ')': ']' }));

/** A Python literal as data, with tuples as lists. Nothing is evaluated. */
function parseDict(text: string): Record<string, unknown> | undefined {
  const json = text.replace(TOKEN, (token) =>
    /['"]$/.test(token) ? JSON.stringify(parseLiteral(token)) : (IN_JSON.get(token) ?? ''),
  );
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

function isShape(shape: unknown): shape is number[] {
  const isLength = (length: number): boolean => Number.isSafeInteger(length) && length >= 0;
  return Array.isArray(shape) && shape.length <= MAX_RANK && shape.every(isLength);
}

function typeOf(descr: unknown, depth: number): NumpyType | undefined {
  if (typeof descr === 'string') return parseDtype(descr);
  if (!Array.isArray(descr) || depth > MAX_NESTING) return undefined;
  const fields: NumpyField[] = [];
  let size = 0;
  for (const field of descr) {
    const [label, inner, shape = []] = Array.isArray(field) ? field : [];
    // A field with a title has a pair for its name.
    const name: unknown = Array.isArray(label) ? label[1] : label;
    const type = typeOf(inner, depth + 1);
    if (!type || typeof name !== 'string' || !isShape(shape)) return undefined;
    const isPadding = name === '' && type.kind === 'V' && !type.fields;
    if (!isPadding) fields.push({ name, offset: size, type, shape });
    size += type.size * elementCount(shape);
  }
  const isDistinct = new Set(fields.map(({ name }) => name)).size === fields.length;
  return isDistinct ? { kind: 'V', size, bigEndian: false, fields } : undefined;
}

export function parseHeader(text: string): NpyHeader | undefined {
  const { descr, shape, fortran_order: fortranOrder } = parseDict(text) ?? {};
  const type = typeOf(descr, 0);
  if (!type || !isShape(shape) || typeof fortranOrder !== 'boolean') return undefined;
  return { type, shape, fortranOrder };
}

function tupleText(shape: readonly number[]): string {
  return `(${shape.join(', ')}${shape.length === 1 ? ',' : ''})`;
}

/** All ASCII, so that the oldest version of the header can hold any name. */
function stringText(text: string): string {
  const escaped = text.replace(
    /[^ -&(-[\]-~]/gu,
    (character) => `\\U${character.codePointAt(0)?.toString(16).padStart(8, '0')}`,
  );
  return `'${escaped}'`;
}

function descrText(type: NumpyType): string {
  if (!type.fields) return stringText(dtypeText(type));
  const parts = type.fields.map(({ name, type: inner, shape }) => {
    const axes = shape.length > 0 ? `, ${tupleText(shape)}` : '';
    return `(${stringText(name)}, ${descrText(inner)}${axes})`;
  });
  return `[${parts.join(', ')}]`;
}

/** Everything before the elements, which follow in C order. */
export function writeHeader(type: NumpyType, shape: readonly number[]): Uint8Array {
  const dict = `{'descr': ${descrText(type)}, 'fortran_order': False, 'shape': ${tupleText(shape)}, }`;
  const version = dict.length + ALIGNMENT < 2 ** 16 ? 1 : 2;
  const start = version === 1 ? 10 : 12;
  const header = Buffer.alloc(Math.ceil((start + dict.length + 1) / ALIGNMENT) * ALIGNMENT, ' ');
  header.set([...MAGIC, version, 0]);
  header.writeUIntLE(header.length - start, 8, start - 8);
  header.write(dict, start, 'latin1');
  header[header.length - 1] = 0x0a;
  return header;
}
