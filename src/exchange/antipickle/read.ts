// antipickle: a MessagePack stream of an introduction and then one or more values.
import { HickleError, locate } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { NO_STEP, type PathStep, pathOf } from '../../common/value-path.ts';
import { checkArrayLength } from '../../core/arrays/decode.ts';
import { keyOfName } from '../../core/format/keys.ts';
import { toBinary } from '../../values/plain.ts';
import { readParquet } from '../columnar/parquet-read.ts';
import { failureIn, fileOf, type InFile, readBytes } from '../files.ts';
import { Float } from '../floats.ts';
import { readNpy } from '../numpy/read.ts';
import {
  Classed,
  dateOf,
  dictOf,
  listOf,
  numpyScalarOf,
  rewrap,
  setOf,
  TIME,
  warnOfUnknown,
} from '../python-values.ts';
import { Frame, MessageReader } from './msgpack.ts';
import { INTRODUCTION, TAG_KEY, VERSION } from './write.ts';

type Pair = [key: unknown, value: unknown];

async function readTagged(tag: string, pairs: Pair[], path: string, job: Job): Promise<unknown> {
  const fields = new Map(pairs);
  const data = fields.get('data');
  const fail = (): never => {
    throw new HickleError('DAMAGED', `The value with the tag ${quote(tag)} lacks its data.`);
  };
  const items = (list: unknown): unknown[] =>
    Array.isArray(list) ? list.map((item, at) => rewrap(list, at, item, path)) : fail();
  const file = (): InFile => fileOf(data instanceof Uint8Array ? data : fail(), tag);
  const text = (): string => (typeof data === 'string' ? data : fail());
  switch (tag) {
    case 'dict': {
      const [keys, values] = [items(fields.get('k')), items(fields.get('v'))];
      return keys.length === values.length
        ? dictOf(
            keys.map((key, at) => [key, values[at]]),
            job,
          )
        : fail();
    }
    case 'set':
      return setOf(items(data), job);
    case 'tuple':
      return Array.isArray(data) ? Object.freeze(data) : fail();
    case 'np.ndarray':
      return readNpy(file(), job);
    case 'np.scalar':
      return numpyScalarOf(await readNpy(file(), job), path);
    case 'complex':
      return keyOfName(text().replaceAll('Infinity', 'inf').replaceAll('NaN', 'nan'), 'complex');
    case 'dt.datetime':
    case 'dt.date':
      return dateOf(data, path, job) ?? fail();
    case 'dt.time':
      return new Classed(text(), TIME, path);
    case 'dt.timedelta': {
      const seconds = data instanceof Float ? data.value : typeof data === 'number' ? data : fail();
      job.warn('INEXACT', 'A timedelta became its milliseconds.', path, 'timedelta');
      return Math.round(seconds * 1e6) / 1000;
    }
    case 'pd.DataFrame':
      return readParquet(file(), job);
    case 'pd.Series':
    case 'pl.DataFrame':
    case 'pl.Series':
      return new Classed(await readParquet(file(), job), tag, path);
    default:
      warnOfUnknown(tag, path, job);
      return dictOf(
        pairs.filter(([key]) => key !== TAG_KEY),
        job,
      );
  }
}

function scalarOf(token: unknown, job: Job): unknown {
  // A list of numbers is one node of a file too.
  if (typeof token === 'string' || token instanceof Uint8Array) job.spendNodes(1);
  return token instanceof Uint8Array ? toBinary(token) : token;
}

async function readFrame(
  { isMap, length }: Frame,
  reader: MessageReader,
  parent: PathStep | undefined,
  depth: number,
  job: Job,
): Promise<unknown> {
  // A tagged value takes two levels.
  job.checkDepth(Math.ceil(depth / 2));
  checkArrayLength(length, 8);
  // Leaves the call stack, which deep nesting would overflow.
  await undefined;
  const items: unknown[] = [];
  for (let at = 0; at < (isMap ? 2 * length : length); at++) {
    const token = reader.next();
    const key = isMap ? (at % 2 ? items[at - 1] : NO_STEP) : at;
    items.push(
      token instanceof Frame
        ? await readFrame(token, reader, { parent, key }, depth + 1, job)
        : scalarOf(token, job),
    );
  }
  if (!isMap) return listOf(items, job);
  const pairs = Array.from({ length }, (_, at): Pair => [items[2 * at], items[2 * at + 1]]);
  const tag = pairs.find(([key]) => key === TAG_KEY);
  if (!tag) return dictOf(pairs, job);
  const path = pathOf(parent);
  try {
    return await readTagged(String(tag[1]), pairs, path, job);
  } catch (error) {
    throw locate(error, path, 'DAMAGED');
  }
}

/** The value in the file; an Array of them if it was written as a sequence. */
export async function readAntipickle(file: InFile, job: Job): Promise<unknown> {
  const reader = new MessageReader(await readBytes(file, job), job);
  const values: unknown[] = [];
  try {
    do {
      const token = reader.next();
      const value =
        token instanceof Frame
          ? await readFrame(token, reader, undefined, 1, job)
          : scalarOf(token, job);
      checkArrayLength(values.push(value), 0);
      if (values.length > 1) continue;
      if (!Array.isArray(value) || value[0] !== INTRODUCTION)
        throw new HickleError('DAMAGED', 'It is not an antipickle file.');
      if (value[1] > VERSION)
        throw new HickleError(
          'NEWER_VERSION',
          `It is in version ${Number(value[1])} of antipickle's format. Upgrade hickle-ts.`,
        );
    } while (!reader.isAtEnd || values.length < 2);
  } catch (cause) {
    throw cause instanceof HickleError && cause.path ? cause : failureIn(file.name, cause);
  }
  return values.length === 2 ? values[1] : listOf(values.slice(1), job);
}
