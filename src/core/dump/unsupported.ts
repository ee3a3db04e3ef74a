import { printable } from '../../common/text.ts';

/** Says what a value is that no loader took, and what can be done about it. */
export function describeUnsupported(value: unknown): string {
  if (typeof value === 'function' || typeof value === 'symbol') {
    return `A ${typeof value} cannot be saved.`;
  }
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  if (tag === 'Promise') return 'A promise cannot be saved. Await it first.';
  if (/^(Weak(Map|Set|Ref)|Module|.*Generator|.*Iterator)$/.test(tag)) {
    return `A ${printable(tag)} cannot be saved.`;
  }
  const name = printable(String(Object.getPrototypeOf(value)?.constructor?.name || tag));
  const remedy = 'Give it a classLoader with toFields and fromFields.';
  return `A ${name} has no fields that can be saved, or keeps its state outside them. ${remedy}`;
}
