import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import { COMPRESSIONS } from '../../hdf5/node.ts';
import { isPlainObject } from '../../values/plain.ts';
import type { WriteOptions } from './options.ts';

/** An option's test, with what to say when a value fails it. */
type Rule = readonly [test: Test, expected: string];
export type Rules = Readonly<Record<string, Rule>>;

type Test = (value: unknown) => boolean;

// Plain functions, since building a zod schema for each option would slow every start.
export function rule(test: Test, expected: string): Rule {
  return [test, expected];
}

export function isWholeFrom(least: number, value: unknown): boolean {
  return Number.isSafeInteger(value) && (value as number) >= least;
}

export function oneOf(...names: [string, ...string[]]): Rule {
  const expected = `one of ${names.map((name) => `'${name}'`).join(', ')}`;
  return rule((value) => names.includes(value as string), expected);
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isText: Test = (value) => typeof value === 'string';
const isAmount: Test = (value) => typeof value === 'number' && value >= 0;

function isListOf(value: unknown, test: Test): value is unknown[] {
  return Array.isArray(value) && Array.from(value).every(test);
}

function isRecordOf(value: unknown, test: (field: unknown, name: string) => boolean): boolean {
  if (!isObject(value) || Symbol.iterator in value) return false;
  return Object.entries(value).every(([name, field]) => test(field, name));
}

function isLimit(limit: unknown, name: string): boolean {
  return ['depth', 'nodes', 'bytes'].includes(name) && (limit === undefined || isAmount(limit));
}

function having(member: string, expected: string): Rule {
  return rule((value) => isObject(value) && member in value, expected);
}

const flag = rule((value) => typeof value === 'boolean', 'true or false');
const callback = rule((value) => typeof value === 'function', 'a function');
const whole = rule((value) => isWholeFrom(0, value), 'a whole number of zero or more');

export const CALL_RULES: Rules = {
  signal: having('aborted', 'an AbortSignal'),
  onProgress: callback,
  onWarning: callback,
  limits: rule(
    (value) => isRecordOf(value, isLimit),
    'an object with numbers for depth, nodes or bytes',
  ),
};

const COMMON_RULES: Rules = {
  ...CALL_RULES,
  path: rule(isText, 'the name of an HDF5 group'),
  loaders: rule((value) => isListOf(value, isObject), 'an Array of loaders'),
  engine: oneOf('auto', 'wasm', 'direct'),
  plugins: rule(
    (value) => isRecordOf(value, (plugin) => isText(plugin) || isObject(plugin)),
    'bytes or URLs by filter name',
  ),
  s3: rule(isObject, 'an S3 client or its configuration'),
};

export const FILTER_RULES: Rules = {
  compression: oneOf(...COMPRESSIONS),
  level: whole,
  shuffle: flag,
  fletcher32: flag,
  scaleoffset: whole,
  chunks: rule(
    (value) =>
      value === true || (isListOf(value, (length) => isWholeFrom(1, length)) && value.length > 0),
    'true, or an Array with a positive length for each axis',
  ),
};

export const LAYOUT_RULES: Rules = { layout: oneOf('hickle', 'plain') };
export const ATTRS_RULES: Rules = { attrs: rule(isPlainObject, 'a plain object') };
export const SNAPSHOT_RULES: Rules = { snapshot: flag };
export const WRITE_RULES: Rules = {
  ...FILTER_RULES,
  ...SNAPSHOT_RULES,
  ...LAYOUT_RULES,
  pack: flag,
  skipUnsupported: flag,
};
export const SCHEMA_RULES: Rules = { schema: having('_zod', 'a schema of zod 4') };
export const DISK_RULES: Rules = {
  fsync: flag,
  lockTimeout: rule(isAmount, 'a number of milliseconds'),
};
export const READ_RULES: Rules = {
  ...COMMON_RULES,
  raw: flag,
  decodeTimes: flag,
  externalFolder: rule(isText, 'the path of a folder'),
  headers: rule(isObject, 'HTTP headers'),
  fetch: callback,
};

export const DUMPS_RULES: Rules = {
  ...COMMON_RULES,
  ...WRITE_RULES,
  ...SCHEMA_RULES,
  ...ATTRS_RULES,
};
export const DUMP_RULES: Rules = { ...DUMPS_RULES, ...DISK_RULES, mode: oneOf('w', 'x', 'a') };
export const LOAD_RULES: Rules = { ...READ_RULES, ...SCHEMA_RULES };
export const OPEN_RULES: Rules = {
  ...READ_RULES,
  ...WRITE_RULES,
  ...DISK_RULES,
  mode: oneOf('r', 'a'),
};

function invalid(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}

/** Refuses an unknown option or a wrong value. `call` names the function, for the message. */
export function checkOptions(options: unknown, rules: Rules, call: string): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalid(`The options of ${call} must be an object.`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      const known = Object.keys(rules).sort().join(', ');
      throw invalid(`${call} has no option ${quote(name)}. It has: ${known}.`);
    }
    const [test, expected] = rules[name];
    if (value !== undefined && !test(value)) {
      throw invalid(`The option ${name} of ${call} must be ${expected}.`);
    }
  }
  checkFilters(options);
}

const LEVELS: Readonly<Record<string, readonly [number, number] | undefined>> = {
  gzip: [0, 9],
  blosc: [0, 9],
  bzip2: [1, 9],
  zstd: [1, 22],
};

function checkFilters({ compression, level, scaleoffset, fletcher32 }: WriteOptions): void {
  if (level !== undefined) {
    const range = LEVELS[compression?.split(':')[0] ?? ''];
    if (!range)
      throw invalid(`The option level needs compression ${Object.keys(LEVELS).join(', ')}.`);
    if (level < range[0] || level > range[1]) {
      throw invalid(`The level of ${compression} must be from ${range[0]} to ${range[1]}.`);
    }
  }
  if (scaleoffset !== undefined && fletcher32) {
    throw invalid('HDF5 cannot combine scaleoffset with fletcher32. Leave one out.');
  }
}
