import { quote } from '../common/text.ts';

const IDENTIFIER = /^[\p{L}_$][\p{L}\p{N}_$]{0,99}$/u;

/** `path` one step further, in the notation of JavaScript: `model.layers[3]["a b"]`. */
export function stepInto(path: string, key: unknown): string {
  if (typeof key === 'string') {
    if (!IDENTIFIER.test(key)) return `${path}[${quote(key)}]`;
    return path ? `${path}.${key}` : key;
  }
  const isObject = (typeof key === 'object' && key !== null) || typeof key === 'function';
  return `${path}[${isObject ? '<object key>' : String(key)}]`;
}

/** A step of a walk. The text of a place is only built when something goes wrong. */
export interface Place {
  readonly parent: Place | undefined;
  /** The key of the child in hand, or `NO_STEP`. */
  key: unknown;
}

export const NO_STEP: unique symbol = Symbol('no step');

export function pathOf(place: Place | undefined, start = ''): string {
  const keys: unknown[] = [];
  for (let step = place; step; step = step.parent) if (step.key !== NO_STEP) keys.push(step.key);
  return keys.reduceRight<string>(stepInto, start);
}
