import { formatKey } from '../core/items/tree-text.ts';

/** A step to an attribute, among steps to keys. */
export class AttributeStep {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }
}

const STEP = /"(?:[^"\\]|\\.)*"(?=\/|$)|[^/]+/gs;

function parseStep(step: string): unknown {
  try {
    return /^["[]/.test(step) ? JSON.parse(step) : step;
  } catch {
    return step;
  }
}

/** The keys in `a/b/0`. A key may be a JSON string, for a slash or an escape, or a JSON array. */
export function parseLocation(text = ''): unknown[] {
  return (text.match(STEP) ?? []).map(parseStep);
}

/** Keys as `tree` prints them, escaped for a terminal: `model/weights@unit`. */
export function formatLocation(steps: readonly unknown[]): string {
  const parts = steps.map((step, at) => {
    if (step instanceof AttributeStep) return `@${formatKey(step.name)}`;
    return `${at > 0 ? '/' : ''}${formatKey(step)}`;
  });
  return parts.join('') || '/';
}
