import { allocateBytes, type Bytes, byteRange } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { storedTypes } from '../../core/arrays/decode.ts';
import { compoundType, type DataType } from '../../hdf5/datatype.ts';
import { elementCount } from '../../hdf5/node.ts';
import { arrayFromBytes, type PickleContext } from '../../pickle/numpy-array.ts';
import { type NumpyType, numberTypeOf } from '../../pickle/numpy-dtype.ts';
import { unpickle } from '../../pickle/unpickle.ts';
import { decodeNumbers, numericDtypeOf } from '../../values/decode-numbers.ts';
import { NDArray } from '../../values/ndarray.ts';
import { transpose } from '../../values/slicing.ts';
import { damaged, FileReader, type InFile, truncated } from '../files.ts';
import { MAGIC, MAX_HEADER_BYTES, type NpyHeader, parseHeader } from './header.ts';

function hasKind(type: NumpyType, kind: string): boolean {
  return type.kind === kind || (type.fields?.some((field) => hasKind(field.type, kind)) ?? false);
}

/** The numeric fields of a record, whose JavaScript numbers no longer tell their width. */
function numberFieldsOf({ fields = [] }: NumpyType): DataType {
  const members = fields.flatMap(({ name, type, shape }) => {
    const widest = type.kind === 'c' ? 16 : 8;
    const isKept = 'biufc'.includes(type.kind) && type.size <= widest;
    const own = type.fields ? numberFieldsOf(type) : isKept && numberTypeOf(type);
    return own && shape.length === 0 ? [[name, own] as const] : [];
  });
  return compoundType(members);
}

async function readHeader(file: InFile, reader: FileReader): Promise<[NpyHeader, size: number]> {
  const start = await reader.fill(Buffer.alloc(Math.min(file.size, 8)));
  if (!MAGIC.equals(start.subarray(0, 6))) {
    const hint = start.includes('PK') ? ' It looks like a .npz file: rename it.' : '';
    throw damaged(file.name, `is not a NumPy .npy file.${hint}`);
  }
  if (start[6] > 3) {
    const message = `${quote(file.name)} is in .npy version ${start[6]}. Upgrade hickle-ts.`;
    throw new HickleError('NEWER_VERSION', message);
  }
  const width = start[6] === 1 ? 2 : 4;
  const length = (await reader.fill(Buffer.alloc(width))).readUIntLE(0, width);
  if (length > MAX_HEADER_BYTES) throw damaged(file.name, `claims a header of ${length} bytes.`);
  const text = (await reader.fill(Buffer.alloc(length))).toString(start[6] < 3 ? 'latin1' : 'utf8');
  const header = parseHeader(text);
  if (!header) throw damaged(file.name, `has a header that is not understood: ${quote(text)}.`);
  return [header, 8 + width + length];
}

function decode(bytes: Bytes, header: NpyHeader, context: PickleContext): NDArray {
  const { type, shape, fortranOrder } = header;
  if (hasKind(type, 'O')) {
    const array = unpickle(byteRange(bytes), context);
    if (array instanceof NDArray) return array;
    throw new HickleError('DAMAGED', 'Its pickle does not hold a NumPy array.');
  }
  if (hasKind(type, 'm')) context.warn('INEXACT', 'timedelta64 became float64 milliseconds.');
  const numberType = 'iufc'.includes(type.kind) ? numberTypeOf(type) : undefined;
  if (!numberType) {
    // These bytes were counted before they were read, and are about to be counted again.
    context.job.spendBytes(-bytes.byteLength);
    const array = arrayFromBytes(byteRange(bytes), type, shape, fortranOrder, context);
    if (type.fields && array.size > 0) storedTypes.set(array, numberFieldsOf(type));
    return array;
  }
  // Numbers take over the buffer, which may be longer than a Uint8Array can be.
  const numbers = decodeNumbers(numberType, bytes, () =>
    context.warn('INEXACT', 'Extended-precision floats were rounded to float64.', 'longdouble'),
  );
  const options = { dtype: numericDtypeOf(numberType) };
  if (!fortranOrder || shape.length < 2) return new NDArray(numbers, shape, options);
  const stored = new NDArray(numbers, shape.toReversed(), options);
  return transpose(stored, stored.order);
}

/** The array in a .npy file. The pickle of an object array is read as data, and never run. */
export async function readNpy(file: InFile, job: Job): Promise<NDArray> {
  const reader = new FileReader(file, job);
  const [header, bytes] = await reader.whole(async () => {
    const [header, headerSize] = await readHeader(file, reader);
    const size = file.size - headerSize;
    const needed = hasKind(header.type, 'O') ? size : elementCount(header.shape) * header.type.size;
    if (!(size >= needed)) throw truncated(file.name);
    if (size > needed) throw damaged(file.name, `has ${size - needed} bytes after its array.`);
    job.spendNodes(1);
    job.spendBytes(size);
    return [header, await reader.fill(allocateBytes(size))] as const;
  });
  const warn: PickleContext['warn'] = (code, message, once) =>
    job.warn(code, `${quote(file.name)}: ${message}`, '', once);
  try {
    return decode(bytes, header, { job, warn });
  } catch (cause) {
    if (!(cause instanceof HickleError) || cause.code === 'ABORTED') throw cause;
    throw new HickleError(cause.code, `${quote(file.name)}: ${cause.message}`, { cause });
  }
}
