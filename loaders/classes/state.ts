// An instance is stored as a dict of its fields, with the attribute `js_version`. What a subclass
// of Array, Map or Set holds is the entry under the key null.
import { HickleError } from '../../src/common/errors.ts';
import { printable } from '../../src/common/text.ts';
import type { Description } from '../../src/core/loader/loader.ts';
import type { ClassInfo } from '../../src/values/class-info.ts';
import { builtinClassOf } from '../../src/values/plain.ts';
import { blankError, hiddenErrorFields } from '../errors.ts';
import { addedArrayFields, ownEntries } from '../support/fields.ts';

export type Field = readonly [key: string | symbol, value: unknown];

/** The `js_type` of an instance that was saved without a loader. */
export function unregisteredName(className: string): string {
  return `class:${printable(className.slice(0, 150))}`;
}

/** The own enumerable fields, without the items of an Array. */
export function ownFields(instance: object): Field[] {
  if (!Array.isArray(instance)) return ownEntries(instance);
  return ownEntries(addedArrayFields(instance, false) ?? {});
}

/** An error's message, stack and cause, which do not enumerate. */
export function hiddenFields(instance: object, { kind }: ClassInfo): Field[] {
  if (kind !== 'Error') return [];
  return hiddenErrorFields(instance as Error).map((key) => [key, Reflect.get(instance, key)]);
}

function copyItems(source: readonly unknown[], target: unknown[]): unknown[] {
  target.length = 0;
  target.length = source.length;
  // forEach leaves holes as they are.
  Array.prototype.forEach.call(source, (item, index) => {
    target[index] = item;
  });
  return target;
}

// Methods are taken from the built-in classes throughout, since a subclass may override its own.
function contentOf(instance: object, { kind }: ClassInfo): object | undefined {
  if (kind === 'Map') return new Map(Map.prototype.entries.call(instance));
  if (kind === 'Set') return new Set(Set.prototype.values.call(instance));
  return kind === 'Array' ? copyItems(instance as unknown[], []) : undefined;
}

/** Replaces what an instance holds with the stored content. */
export function fillContent(instance: object, { kind }: ClassInfo, content: unknown): void {
  if (builtinClassOf(content) !== kind || kind === 'Object' || kind === 'Error') {
    const held = builtinClassOf(content) || 'collection';
    const message = `The saved instance extended ${held}, but its class no longer does.`;
    throw new HickleError('LOADER_FAILED', `${message} Its content would be lost.`);
  }
  if (content instanceof Map) {
    Map.prototype.clear.call(instance);
    for (const [key, value] of content) Map.prototype.set.call(instance, key, value);
  } else if (content instanceof Set) {
    Set.prototype.clear.call(instance);
    for (const member of content) Set.prototype.add.call(instance, member);
  } else {
    copyItems(content as unknown[], instance as unknown[]);
  }
}

/** An instance with no fields, made without its constructor. An Array or Map is a real one. */
export function blankInstance(prototype: object, { kind, baseName }: ClassInfo): object {
  if (kind === 'Object' || kind === 'hidden') return Object.create(prototype);
  if (kind === 'Error') return Object.setPrototypeOf(blankError(baseName), prototype);
  const blank = kind === 'Array' ? [] : kind === 'Map' ? new Map() : new Set();
  return Object.setPrototypeOf(blank, prototype);
}

/** The stored form. `hidden` are those of `fields` that must not enumerate after a load. */
export function describeInstance(
  instance: object,
  classInfo: ClassInfo,
  parts: { fields: readonly Field[]; hidden: readonly Field[]; version: number },
): Description {
  const { fields, hidden, version } = parts;
  const content = contentOf(instance, classInfo);
  const attrs: Record<string, unknown> = { js_version: version };
  if (hidden.length > 0) attrs.js_hidden = hidden.map(([key]) => key).join(' ');
  return { entries: content ? [...fields, [null, content]] : fields, attrs };
}
