import { HickleError } from '../../common/errors.ts';
import { encodeLatin1 } from '../../common/text.ts';
import { Call, isKind, type Py, PyObject, partOf, textOf } from '../graph.ts';
import { makerOf, shortName } from '../names.ts';
import type { PickleContext } from '../numpy-array.ts';

/** What a rebuilder can ask for. */
export interface Rebuilding extends PickleContext {
  /** The JavaScript value. A container is still empty, and is filled before the load returns. */
  value(py: unknown): unknown;
  /** The same for a member of a container, or without one for a key or a set member. */
  member(py: unknown, container?: object, key?: unknown): unknown;
  /** Fills a container of `count` parts later, which is how depth and cycles need no recursion. */
  later(count: number, fill: () => void): void;
  /** Runs one level of a rebuilder's own recursion, which is only allowed a few. */
  nested<T>(run: () => T): T;
}

/** Makes the value that a call stands for. If it throws, the call is recovered as it is. */
export type Rebuilder = (call: Call, context: Rebuilding) => unknown;

/** Rebuilders by the `shortName` of what is called. */
export type Rebuilders = Readonly<Record<string, Rebuilder>>;

export function throwUnsupported(reason = 'Its parts are not laid out in a known way.'): never {
  throw new HickleError('UNSUPPORTED', reason);
}

/** The `shortName` of what a call makes; empty for anything else. */
export function kindOfCall(py: unknown): string {
  return py instanceof Call ? shortName(makerOf(py)) : '';
}

export function asCall(py: unknown): Call {
  return py instanceof Call ? py : throwUnsupported();
}

export function asItems(py: unknown): Py[] {
  return isKind(py, 'tuple', 'list') ? py.items : throwUnsupported();
}

export function asText(py: unknown): string {
  return textOf(py) ?? throwUnsupported();
}

/** A safe integer, which may be a NumPy scalar. */
export function asInteger(py: unknown, context: Rebuilding): number {
  const value = context.value(py);
  return Number.isSafeInteger(value) ? (value as number) : throwUnsupported();
}

/** The first of these parts that a dict has. */
export function asPart(dict: Py | undefined, ...names: string[]): Py {
  const found = names.map((name) => partOf(dict, name)).find((part) => part !== undefined);
  return found === undefined ? throwUnsupported() : found;
}

/** Counts text that is about to be scanned or copied, since a pickle can reuse it without end. */
export function spendOnText(text: string, { job }: Rebuilding): string {
  job.spendNodes(text.length >> 6);
  return text;
}

/** Bytes in any of their forms. Before protocol 3, they are a call that encodes Latin-1 text. */
export function asBytes(py: unknown, context: Rebuilding): Uint8Array {
  if (py instanceof PyObject && py.bytes) {
    // Reuse is how a small pickle would ask for gigabytes of work.
    if (py.wasRead) context.job.spendNodes(py.bytes.length >>> 6);
    py.wasRead = true;
    return py.bytes;
  }
  const call = asCall(py);
  const [content, encoding] = call.items;
  if (!/^(_codecs\.encode|builtins\.byte(s|array))$/.test(kindOfCall(call))) throwUnsupported();
  if (content === undefined) return new Uint8Array(0);
  if (encoding === undefined) return context.nested(() => asBytes(content, context));
  const text = spendOnText(asText(content), context);
  if (!/^latin-?1$/.test(asText(encoding)) || /[\u0100-\uffff]/.test(text)) throwUnsupported();
  call.bytes = encodeLatin1(text);
  return call.bytes;
}
