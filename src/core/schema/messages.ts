import type { $ZodError, $ZodIssue, $ZodRawIssue } from 'zod/v4/core';
import { HickleError, messageOf } from '../../common/errors.ts';
import { printable, quote } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import { NDArray } from '../../values/ndarray.ts';
import { RecoveredDataset, RecoveredGroup } from '../../values/recovered.ts';

const BUT_FOUND = ', but found ';

function withArticle(noun: string): string {
  return `${/^([aeio]|NDArray|un)/i.test(noun) ? 'an' : 'a'} ${noun}`;
}

function literal(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  return printable(typeof value === 'bigint' ? `${value}n` : String(value)).slice(0, 200);
}

function listOf(values: readonly unknown[]): string {
  return values.slice(0, 10).map(literal).join(', ') + (values.length > 10 ? ', …' : '');
}

function describeObject(value: object): string {
  if (value instanceof NDArray) {
    return `an NDArray of ${value.dtype} with shape [${value.shape.join(', ')}]`;
  }
  if (value instanceof RecoveredGroup || value instanceof RecoveredDataset) {
    return `a saved ${quote(value.className)}, whose class has no loader registered`;
  }
  if (value instanceof Date) return `the Date ${literal(value)}`;
  const name: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  if (typeof name !== 'string' || name === '' || name === 'Object') return 'an object';
  const kind = withArticle(printable(name));
  if (value instanceof Map || value instanceof Set) return `${kind} of size ${value.size}`;
  const isList = Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
  return isList ? `${kind} of length ${value.length}` : kind;
}

function describeValue(value: unknown): string {
  if (value === undefined) return 'nothing';
  if (value === null) return 'null';
  if (typeof value === 'object') return describeObject(value);
  return typeof value === 'function' ? 'a function' : `the ${typeof value} ${literal(value)}`;
}

export function expectedButFound(expected: string, found: unknown): string {
  return `Expected ${expected}${BUT_FOUND}${describeValue(found)}.`;
}

const TYPE_NAMES: Readonly<Record<string, string | undefined>> = {
  int: 'an integer',
  nonoptional: 'a value',
  never: 'no value',
  null: 'null',
  undefined: 'undefined',
  void: 'undefined',
  nan: 'NaN',
};
const UNITS: Readonly<Record<string, string | undefined>> = {
  string: 'characters',
  array: 'items',
  set: 'members',
  map: 'entries',
  file: 'bytes',
};

function bound(origin: string, relation: string, limit: number | bigint): string {
  const unit = UNITS[origin];
  if (unit)
    return `${relation} ${limit} ${limit === 1 ? unit.replace(/ies$/, 'y').replace(/s$/, '') : unit}`;
  return `${relation} ${origin === 'date' ? literal(new Date(Number(limit))) : limit}`;
}

function formatOf(issue: Record<string, unknown>): string {
  if (issue.format === 'regex') return `text that matches ${issue.pattern}`;
  const part = issue.prefix ?? issue.suffix ?? issue.includes;
  if (part === undefined) return `text in the format ${issue.format}`;
  return `text that ${String(issue.format).replace('_', ' ')} ${literal(part)}`;
}

/** What each option of a union wanted, where that is short enough to say. */
function alternatives(errors: readonly (readonly $ZodIssue[])[]): string {
  const wanted = errors.map(([{ message, path }]) => {
    const expected = /^Expected (.*?), but found /.exec(message)?.[1] ?? message;
    return path.length > 0 ? `${expected} at ${path.reduce<string>(stepInto, '')}` : expected;
  });
  const text = [...new Set(wanted)].join(' or ');
  return text && text.length < 300 ? text : 'exactly one option of the union';
}

function expectation(issue: $ZodRawIssue): string {
  switch (issue.code) {
    case 'invalid_type':
      return TYPE_NAMES[issue.expected] ?? withArticle(issue.expected);
    case 'invalid_value':
      return `${issue.values.length > 1 ? 'one of ' : ''}${listOf(issue.values)}`;
    case 'too_small': {
      const relation = issue.exact ? 'exactly' : issue.inclusive ? 'at least' : 'more than';
      return bound(issue.origin, relation, issue.minimum);
    }
    case 'too_big': {
      const relation = issue.exact ? 'exactly' : issue.inclusive ? 'at most' : 'less than';
      return bound(issue.origin, relation, issue.maximum);
    }
    case 'not_multiple_of':
      return `a multiple of ${issue.divisor}`;
    case 'invalid_format':
      return formatOf(issue);
    case 'invalid_union':
      return alternatives(issue.errors);
    default:
      return "a value that passes the schema's check";
  }
}

/** A zod error map. A message that the schema itself gives comes first, by zod's own rule. */
export function describeIssue(issue: $ZodRawIssue): string {
  if (issue.code === 'unrecognized_keys') {
    return `Expected only the keys that the schema lists${BUT_FOUND}${listOf(issue.keys)}.`;
  }
  if (issue.code === 'invalid_key' || issue.code === 'invalid_element') {
    return `In ${issue.code === 'invalid_key' ? 'a key' : 'an entry'}: ${issue.issues[0].message}`;
  }
  if (issue.code === 'invalid_union' && issue.discriminator && Array.isArray(issue.options)) {
    const found: unknown = Reflect.get(Object(issue.input), issue.discriminator);
    return expectedButFound(`one of ${listOf(issue.options)}`, found);
  }
  return expectedButFound(expectation(issue), issue.input);
}

/** The error for a value that does not match: the first issue, and a count of the others. */
export function mismatch(error: $ZodError, path: string): HickleError {
  const [issue] = error.issues;
  let message = printable(issue.message);
  if (!message.includes(BUT_FOUND)) {
    message = `${message.replace(/\.$/, '')} (found ${describeValue(issue.input)}).`;
  }
  const more = error.issues.length - 1;
  if (more > 0) message += ` ${more} more ${more > 1 ? 'issues are' : 'issue is'} in cause.issues.`;
  // Whoever logs the error should not get the whole value with it.
  for (const each of error.issues) Reflect.deleteProperty(each, 'input');
  const issuePath = issue.path.reduce<string>(stepInto, path);
  return new HickleError('SCHEMA_MISMATCH', message, { path: issuePath, cause: error });
}

/** The error for a schema that threw. It may come from any copy of zod, so classes cannot tell. */
export function schemaFailure(cause: unknown, path: string): HickleError {
  const text = messageOf(cause);
  const name = cause instanceof Error ? cause.name : '';
  const details = { path, cause };
  if (name === 'ZodEncodeError') {
    const message =
      'The schema has a one-way transform, which cannot be run backwards to save a value. ' +
      'Use z.codec, or give the schema to load only.';
    return new HickleError('INVALID_ARGUMENT', message, details);
  }
  if (text.includes('Promise during synchronous parse')) {
    const message =
      'The schema has an async check or codec. Only the schema of a load may have one: ' +
      'dump and class loaders check a value at once.';
    return new HickleError('INVALID_ARGUMENT', message, details);
  }
  if (/call stack size|too much recursion/.test(text)) {
    const message =
      'The value is nested too deeply for zod, or has a cycle that this schema cannot follow. ' +
      'Check that part with z.custom or z.instanceof, which do not descend.';
    return new HickleError('LIMIT_EXCEEDED', message, details);
  }
  return new HickleError('SCHEMA_MISMATCH', `The schema threw: ${printable(text)}`, details);
}
