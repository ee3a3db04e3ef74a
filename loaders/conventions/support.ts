// What several conventions need.
import { HickleError } from '../../src/common/errors.ts';
import { quote } from '../../src/common/text.ts';
import { checkArrayLength } from '../../src/core/arrays/decode.ts';
import { type DatasetObject, type FileObject, idOf } from '../../src/core/file/objects.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { type DatasetItem, datasetItem } from '../../src/core/items/dataset-item.ts';
import type { StoredLink } from '../../src/hdf5/engine.ts';
import { dateReader, durationReader, TIME_CUT } from '../../src/pickle/numpy-time.ts';
import { NDArray } from '../../src/values/ndarray.ts';

/** The object does not follow the convention that its marks name. */
export function malformed(message: string): never {
  throw new HickleError('DAMAGED', message);
}

/** The object is sound, but uses a part of its convention that is not known here. */
export function unsupported(message: string): never {
  throw new HickleError('UNSUPPORTED', message);
}

/** The object at a path from a group, if there is one. */
export async function findObject(
  context: ReadContext,
  group: FileObject,
  path: string,
): Promise<FileObject | undefined> {
  let object: FileObject | undefined = group;
  for (const name of path.split('/')) {
    const link: StoredLink | undefined =
      object?.kind === 'group' ? await context.objects.link(object.id, name) : undefined;
    object = link && (await context.objects.header(idOf(link)));
  }
  return object;
}

export async function datasetIn(
  context: ReadContext,
  group: FileObject,
  name: string,
): Promise<DatasetObject> {
  const object = await findObject(context, group, name);
  return object?.kind === 'dataset' ? object : malformed(`It has no dataset ${quote(name)}.`);
}

/** The elements of a dataset in a group, without its attributes. */
export async function partOf(
  context: ReadContext,
  group: FileObject,
  name: string,
  path: string,
): Promise<DatasetItem> {
  return datasetItem(context, await datasetIn(context, group, name), path, () => true);
}

export function numbersIn(value: unknown): number[] {
  return value instanceof NDArray ? Array.from(value.data as unknown[], Number) : [];
}

/** UTF-16 code units, or in a Uint32Array code points. */
export function textOfCodes(codes: Uint8Array | Uint16Array | Uint32Array): string {
  const convert = codes instanceof Uint32Array ? String.fromCodePoint : String.fromCharCode;
  let text = '';
  for (let at = 0; at < codes.length; at += 8192) text += convert(...codes.subarray(at, at + 8192));
  return text;
}

export function asBooleans({ data, shape }: NDArray): NDArray {
  const flags = new Uint8Array(data.length);
  for (let i = 0; i < flags.length; i++) flags[i] = data[i] ? 1 : 0;
  return new NDArray(flags, shape, { dtype: 'bool' });
}

/** Counts of a NumPy time unit as Dates, or for durations as milliseconds. */
export function asTimes(
  context: ReadContext,
  { data, shape }: NDArray,
  kind: string,
  unit: string,
  path: string,
): NDArray {
  checkArrayLength(data.length);
  const counts = Array.from(data as unknown[], (count) => BigInt(count as number));
  if (kind === 'timedelta64')
    return new NDArray(Float64Array.from(counts, durationReader(unit)), shape);
  const read = dateReader(unit, () => context.job.warn('INEXACT', TIME_CUT, path, TIME_CUT));
  return new NDArray(counts.map(read), shape, { dtype: 'object' });
}
