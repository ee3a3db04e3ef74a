// What several conventions need.
import { HickleError } from '../../src/common/errors.ts';
import { quote } from '../../src/common/text.ts';
import { checkArrayLength } from '../../src/core/arrays/decode.ts';
import { type DatasetItem, datasetItem } from '../../src/core/foreign/dataset.ts';
import { type DatasetObject, type FileObject, idOf } from '../../src/core/foreign/objects.ts';
import type { Call } from '../../src/core/store/call.ts';
import { withData } from '../../src/core/store/lazy-array.ts';
import type { StoredLink } from '../../src/hdf5/engine.ts';
import { dateReader, durationReader, TIME_CUT } from '../../src/pickle/numpy-time.ts';
import { ARRAY_CLASSES, isNumericDtype, slotsOf } from '../../src/values/dtype.ts';
import { MaskedArray } from '../../src/values/masked-array.ts';
import { NDArray } from '../../src/values/ndarray.ts';

/** The object does not follow the convention that it announces. */
export function malformed(message: string): never {
  throw new HickleError('DAMAGED', message);
}

/** The object at a path from a group, if there is one. */
export async function findObject(
  call: Call,
  group: FileObject,
  path: string,
): Promise<FileObject | undefined> {
  let object: FileObject | undefined = group;
  for (const name of path.split('/')) {
    const link: StoredLink | undefined =
      object?.kind === 'group' ? await call.objects.link(object.id, name) : undefined;
    object = link && (await call.objects.header(idOf(link)));
  }
  return object;
}

export async function datasetIn(
  call: Call,
  group: FileObject,
  name: string,
): Promise<DatasetObject> {
  const object = await findObject(call, group, name);
  return object?.kind === 'dataset' ? object : malformed(`It has no dataset ${quote(name)}.`);
}

/** The elements of a dataset in a group, without its attributes. */
export async function partOf(
  call: Call,
  group: FileObject,
  name: string,
  path: string,
): Promise<DatasetItem> {
  return datasetItem(call, await datasetIn(call, group, name), path, () => true);
}

export function numbersIn(value: unknown): number[] {
  return value instanceof NDArray ? Array.from(value.data as unknown[], Number) : [];
}

export function asBooleans({ data, shape }: NDArray): NDArray {
  const flags = new Uint8Array(data.length);
  for (let i = 0; i < flags.length; i++) flags[i] = data[i] ? 1 : 0;
  return new NDArray(flags, shape, { dtype: 'bool' });
}

/** Counts of a NumPy time unit as Dates, or for durations as milliseconds. */
export function asTimes(
  call: Call,
  { data, shape }: NDArray,
  kind: string,
  unit: string,
  path: string,
): NDArray {
  checkArrayLength(data.length);
  const counts = Array.from(data as unknown[], (count) => BigInt(count as number));
  if (kind === 'timedelta64')
    return new NDArray(Float64Array.from(counts, durationReader(unit)), shape);
  const read = dateReader(unit, () => call.job.warn('INEXACT', TIME_CUT, path, TIME_CUT));
  return new NDArray(counts.map(read), shape, { dtype: 'object' });
}

/** Marks missing cells in the way that a Table has for their dtype. It changes `array`. */
export function withMissing(array: NDArray, missing: Uint8Array): NDArray | MaskedArray {
  if (missing.length !== array.size) malformed('Its mask and its values differ in length.');
  if (!missing.includes(1)) return array;
  const isFloat = array.dtype.startsWith('float');
  if (isNumericDtype(array.dtype) && !isFloat) return new MaskedArray(array, missing);
  const items = array.data as unknown[];
  for (let i = 0; i < items.length; i++) if (missing[i]) items[i] = isFloat ? Number.NaN : null;
  return isFloat ? array : new NDArray(items, array.shape, { dtype: 'object' });
}

/** The labels that codes pick. A negative code is a missing value. */
export function pickLabels(labels: NDArray, codes: NDArray, call: Call): NDArray | MaskedArray {
  const { dtype } = labels;
  const slots = slotsOf(dtype);
  call.job.spendBytes(8 * slots * codes.size);
  const data = isNumericDtype(dtype)
    ? new ARRAY_CLASSES[dtype](codes.size * slots)
    : new Array(codes.size);
  const missing = new Uint8Array(codes.size);
  for (let row = 0; row < missing.length; row++) {
    const code = Number(codes.data[row]);
    if (!Number.isInteger(code) || code >= labels.size) malformed(`It has no category ${code}.`);
    if (code < 0) missing[row] = 1;
    else
      for (let slot = 0; slot < slots; slot++)
        data[row * slots + slot] = labels.data[code * slots + slot];
  }
  return withMissing(withData(labels, data, codes.shape), missing);
}
