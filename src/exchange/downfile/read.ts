// downfile: a zip whose 0.json holds {"root": value}. A type that JSON lacks is an object with
// "__jsonclass__": [tag, [argument]], and for bulk data the argument names another member.
import { HickleError, hasCode, locate } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import { keysInOrder, NAIVE_DATETIME, notedClass, wasFloat } from '../../values/member-forms.ts';
import { NDArray } from '../../values/ndarray.ts';
import { defineField, isPlainObject, setField, toBinary } from '../../values/plain.ts';
import { Table } from '../../values/table.ts';
import { readFeather } from '../columnar/feather-read.ts';
import { indexOf } from '../columnar/pandas.ts';
import { damaged, type FindFile, type InFile, readBytes } from '../files.ts';
import { Float } from '../floats.ts';
import { type JsonObject, parseJson } from '../json/parse.ts';
import { readJson } from '../json/plain.ts';
import { readNpy } from '../numpy/read.ts';
import { Classed, dateOf, dictOf, rewrap, unwrap, warnOfUnknown } from '../python-values.ts';
import { columnNames, columnOf, type TableColumn } from '../table/column.ts';
import { cellsOf } from '../table/grid.ts';
import { CLASS_KEY, ROOT_MEMBER } from './write.ts';

function malformed(what: string): never {
  throw new HickleError('DAMAGED', `The downfile has ${what}.`);
}

/** Python's exception, as one from a pickle loads. */
function errorOf({ args, type }: JsonObject, path: string): Error | Classed {
  if (!Array.isArray(args) || !Array.isArray(type)) malformed('an exception without args or type');
  const name = String(type[0]).replace(/^builtins\./, '');
  const error = new Error(args.filter((arg) => /^(string|number)$/.test(typeof arg)).join(', '));
  defineField(error, 'name', name, false);
  defineField(error, 'stack', `${name}: ${error.message}`, false);
  defineField(error, 'args', Object.freeze(args));
  // An export names no base class but Exception, which Python takes for a class that is not built in.
  const builtin = type.find((each) => String(each).startsWith('builtins.'));
  const isKept = builtin === type[0] || builtin === 'builtins.Exception' || builtin === undefined;
  return isKept ? error : new Classed(error, `subclass of ${quote(String(builtin))}`, path);
}

class DownfileReader {
  readonly #find: FindFile;
  readonly #job: Job;

  constructor(find: FindFile, job: Job) {
    [this.#find, this.#job] = [find, job];
  }

  /** Replaces each tagged object in parsed JSON, the inner ones first. */
  async revive(json: unknown, path: string, depth: number): Promise<unknown> {
    if (!Array.isArray(json) && !isPlainObject(json)) return json;
    this.#job.checkDepth(depth);
    // Leaves the call stack, which deep nesting would overflow.
    await undefined;
    const members = json as Record<string | number, unknown>;
    for (const key of Array.isArray(json) ? json.keys() : Object.keys(json)) {
      if (typeof members[key] !== 'object' || members[key] === null) continue;
      const member = await this.revive(members[key], stepInto(path, key), depth + 1);
      setField(json, key as string, unwrap(member, this.#job, json, key));
    }
    if (Array.isArray(json) || !Object.hasOwn(json, CLASS_KEY)) return json;
    try {
      return await this.#tagged(json, path, depth);
    } catch (error) {
      throw locate(error, path, 'DAMAGED');
    }
  }

  async #member(name: unknown): Promise<InFile> {
    return (await this.#find(String(name))) ?? malformed(`no member ${quote(String(name))}`);
  }

  async #tagged(json: JsonObject, path: string, depth: number): Promise<unknown> {
    const job = this.#job;
    const label = json[CLASS_KEY];
    const [tag, args = []] = Array.isArray(label) ? label : [label];
    const argument: unknown = Array.isArray(args) ? args[0] : undefined;
    switch (tag) {
      case 'json':
        return this.revive(await readJson(await this.#member(argument), job), path, depth + 1);
      case 'npy':
        return this.#array(await readNpy(await this.#member(argument), job), path, depth);
      case 'feather':
        return this.#frame(await readFeather(await this.#member(argument), job), json, path, depth);
      case 'datetime.date':
      case 'datetime.datetime':
        return dateOf(argument, path, job) ?? malformed(`the date ${quote(String(argument))}`);
      case 'exception':
        return errorOf(json, path);
    }
    warnOfUnknown(String(tag), path, job);
    const fields = keysInOrder(json)
      .filter((key) => key !== CLASS_KEY)
      .map((key): [string, unknown] => [key, rewrap(json, key, json[key], path)]);
    const file = typeof argument === 'string' && (await this.#find(argument));
    if (argument !== undefined) fields.push(['__args__', args]);
    if (file) fields.push(['__file__', toBinary(await readBytes(file, job))]);
    return dictOf(fields, job);
  }

  /** Objects are stored as a string of JSON each. In a frame from an old downfile, text is bare. */
  async #decoded(
    texts: readonly unknown[],
    path: string,
    depth: number,
    onClass: (at: number, cell: Classed) => void,
  ): Promise<TableColumn> {
    const job = this.#job;
    const values: unknown[] = [];
    let hasFloat = false;
    for (const text of texts) {
      let value = text;
      try {
        if (typeof text === 'string') value = parseJson(text, { name: path, job, firstLine: 1 });
      } catch (error) {
        if (!hasCode(error, 'DAMAGED')) throw error;
      }
      if (typeof value === 'object') value = await this.revive(value, path, depth + 1);
      if (value instanceof Classed) {
        onClass(values.length, value);
        value = value.value;
      }
      hasFloat ||= value instanceof Float;
      values.push(value instanceof Float ? value.value : value);
    }
    return columnOf(values, values.length, hasFloat, job);
  }

  async #array(array: NDArray, path: string, depth: number): Promise<NDArray> {
    if (array.dtype !== 'string') return array;
    const classed = new Map<number, Classed>();
    const column = await this.#decoded(array.data as string[], path, depth, (at, cell) =>
      classed.set(at, cell),
    );
    if (!(column instanceof NDArray))
      return new NDArray(column.toArray() as unknown[], array.shape, { dtype: 'object' });
    // downfile makes Python's integers int64.
    const data =
      column.data instanceof Int32Array ? BigInt64Array.from(column.data, BigInt) : column.data;
    const decoded = new NDArray(data, array.shape, {
      dtype: column.dtype === 'int32' ? 'int64' : column.dtype,
    });
    for (const [at, cell] of classed) unwrap(cell, this.#job, decoded, at);
    return decoded;
  }

  async #frame(
    stored: Table,
    json: JsonObject,
    path: string,
    depth: number,
  ): Promise<Table | Classed> {
    const columns: TableColumn[] = [];
    let lost = notedClass(json, 'index', json.index);
    // An export writes a column of Dates without a zone anyway.
    const onClass = (_: number, { name }: Classed): void => {
      if (name !== NAIVE_DATETIME) lost ??= `${name} in a DataFrame`;
    };
    for (const name of stored.columnNames) {
      const column = stored.columns[name] as TableColumn;
      const hasText =
        Array.isArray(column.data) && column.data.some((cell) => typeof cell === 'string');
      columns.push(
        hasText
          ? await this.#decoded(column.data as unknown[], stepInto(path, name), depth, onClass)
          : column,
      );
    }
    const levelsOf = (frame: unknown): [string, TableColumn][] =>
      frame instanceof Table
        ? frame.columnNames.map((name) => [name, frame.columns[name] as TableColumn])
        : [];
    const labels = levelsOf(json.columns).map(([, level]) => cellsOf(level));
    const labelOf = (label: unknown): string =>
      label instanceof Date ? label.toISOString() : String(label);
    const given = stored.columnNames.map((name, at) =>
      labels.length > 0 ? labels.map((level) => labelOf(level?.at(at))).join('.') : name,
    );
    const names = columnNames(given, this.#job);
    const labelled = indexOf(levelsOf(json.index), this.#job);
    const indexName =
      json.index_name === null || json.index_name === undefined
        ? undefined
        : String(json.index_name);
    const rows =
      indexName !== undefined &&
      !labelled.index &&
      new NDArray(new BigInt64Array(stored.length).map((_, row) => BigInt(row)));
    const table = new Table(
      columns.map((column, at) => [names[at], column] as const),
      { index: rows || labelled.index, indexName },
    );
    const hasTextLabels =
      labels.length < 2 && given.every((_, at) => typeof (labels[0]?.at(at) ?? '') === 'string');
    if (!hasTextLabels) lost ??= 'DataFrame with labels that are not text';
    return lost ? new Classed(table, lost, path) : table;
  }
}

export async function readDownfile(find: FindFile, name: string, job: Job): Promise<unknown> {
  const file = await find(ROOT_MEMBER);
  const json = file && (await readJson(file, job));
  if (!isPlainObject(json) || !Object.hasOwn(json, 'root')) {
    throw damaged(name, `is not a downfile: it has no ${ROOT_MEMBER} with the key "root".`);
  }
  if (wasFloat(json, 'root')) return new Float(json.root as number);
  return new DownfileReader(find, job).revive(json.root, '', 1);
}
