import { isDate, isNativeError } from 'node:util/types';
import type { DataType } from '@uwdata/flechette';
import type { Job } from '../../common/job.ts';
import type { LoaderManager } from '../../core/loader/manager.ts';
import { isNumericDtype } from '../../values/dtype.ts';
import { DATE, NAIVE_DATETIME } from '../../values/member-forms.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isBuffer, isPlainObject } from '../../values/plain.ts';
import { Table } from '../../values/table.ts';
import { itemsOf, kindOf, plainCell } from '../columnar/kinds.ts';
import { dayInPython, isoInPython } from '../dates.ts';
import type { OutFile } from '../files.ts';
import { PLAIN_JSON } from '../json/plain.ts';
import { fields, type Json, jsonLine, writeJson } from '../json/write.ts';
import { arrayIn } from '../numpy/instances.ts';
import { encodeNpy, type Npy } from '../numpy/write.ts';
import type { Arrow } from '../packages.ts';
import { Simplifier } from '../simplify.ts';
import { type GridColumn, gridOf, hasMetadata } from '../table/grid.ts';
import type { Target, Visit } from '../target.ts';

export const CLASS_KEY = '__jsonclass__';
export const ROOT_MEMBER = '0.json';

function tagged(tag: string, argument: string): Map<string, Json> {
  return fields({ [CLASS_KEY]: [tag, [argument]] });
}

function dateJson(date: Date, { lacks }: Visit<Json>): Json | undefined {
  const text = isoInPython(date);
  if (text && date.getUTCMilliseconds() > 0) lacks('parts of a second. The time was cut.');
  return text && tagged('datetime.datetime', text.slice(0, 19).replace('T', ' '));
}

/** downfile makes the first of these types that Python has built in. */
function errorJson(error: Error & { args?: unknown }, { child, lacks }: Visit<Json>): Json {
  const hasArgs = Array.isArray(error.args);
  if (!hasArgs || Object.keys(error).length > 1)
    lacks('stack or fields for an Error. Its name and message were written.');
  const args = (hasArgs ? (error.args as unknown[]) : [error.message]).map((arg) =>
    child(arg, 'args'),
  );
  const name = String(error.name);
  return fields({
    [CLASS_KEY]: ['exception'],
    args,
    type: [name.includes('.') ? name : `builtins.${name}`, 'builtins.Exception'],
  });
}

/** The array in one of the dtypes that downfile reads: bool, int64, float64, or strings of JSON. */
function storedArray(array: NDArray, { child, lacks }: Visit<Json>): NDArray | undefined {
  const { dtype, data, shape } = array;
  if (dtype === 'bool' || dtype === 'int64' || dtype === 'float64') return array;
  if (!isNumericDtype(dtype)) {
    const [first] = data as unknown[];
    // downfile gives all elements the type of the first, unless that is an object.
    const isKept =
      data.length > 0 &&
      (dtype === 'string' || first === null || isDate(first) || isPlainObject(first));
    return isKept
      ? new NDArray(
          (data as unknown[]).map((item, at) => jsonLine(child(item, at))),
          shape,
          { dtype: 'string' },
        )
      : undefined;
  }
  if (
    dtype.startsWith('complex') ||
    (data instanceof BigUint64Array && data.some((item) => item >= 2n ** 63n))
  )
    return undefined;
  const isFloat = dtype.startsWith('float');
  lacks(`${dtype}. It was written as ${isFloat ? 'float64' : 'int64'}.`);
  return new NDArray(
    isFloat
      ? Float64Array.from(data as Float32Array)
      : BigInt64Array.from(data as Int32Array, BigInt),
    shape,
  );
}

class DownfileWriter {
  readonly files: OutFile[] = [];
  readonly #arrow: () => Arrow;

  constructor(arrow: () => Arrow) {
    this.#arrow = arrow;
  }

  instance(value: object, visit: Visit<Json>): Json | undefined {
    if (isDate(value)) return dateJson(value, visit);
    if (isNativeError(value)) return errorJson(value, visit);
    if (value instanceof Table) return this.#table(value, visit);
    if (isBuffer(value)) visit.lacks('bytes. They were written as an array.');
    const array = arrayIn(value, visit);
    const stored = array && storedArray(array, visit);
    const npy = stored && encodeNpy(stored);
    return npy && this.#add('npy', npy.parts);
  }

  #add(tag: string, parts: Npy['parts']): Map<string, Json> {
    const name = `${this.files.length + 1}.${tag}`;
    this.files.push({ name, parts });
    return tagged(tag, name);
  }

  #table(table: Table, visit: Visit<Json>): Json | undefined {
    const { columns, indexLevels } = gridOf(table, 'downfile', visit.job);
    if (columns.length === indexLevels) return undefined;
    if (hasMetadata(table)) visit.lacks('attrs or enum names for a table. They were left out.');
    const json = this.#frame(columns.slice(indexLevels), visit);
    if (indexLevels === 0) return json;
    if (indexLevels === 1) json.set('index_name', table.indexName ?? null);
    return json.set('index', this.#frame(columns.slice(0, indexLevels), visit));
  }

  #frame(columns: readonly GridColumn[], { child, job, lacks }: Visit<Json>): Map<string, Json> {
    const arrow = this.#arrow();
    const arrays = columns.map((column) => {
      const [kind, items] = [kindOf(column, job), itemsOf(column, job)];
      let type: DataType | undefined;
      if (kind === 'date') type = arrow.timestamp(arrow.TimeUnit.MILLISECOND);
      else if (typeof kind === 'string' && isNumericDtype(kind))
        type = arrow[kind === 'float16' ? 'float32' : kind]();
      if (kind === 'float16') lacks('float16. It was written as float32.');
      const cells = items.map((item) =>
        type ? plainCell(item, kind, job) : jsonLine(child(item, column.name)),
      );
      return [column.name, arrow.columnFromArray(cells, type ?? arrow.utf8())] as const;
    });
    return this.#add('feather', [
      arrow.tableToIPC(arrow.tableFromColumns(arrays as never), { format: 'file' }) as Uint8Array,
    ]);
  }
}

/** The members of a downfile. `arrow` is only called for a Table. */
export function downfileFiles(
  value: unknown,
  arrow: () => Arrow,
  loaders: LoaderManager,
  job: Job,
): OutFile[] {
  const writer = new DownfileWriter(arrow);
  const target: Target<Json> = {
    ...PLAIN_JSON,
    name: 'downfile',
    hasAllFloats: true,
    object(entries, lacks): Json {
      const json = new Map(entries);
      if (!json.has(CLASS_KEY)) return json;
      let name = CLASS_KEY;
      while (json.has(name)) name += '_';
      lacks(`room for the key "${CLASS_KEY}", which marks its own types. It got "_" after it.`);
      return new Map(entries.map(([key, item]) => [key === CLASS_KEY ? name : key, item]));
    },
    asClass(name, item, usual): Json | undefined {
      if (name === NAIVE_DATETIME) return usual();
      const day = name === DATE && dayInPython(item as Date);
      return day ? tagged('datetime.date', day) : undefined;
    },
    instance: (item, visit) => writer.instance(item, visit),
  };
  const parts = writeJson(fields({ root: new Simplifier(target, loaders, job).convert(value) }));
  return [{ name: ROOT_MEMBER, parts }, ...writer.files];
}
