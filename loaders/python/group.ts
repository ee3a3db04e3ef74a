// Writes a container in the form of the group that it was loaded from.

import { FloatKey } from '../../src/core/format/keys.ts';
import { PY_FLOAT } from '../../src/core/format/python-types.ts';
import type { Description, DumpContext } from '../../src/core/loader/loader.ts';
import type { LoaderManager } from '../../src/core/loader/manager.ts';
import { StoredGroup } from '../../src/core/loader/stored.ts';
import { keysInOrder } from '../../src/values/member-forms.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { getOrigin, type PythonForm, type PythonMember } from '../../src/values/origin.ts';
import { isPythonInt } from '../../src/values/plain.ts';
import { isObject, kindOf, sameValue } from '../../src/values/same-value.ts';
import { addedFields } from '../support/fields.ts';
import { claimAsKeys, isUsedAsKey } from '../support/hashable.ts';
import { quietContext } from './dataset.ts';

/** Takes the place of a value that cannot remember its own form, such as a number. */
export class Formed {
  readonly value: unknown;
  readonly form: PythonForm;
  readonly isUnchanged: boolean;

  constructor(value: unknown, form: PythonForm, isUnchanged = false) {
    this.value = value;
    this.form = form;
    this.isUnchanged = isUnchanged;
  }
}

const inherited = new WeakMap<DumpContext, Map<object, PythonForm>>();

/** An object's own form, or that of the member whose place it has taken. */
export function formFor(value: object, context?: DumpContext): PythonForm | undefined {
  return getOrigin(value)?.python ?? (context && inherited.get(context)?.get(value));
}

/** What to dump for a value that stands where `member` did. */
export function inPlaceOf(
  value: unknown,
  member: PythonMember | undefined,
  context: DumpContext,
): unknown {
  const form = member?.form;
  if (!form || form.kind !== kindOf(value)) return value;
  if (!isObject(value)) return new Formed(value, form, Object.is(value, member.value));
  // An object stays itself, since it may be shared.
  if (!getOrigin(value)?.python)
    inherited.set(context, (inherited.get(context) ?? new Map()).set(value, form));
  return value;
}

/** Whether each number, string or the like of the members is among the items, as often as it was. */
function hasAllValues(items: readonly unknown[], members: readonly PythonMember[]): boolean {
  const counts = new Map<unknown, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return members.every((member) => {
    if (!('value' in member)) return true;
    const count = counts.get(member.value) ?? 0;
    counts.set(member.value, count - 1);
    return count > 0;
  });
}

/** Items are matched by position, or by value when the list was reordered or changed its length. */
function itemsOf(
  items: readonly unknown[],
  members: readonly PythonMember[],
  context: DumpContext,
): unknown[] {
  const byValue = new Map(
    members.filter((member) => 'value' in member).map((member) => [member.value, member]),
  );
  const hasMoved = items.length !== members.length || hasAllValues(items, members);
  return items.map((item, index) => {
    const here = members[index];
    const isInPlace = isObject(item)
      ? items.length === members.length
      : !hasMoved || Object.is(here?.value, item);
    return inPlaceOf(item, isInPlace ? here : byValue.get(item), context);
  });
}

/** Keys that came from Python can be hashed there, whatever they are here. */
function canHash(
  keys: readonly unknown[],
  known: ReadonlyMap<unknown, unknown>,
  context: DumpContext,
): boolean {
  return claimAsKeys(
    keys.filter((key) => !isObject(key) || !known.has(key)),
    context,
  );
}

/** A dict, list, tuple or set. Undefined when it has gained something that Python's has no place for. */
export function describeContainer(
  value: object,
  form: PythonForm,
  context: DumpContext,
): Description | undefined {
  const { python, members = [], jsType = null, attrs: rawAttrs } = form;
  const base = { python, jsType, rawAttrs };
  if (Array.isArray(value)) {
    const isBare = Reflect.ownKeys(value).length === value.length + 1 && !value.includes(undefined);
    const needsTuple = python.baseType === 'list' && isUsedAsKey(value, context);
    return isBare && !needsTuple ? { ...base, items: itemsOf(value, members, context) } : undefined;
  }
  const byKey = new Map(members.map((member) => [member.key, member]));
  if (value instanceof Set) {
    const items = [...value].filter((item, i) => !context.leavesOut?.(item, i));
    if (addedFields(value) || !canHash(items, byKey, context)) return undefined;
    return { ...base, items: items.map((item) => inPlaceOf(item, byKey.get(item), context)) };
  }
  const entryOf = (key: unknown, item: unknown): [unknown, unknown] => {
    const member = byKey.get(key);
    const keyForm = !isObject(key) && member?.keyForm;
    const isFloat = keyForm && keyForm.python === PY_FLOAT && isPythonInt(key as number);
    // A Map has made 0 of the key -0, which its member still has.
    const stored = isFloat
      ? new FloatKey(member.key as number)
      : keyForm
        ? new Formed(key, keyForm, true)
        : key;
    return [stored, inPlaceOf(item, member, context)];
  };
  if (value instanceof Map) {
    const keys = [...value.keys()];
    if (addedFields(value) || !canHash(keys, byKey, context)) return undefined;
    // Without our tag, a dict whose keys are all strings loads as a plain object.
    const tag = keys.every((key) => typeof key === 'string') ? 'js:Map' : jsType;
    return { ...base, jsType: tag, entries: keys.map((key) => entryOf(key, value.get(key))) };
  }
  if (Object.getOwnPropertySymbols(value).length > 0) return undefined;
  return {
    ...base,
    entries: keysInOrder(value).map((key) => entryOf(key, Reflect.get(value, key))),
  };
}

/** The elements of an object array of one axis, if only they were changed and none would become an axis. */
function changedObjects(before: unknown, array: object): readonly unknown[] | undefined {
  if (!(before instanceof NDArray && array instanceof NDArray) || array.dtype !== 'object')
    return undefined;
  const items = array.data as unknown[];
  const isFlat = `${array.shape}` === `${items.length}` && sameValue(before.attrs, array.attrs);
  return isFlat && items.every((item) => !isObject(item) && item !== undefined) ? items : undefined;
}

/** A value that was put together from parts, such as a masked array, if they still give it. */
export function describeParts(
  value: object,
  { python, attrs, members = [], parts }: PythonForm,
  loaders: LoaderManager,
  context: DumpContext,
): Description | undefined {
  const Maker = loaders.readerOf(python, 'group').container;
  if (!parts || !Maker) return undefined;
  try {
    const group = new StoredGroup({ kind: 'group', attrs, links: [] }, python, {});
    const container = new Maker(group, quietContext(context));
    for (const [i, { key }] of members.entries()) container.append(key, parts.values[i]);
    const before = container.convert();
    if (!sameValue(before, value)) {
      const items = parts.isList && changedObjects(before, value);
      return items
        ? { python, jsType: null, rawAttrs: attrs, items: itemsOf(items, members, context) }
        : undefined;
    }
  } catch {
    // The parts were changed so that they do not fit. The usual loader says what is wrong.
    return undefined;
  }
  const items = parts.values.map((part, i) => inPlaceOf(part, members[i], context));
  const base = { python, jsType: null, rawAttrs: attrs };
  if (parts.isList) return { ...base, items };
  return { ...base, members: Object.fromEntries(members.map(({ key }, i) => [key, items[i]])) };
}
