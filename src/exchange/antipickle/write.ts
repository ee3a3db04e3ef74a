import { isDate } from 'node:util/types';
import { byteRange, concatBytes } from '../../common/bytes.ts';
import type { Job } from '../../common/job.ts';
import { hasLoneSurrogate } from '../../common/text.ts';
import type { LoaderManager } from '../../core/loader/manager.ts';
import { Complex } from '../../values/complex.ts';
import { DATE, NAIVE_DATETIME } from '../../values/member-forms.ts';
import { isBuffer } from '../../values/plain.ts';
import { Table } from '../../values/table.ts';
import { parquetWriter } from '../columnar/parquet-write.ts';
import { dayInPython, isoInPython } from '../dates.ts';
import { exactNpy } from '../numpy/instances.ts';
import { loadParquetWriter, whenUsed } from '../packages.ts';
import { TIME } from '../python-values.ts';
import { Simplifier } from '../simplify.ts';
import type { Lazy, Target, Visit } from '../target.ts';
import { type Message, writeMessages } from './msgpack.ts';

export const INTRODUCTION = 'unpack me with antipickle';
export const VERSION = 1;
/** A map with this key is a tagged value, and the key's value is the tag. */
export const TAG_KEY = '\x7f';

const list = (items: Lazy<Message>[]): Message => ({ isMap: false, items });
const tagged = (tag: string, ...fields: Lazy<Message>[]): Message => ({
  isMap: true,
  items: [TAG_KEY, tag, ...fields],
});

function dict(pairs: [Lazy<Message>, Lazy<Message>][]): Message {
  return tagged(
    'dict',
    'k',
    list(pairs.map(([key]) => key)),
    'v',
    list(pairs.map(([, value]) => value)),
  );
}

/** Python reads only valid UTF-8. */
function text(value: string, lacks: Visit<Message>['lacks']): string {
  if (!hasLoneSurrogate(value)) return value;
  lacks('lone surrogates. They were written as U+FFFD.');
  return Buffer.from(value).toString();
}

const CLOCK = /^([01]\d|2[0-3])(:[0-5]\d){2}(\.\d{6})?([-+]\d\d:\d\d)?$/;

function asClass(name: string, value: unknown): Message | undefined {
  const as = (tag: string, data?: string): Message | undefined =>
    data ? tagged(tag, 'data', data) : undefined;
  if (name === DATE) return as('dt.date', dayInPython(value as Date));
  if (name === NAIVE_DATETIME)
    return as('dt.datetime', isoInPython(value as Date)?.replace('+00:00', ''));
  return name === TIME ? as('dt.time', CLOCK.exec(value as string)?.[0]) : undefined;
}

const PLAIN: Target<Message> = {
  name: 'antipickle',
  hasAllFloats: true,
  scalar(value, lacks): Message {
    if (typeof value === 'string') return text(value, lacks);
    if (typeof value !== 'bigint' || (value >= -(2n ** 63n) && value < 2n ** 64n)) return value;
    lacks('integer of more than 64 bits. It was written as text.');
    return String(value);
  },
  list,
  asClass,
  object(entries, lacks): Message {
    const pairs = entries.map(([key, item]): [string, Lazy<Message>] => [text(key, lacks), item]);
    return pairs.some(([key]) => key === TAG_KEY)
      ? dict(pairs)
      : { isMap: true, items: pairs.flat() };
  },
  python: {
    collection: (kind, items) => tagged(kind, 'data', list(items)),
    dict,
    isHashable: (value) => value instanceof Complex || isBuffer(value) || isDate(value),
  },
};

export async function antipickleOf(
  value: unknown,
  loaders: LoaderManager,
  job: Job,
): Promise<Uint8Array[]> {
  const parquet = await whenUsed(loadParquetWriter());
  const instance = (item: object, visit: Visit<Message>): Message | undefined => {
    if (isBuffer(item)) return item;
    if (item instanceof Complex)
      return tagged('complex', 'data', `(${Object.is(item.re, -0) ? '-' : ''}${item})`);
    if (item instanceof Table && item.columnNames.length > 0) {
      return tagged(
        'pd.DataFrame',
        'data',
        parquetWriter(parquet(), loaders, job)(item, visit.path()),
      );
    }
    const date = isDate(item) && isoInPython(item);
    if (date) return tagged('dt.datetime', 'data', date);
    const npy = exactNpy(item, visit);
    return npy && tagged('np.ndarray', 'data', concatBytes(npy.map((part) => byteRange(part))));
  };
  const root = new Simplifier({ ...PLAIN, instance }, loaders, job).convert(value);
  return writeMessages([list([INTRODUCTION, VERSION, null]), root]);
}
