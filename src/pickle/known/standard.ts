import { Complex } from '../../values/complex.ts';
import { defineField, toBinary } from '../../values/plain.ts';
import { type Call, isKind, type Py, textOf } from '../graph.ts';
import { makerOf } from '../names.ts';
import { arrayOf, dictOf, fillFields, hasTextKeys, setOf } from './containers.ts';
import {
  asBytes,
  asInteger,
  asItems,
  asPart,
  asText,
  type Rebuilder,
  type Rebuilders,
  type Rebuilding,
  spendOnText,
  throwUnsupported,
} from './rebuilder.ts';

// A longer range is more likely a bound than a list that someone wants to hold.
const MAX_RANGE = 10_000_000;

export function binaryOf(bytes: Uint8Array, { job }: Rebuilding): Uint8Array {
  job.spendBytes(bytes.length);
  return toBinary(bytes);
}

/** For classes whose value here has no room for attributes that were set on an instance. */
function stateless(rebuild: Rebuilder): Rebuilder {
  return (call, context) =>
    call.state === undefined
      ? rebuild(call, context)
      : throwUnsupported('It has attributes of its own.');
}

function copied(items: readonly Py[], { job }: Rebuilding): Py[] {
  job.spendNodes(items.length >> 3);
  return [...items];
}

const bytes: Rebuilder = (call, context) => binaryOf(asBytes(call, context), context);
const set = stateless(({ items }, context) => setOf(items[0] ? asItems(items[0]) : [], context));

/** The start, step and length of a Python range, of which `perNode` numbers count as one node. */
export function rangeOf(bounds: Py[], context: Rebuilding, perNode = 1): [number, number, number] {
  const [start, stop, step] = [0, 1, 2].map((i) => asInteger(bounds[i], context));
  if (step === 0 || !Number.isSafeInteger(stop - start)) throwUnsupported();
  const length = Math.max(0, Math.ceil((stop - start) / step));
  if (length / perNode > Math.min(context.job.limits.nodes, MAX_RANGE))
    throwUnsupported('It is too long.');
  context.job.spendNodes(length / perNode);
  context.job.spendBytes(8 * length);
  return [start, step, length];
}

/** Python's own exceptions. One that a program defines is recovered like any other class. */
export const EXCEPTION =
  /^builtins\.(\w*(Error|Exception|ExceptionGroup|Warning|Iteration|Exit)|KeyboardInterrupt)$/;

export function exception(call: Call, context: Rebuilding): Error {
  const { items, state } = call;
  const pairs = state === undefined ? [] : isKind(state, 'dict') ? state.items : throwUnsupported();
  if (!hasTextKeys(pairs, context)) throwUnsupported();
  const name = makerOf(call).slice('builtins.'.length);
  const words = copied(items, context)
    .map((item) => (typeof item === 'number' ? `${item}` : textOf(item)))
    .filter((word) => word !== undefined);
  const message = words.map((word) => spendOnText(word, context)).join(', ');
  // An Error is slow to make.
  context.job.spendNodes(32);
  const error = new Error(message);
  defineField(error, 'name', name, false);
  // The stack of this loader would only mislead.
  defineField(error, 'stack', `${name}: ${message}`, false);
  defineField(error, 'args', arrayOf(items, context, true));
  fillFields(error, pairs, context);
  return error;
}

export const STANDARD: Rebuilders = {
  '_codecs.encode': bytes,
  'builtins.bytes': bytes,
  'builtins.bytearray': bytes,
  'builtins.set': set,
  'builtins.frozenset': set,
  'builtins.complex': ({ items }, context) => {
    const [re, im] = [context.value(items[0]), context.value(items[1])];
    return typeof re === 'number' && typeof im === 'number'
      ? new Complex(re, im)
      : throwUnsupported();
  },
  'builtins.range': ({ items }, context) => {
    const [start, step, length] = rangeOf(items, context);
    const numbers: number[] = [];
    for (let i = 0; i < length; i++) numbers.push(start + i * step);
    return numbers;
  },
  'collections.deque': stateless(({ items, appended }, context) =>
    arrayOf(copied(items[0] ? asItems(items[0]) : [], context).concat(appended), context),
  ),
  'collections.OrderedDict': stateless(({ items, assigned }, context) => {
    // Python 2 passes a list of pairs.
    const given = copied(items[0] ? asItems(items[0]) : [], context).map(asItems);
    if (given.some((pair) => pair.length !== 2)) throwUnsupported();
    return dictOf(given.flat().concat(assigned), context);
  }),
  'collections.defaultdict': stateless(({ assigned }, context) => dictOf(assigned, context)),
  'collections.Counter': stateless(({ items: [counts] }, context) =>
    isKind(counts, 'dict') ? dictOf(counts.items, context) : throwUnsupported(),
  ),
  'decimal.Decimal': ({ items }) => asText(items[0]),
  'uuid.UUID': ({ state }) => {
    const value = asPart(state, 'int');
    const isInteger = typeof value === 'bigint' || Number.isSafeInteger(value);
    const bits = isInteger ? BigInt(value as number) : -1n;
    if (bits < 0n || bits >= 2n ** 128n) throwUnsupported();
    const digits = bits.toString(16).padStart(32, '0');
    return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  },
};
