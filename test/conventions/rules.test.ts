// The three rules of docs/conventions.md, over every file and pickle among the fixtures.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { rawText } from '../../src/hdf5/raw-text.ts';
import { open, RecoveredDataset } from '../../src/index.ts';
import { Call, isKind, textOf } from '../../src/pickle/graph.ts';
import { parsePickle } from '../../src/pickle/parse.ts';
import { PICKLES, read } from '../pickle/support.ts';
import { fixture } from '../support/tools.ts';

/** These were made to be wrong. */
const UNSOUND = [
  'foreign/broken.h5',
  'legacy/edges.h5',
  'plugins/unreadable.h5',
  'python/stale.h5',
];

const names = readdirSync(fixture(), { recursive: true })
  .map((name) => name.replaceAll('\\', '/'))
  .filter((name) => /\.(h5|hkl|mat|nc|h5ad)(\.gz)?$/.test(name) && !UNSOUND.includes(name));

/** Every key and every value inside a value, itself included. */
function partsOf(value) {
  const parts = new Set([value]);
  for (const part of parts) {
    if (typeof part !== 'object' || part === null || ArrayBuffer.isView(part)) continue;
    const pairs =
      part instanceof Map || part instanceof Set ? part.entries() : Object.entries(part);
    for (const pair of pairs) for (const each of pair) parts.add(each);
  }
  return [...parts];
}

/** Each object outside hickle's entries, with its keys, header and attributes. */
async function objectsIn({ session }) {
  const found = new Map();
  async function visit(item, keys, context) {
    if (item.entry || found.has(item.identity)) return;
    const header = await context.objects.header(item.identity);
    const whole =
      header.kind === 'dataset' &&
      (() => session.read(keys, session.job({}), (_, own) => own.objects.dataset(header.id)));
    found.set(item.identity, { keys, header, whole, attrs: await item.attrs() });
    if (header.kind !== 'group') return;
    for (const member of (await (await item.members()).list(Infinity)).members) {
      const inner = await member.open('').catch(() => undefined);
      // What MATLAB's variables refer to has no location of its own.
      if (inner && !/^#(refs|subsystem)#$/.test(member.key))
        await visit(inner, [...keys, member.key], context);
    }
  }
  await session.read('', session.job({}), (item, context) => visit(item, [], context));
  return [...found.values()];
}

/** The locations and attributes with which each tool keeps its books. */
const MATLAB_PARTS = /^(records\/\w+|(sparse|zeros)\/(ir|jc|data)|colours?\/\w+)$/;
const OWN_ATTRIBUTES = {
  MATLAB: /^(MATLAB_\w+|H5PATH)$/,
  netCDF:
    /^(_NCProperties|_Netcdf4\w+|\w+_LIST|CLASS|NAME|_FillValue|missing_value|scale_factor|add_offset|_Unsigned|_Encoding)$/,
  pandas:
    /^([A-Z]+|pandas_\w+|encoding|errors|ndim|nblocks|(axis\d|block\d_items|index)_(variety|nlevels)|table_type|\w+_cols|non_index_axes|data_columns|nan_rep|levels|info|kind|transposed|index_class|freq)$/,
  AnnData: /^(encoding-\w+|_index|column-order|shape)$/,
  NumPy: /^dtype$/,
};

async function lostIn(name, { store: { session }, objects, warnings }) {
  const lost = [];
  const conventions = new Map();
  const describe = async (item) => [await item.info(), await item.attrs()];
  for (const { keys: stored, attrs } of objects) {
    if (attrs.NAME?.startsWith?.('This is a netCDF dimension')) continue;
    const keys = stored.map((key) => key.replace('_nc4_non_coord_', ''));
    const isNamed = (text) => warnings.some((message) => message.includes(`"${text}"`));
    const [info, kept] = await session.read(keys, session.job({}), describe).catch(() => []);
    if (!info) {
      const isOwn = name.includes('.mat') && MATLAB_PARTS.test(keys.join('/'));
      if (!isOwn && !isNamed(keys.at(-1))) lost.push(keys.join('/'));
      continue;
    }
    // A column is decoded by the convention of its table.
    const convention = info.convention ?? conventions.get(String(keys.slice(0, -1)));
    conventions.set(String(keys), convention);
    // A negative scale turns one limit into the other, and pandas' names are those of columns and indexes.
    if (attrs.scale_factor?.data?.[0] < 0) Object.assign(kept, { valid_min: kept.valid_max });
    if (attrs.pandas_type === 'series' || attrs.kind) kept.name ??= 'a label';
    for (const key of Object.keys(attrs)) {
      if (kept[key] === undefined && !OWN_ATTRIBUTES[convention]?.test(key) && !isNamed(key))
        lost.push(`${keys.join('/')} @${key}`);
    }
  }
  return lost;
}

function leavesOf(type) {
  if (type.class === 'compound') return type.members.flatMap((member) => leavesOf(member.type));
  return type.base ? leavesOf(type.base) : [type];
}

/** The text of a dataset, or of those in a group, as the platform decodes it. */
async function textUnder(objects, keys, encoding) {
  const label = encoding.replace('latin-1', 'latin1').replace('16-le', '16le');
  let text = '';
  for (const object of objects.filter(
    (each) => each.whole && keys.every((key, at) => each.keys[at] === key),
  )) {
    const { data } = await object.whole();
    for (const bytes of Array.isArray(data) ? data.map((_, at) => rawText(data, at)) : [data])
      text += new TextDecoder(label).decode(Buffer.concat([bytes, Buffer.alloc(2)]), {
        stream: true,
      });
  }
  return text;
}

const checked = new Set();

async function checkDeclarations({ store, objects }) {
  for (const { keys, header, attrs } of objects) {
    const where = keys.join('/');
    const check = async (kind, isDeclared, isUsed) => {
      if (!isDeclared) return;
      checked.add(kind);
      const isPlainGroup = header.kind === 'group' && !attrs.pandas_type;
      const parts = partsOf([isPlainGroup || (await store.get(keys)), await store.attrs(keys)]);
      expect(await isUsed(parts), `${kind} of ${where}`).toBe(true);
    };
    const types = [header, ...header.attrs].flatMap(({ type }) => (type ? leavesOf(type) : []));
    const hasNoBytes = (parts) => !parts.some(Buffer.isBuffer);
    await check(
      'NumPy dtype',
      types.some(({ tag }) => tag?.startsWith('NUMPY:')),
      hasNoBytes,
    );
    await check('bfloat16', attrs.dtype === 'bfloat16', hasNoBytes);
    await check(
      'Time64',
      types.some(({ time, size }) => time && size === 8),
      (parts) =>
        parts
          .flatMap((part) => (ArrayBuffer.isView(part) ? [...part] : [part]))
          .every(
            (part) => !/number|bigint/.test(typeof part) || (part < 2 ** 32 && part > -(2 ** 32)),
          ),
    );
    await check(
      'precision',
      header.attrs.some(({ name, type }) => name === 'add_offset' && type.size === 8),
      async () => (await store.info(keys)).dtype === 'float64',
    );
    const encoding = attrs._Encoding ?? (attrs.pandas_type && attrs.encoding);
    await check(
      'encoding',
      typeof encoding === 'string' && !/utf-?8/i.test(encoding),
      async (parts) => {
        const stored = await textUnder(objects, keys, encoding);
        const texts = parts.filter((part) => typeof part === 'string' && /[^ -~]/.test(part));
        return texts.length > 0 && texts.every((text) => stored.includes(text));
      },
    );
  }
}

test.each(names)('%s keeps the rules', async (name) => {
  const warnings = [];
  const options = { externalFolder: fixture(), onWarning: ({ message }) => warnings.push(message) };
  const store = await open(fixture(name), options);
  const raw = await open(fixture(name), { ...options, raw: true, onWarning: () => {} });
  try {
    const value = await store.get().catch((error) => {
      expect(error.code, error.message).toMatch(/^(LIMIT_EXCEEDED|MISSING_FILTER|UNSUPPORTED)$/);
    });
    const file = { store, objects: await objectsIn(raw), warnings };
    expect(await lostIn(name, file), 'nothing is lost').toEqual([]);
    await checkDeclarations(file);
    const reasons = partsOf(value).map((part) => part instanceof RecoveredDataset && part.reason);
    const complaints = [...warnings, ...reasons].filter((text) => /damaged|left raw/i.test(text));
    expect(complaints, 'it is not called damaged').toEqual([]);
  } finally {
    await Promise.all([store.close(), raw.close()]);
  }
});

test('the fixtures make each kind of declaration', () => {
  expect([...checked].sort()).toEqual([
    'NumPy dtype',
    'Time64',
    'bfloat16',
    'encoding',
    'precision',
  ]);
});

describe('pickles', () => {
  const newer = JSON.parse(readFileSync(fixture('conventions', 'pickles.json'), 'utf8'));
  const pickles = [
    ...Object.entries(PICKLES).map(([name, all]) => [name, all.at(-1)]),
    ...Object.entries(newer).map(([name, each]) => [name, Buffer.from(each.pickles[1], 'base64')]),
  ];
  /** The state of scipy's, pandas', dateutil's and Python's own classes. */
  const OWN_STATE =
    /^(_.*|maxprint|row|col|coords|rows|offsets|has_canonical_format|int|attrs|categories|ordered|storage|subtype|name|closed|unit|tz)$/;

  test.each(pickles)('%s keeps the rules', (_, pickle) => {
    const { value, warnings } = read(pickle);
    const parts = partsOf(value);
    const texts = [...parts, ...warnings.flatMap(({ message }) => message.split('"'))];
    const calls = partsOf(parsePickle(pickle, new Job()).root).filter(
      (part) => part instanceof Call,
    );
    // The attributes of an instance are its state. Those of a dtype are the ninth part of it.
    const attributes = calls
      .map(({ state }) => (isKind(state, 'tuple') ? state.items[8] : state))
      .filter((state) => isKind(state, 'dict'))
      .flatMap(({ items }) => items.filter((_, at) => at % 2 === 0).map(textOf));
    expect(attributes.filter((name) => !OWN_STATE.test(name) && !texts.includes(name))).toEqual([]);
    // Where a dtype declares a unit of time, the value has Dates, or a warning says that it lacks them.
    const hasDates = calls.some(({ items }) => textOf(items[0]) === 'M8');
    if (hasDates && warnings.length === 0)
      expect(
        parts.some((part) => part instanceof Date || /M8\[/.test(typeof part === 'string' && part)),
      ).toBe(true);
    expect(warnings.filter(({ message }) => /damaged/i.test(message))).toEqual([]);
  });
});
