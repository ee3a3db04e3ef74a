import { isUtf8 } from 'node:buffer';
import { allocateBytes, type Bytes, byteRange } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { storedTypes } from '../../core/arrays/decode.ts';
import { compoundType, type DataType } from '../../hdf5/datatype.ts';
import { elementCount } from '../../hdf5/node.ts';
import { arrayFromBytes, type PickleContext } from '../../pickle/numpy-array.ts';
import { type NumpyType, numberTypeOf } from '../../pickle/numpy-dtype.ts';
import { unpickleFirst } from '../../pickle/unpickle.ts';
import { decodeNumbers, numericDtypeOf } from '../../values/decode-numbers.ts';
import { noteKeyOrder } from '../../values/member-forms.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isPlainObject } from '../../values/plain.ts';
import { transpose } from '../../values/slicing.ts';
import { contextFor, damaged, FileReader, type InFile, inFile, truncated } from '../files.ts';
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

/** An export takes the order of the fields from the first record. */
function noteFieldOrder(record: unknown, { fields }: NumpyType): void {
  if (!fields || !isPlainObject(record)) return;
  noteKeyOrder(
    record,
    fields.map(({ name }) => name),
  );
  for (const { name, type } of fields) noteFieldOrder(record[name], type);
}

async function readHeader(
  file: InFile,
  reader: FileReader,
  left: number,
): Promise<[NpyHeader, size: number]> {
  const start = await reader.fill(Buffer.alloc(Math.min(left, 8)));
  if (!MAGIC.equals(start.subarray(0, 6))) {
    if (left < file.size) throw damaged(file.name, `has ${left} bytes after its array.`);
    const hint = start.includes('PK') ? ' It looks like a .npz file.' : '';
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
    const [array, length] = unpickleFirst(byteRange(bytes), context);
    if (length < bytes.byteLength) {
      throw new HickleError(
        'UNSUPPORTED',
        'It holds more than one array, after one of objects. Save them with numpy.savez.',
      );
    }
    if (array instanceof NDArray) return array;
    throw new HickleError('DAMAGED', 'Its pickle does not hold a NumPy array.');
  }
  if (hasKind(type, 'm')) context.warn('INEXACT', 'timedelta64 became float64 milliseconds.');
  const numberType = 'iufc'.includes(type.kind) ? numberTypeOf(type) : undefined;
  if (!numberType) {
    // These bytes were counted before they were read, and are about to be counted again.
    context.job.spendBytes(-bytes.byteLength);
    const array = arrayFromBytes(byteRange(bytes), type, shape, fortranOrder, context);
    if (type.fields && array.size > 0) {
      storedTypes.set(array, numberFieldsOf(type));
      noteFieldOrder(array.data[0], type);
    }
    if (type.kind === 'S' && !isUtf8(byteRange(bytes))) {
      context.warn('INEXACT', 'Bytes that are not UTF-8 were read as Latin-1.');
    }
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

/**
 * The arrays in a .npy file: several if `np.save` was called on it more than once. The pickle of an
 * object array is read as data, and never run.
 */
export async function readNpyArrays(file: InFile, job: Job): Promise<NDArray[]> {
  const reader = new FileReader(file, job);
  const stored: [NpyHeader, Bytes][] = [];
  await reader.whole(async () => {
    let left = file.size;
    do {
      const [header, headerSize] = await readHeader(file, reader, left);
      left -= headerSize;
      const size = hasKind(header.type, 'O') ? left : elementCount(header.shape) * header.type.size;
      if (!(left >= size)) throw truncated(file.name);
      job.spendNodes(1);
      job.spendBytes(size);
      stored.push([header, await reader.fill(allocateBytes(size))]);
      left -= size;
    } while (left > 0);
  });
  const context = contextFor(file, job);
  return stored.map(([header, bytes]) => inFile(file, () => decode(bytes, header, context)));
}

/** The one array in a .npy file. */
export async function readNpy(file: InFile, job: Job): Promise<NDArray> {
  const arrays = await readNpyArrays(file, job);
  if (arrays.length === 1) return arrays[0];
  const message = `${quote(file.name)} holds more than one array. Save one in it, or import it alone.`;
  throw new HickleError('UNSUPPORTED', message);
}
