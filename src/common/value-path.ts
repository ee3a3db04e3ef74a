import { quote } from './text.ts';

/** Tried first, since the engine takes milliseconds to prepare Unicode's classes. */
const ASCII_IDENTIFIER = /^[A-Za-z_$][\w$]{0,99}$/;
const IDENTIFIER = /^[\p{L}_$][\p{L}\p{N}_$]{0,99}$/u;

/** `path` one step further, in the notation of JavaScript: `model.layers[3]["a b"]`. */
export function stepInto(path: string, key: unknown): string {
  if (typeof key === 'string') {
    if (!ASCII_IDENTIFIER.test(key) && !IDENTIFIER.test(key)) return `${path}[${quote(key)}]`;
    return path ? `${path}.${key}` : key;
  }
  const isObject = (typeof key === 'object' && key !== null) || typeof key === 'function';
  return `${path}[${isObject ? '<object key>' : String(key)}]`;
}

/** One step of a walk into a value. The text of its path is only built for a message. */
export interface PathStep {
  readonly parent: PathStep | undefined;
  /** The key of the current child, or `NO_STEP`. */
  key: unknown;
}

export const NO_STEP: unique symbol = Symbol('no step');

/** The keys that lead to a step, from the first. */
export function keysTo(last: PathStep | undefined): unknown[] {
  const keys: unknown[] = [];
  for (let step = last; step; step = step.parent) if (step.key !== NO_STEP) keys.push(step.key);
  return keys.reverse();
}

/** `start` continued through these keys. */
export function pathThrough(keys: readonly unknown[], start = ''): string {
  return keys.filter((key) => key !== NO_STEP).reduce<string>(stepInto, start);
}

export function pathOf(last: PathStep | undefined, start = ''): string {
  return pathThrough(keysTo(last), start);
}
