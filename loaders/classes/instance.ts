import { printable } from '../../src/common/text.ts';
import {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
} from '../../src/core/loader/loader.ts';
import { type ClassInfo, classInfoOf } from '../../src/values/class-info.ts';
import { isExactly } from '../../src/values/plain.ts';
import { RecoveredDataset, RecoveredGroup } from '../../src/values/recovered.ts';
import { errorLoader } from '../errors.ts';
import { ObjectContainer, objectLoader } from '../objects.ts';
import {
  describeInstance,
  type Field,
  hiddenFields,
  ownFields,
  unregisteredName,
} from './state.ts';

/** Symbols do not count: Node marks its own objects with them. */
function hasNamedField(fields: readonly Field[]): boolean {
  return fields.some(([key]) => typeof key === 'string');
}

/** A timer, socket, server or process of Node has fields, but they are not what it is. */
function isHandle(value: object): boolean {
  const prototype: object = Object.getPrototypeOf(value);
  return 'ref' in prototype && 'unref' in prototype;
}

/** `Object.create(defaults)` has no class to record, so it is saved as the fields that it shows. */
function describeClassless(value: object, context: DumpContext): Description | undefined {
  const entries = ownFields(value);
  for (const key in value) {
    if (Object.hasOwn(value, key)) continue;
    const field: unknown = Reflect.get(value, key);
    if (typeof field !== 'function') entries.push([key, field]);
  }
  if (!hasNamedField(entries)) return undefined;
  const message =
    'An object whose prototype is not that of a class was saved as a plain object, ' +
    'with its own fields and the data that it inherits.';
  context.warn('INEXACT', message, 'classless prototype');
  return { entries, jsType: objectLoader.name };
}

/** Node's coded errors have a prototype of their own, but present themselves as the built-in. */
function describeCodedError(
  error: Error,
  { baseName }: ClassInfo,
  context: DumpContext,
): Description {
  const description = errorLoader.create?.(error, context);
  const attrs = { ...description?.attrs, js_class: baseName };
  return { ...description, attrs, jsType: errorLoader.name };
}

function adviceFor(className: string, { hasPrivate }: ClassInfo): string {
  const name = printable(className);
  const call = (more: string): string =>
    `register(classLoader(${name}, { name: '${name}'${more} }))`;
  const saved = `The class ${name} has no loader, so it was saved by its own fields`;
  return hasPrivate
    ? `${saved}, without its #private ones, and loads as a RecoveredGroup. ` +
        `To keep them, call ${call(', toFields, fromFields')}.`
    : `${saved} and loads as a RecoveredGroup. To get instances back, call ${call('')}.`;
}

function describeUnregistered(value: object, context: DumpContext): Description | undefined {
  const classInfo = classInfoOf(Object.getPrototypeOf(value));
  const { kind } = classInfo;
  if (kind === 'hidden' || isHandle(value)) return undefined;
  if (classInfo.className === undefined) {
    if (kind === 'Object') return describeClassless(value, context);
    if (kind === 'Error') return describeCodedError(value as Error, classInfo, context);
  }
  const hidden = hiddenFields(value, classInfo);
  const fields = [...hidden, ...ownFields(value)];
  if (kind === 'Object' && !hasNamedField(fields)) return undefined;
  const className = classInfo.className || '(anonymous)';
  const jsType = unregisteredName(className);
  context.warn('UNREGISTERED_CLASS', adviceFor(className, classInfo), jsType);
  return { ...describeInstance(value, classInfo, { fields, hidden, version: 1 }), jsType };
}

/** The last resort for objects. What it stores is read by a `classLoader`, or else recovered. */
export const instanceLoader: Loader<object> = defineLoader<object>({
  name: 'js:instance',
  test: (value) =>
    typeof value === 'object' &&
    value !== null &&
    Object.getPrototypeOf(value) !== null &&
    // The loader of these two is tried after all others.
    !isExactly(value, RecoveredGroup) &&
    !isExactly(value, RecoveredDataset),
  create: describeUnregistered,
  // Never asked to load, but its `begin` tells the dumper that instances may form cycles.
  container: ObjectContainer,
});
