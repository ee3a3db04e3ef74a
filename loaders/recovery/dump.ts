import { HickleError } from '../../src/common/errors.ts';
import { quote } from '../../src/common/text.ts';
import { arrayValues } from '../../src/core/arrays/encode.ts';
import { itemName } from '../../src/core/format/names.ts';
import { PY_PICKLE } from '../../src/core/format/python-types.ts';
import { encodeAttributes } from '../../src/core/loader/description.ts';
import type { Description, DumpContext } from '../../src/core/loader/loader.ts';
import type { Attribute, Values } from '../../src/hdf5/node.ts';
import { repickleNow, unpickleNow } from '../../src/pickle/unpickler.ts';
import { isNumericDtype } from '../../src/values/dtype.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { type MemberOrigin, type Origin, setOrigin } from '../../src/values/origin.ts';
import { RecoveredDataset, RecoveredGroup } from '../../src/values/recovered.ts';
import { sameValue } from '../../src/values/same-value.ts';
import { ownEntries } from '../support/fields.ts';
import { attributeValue, attrsIn, classNameIn, dataIn } from './origin.ts';

export type Recovered = RecoveredGroup | RecoveredDataset;

function refuse(value: Recovered, whyUnwritable: string): never {
  const parts = value instanceof RecoveredGroup ? 'fields' : 'data';
  throw new HickleError(
    'UNSUPPORTED_VALUE',
    `This recovered ${quote(String(value.className))} cannot be written back: ${whyUnwritable}. ` +
      `Save its ${parts} in its place.`,
  );
}

function reread(pickle: Uint8Array, { job }: DumpContext): unknown {
  return unpickleNow(pickle, { job, warn: () => undefined });
}

/** Attributes that were not changed keep their HDF5 types. */
function attributesOf({ attrs }: Recovered, origin: Origin): Attribute[] {
  const stored = new Map(origin.attrs?.map((attribute) => [attribute.name, attribute]));
  return Object.entries(attrs).flatMap(([name, value]) => {
    const before = stored.get(name);
    if (before && sameValue(attributeValue(before), value)) return [before];
    return encodeAttributes(Object.fromEntries([[name, value]]));
  });
}

/** Stand-ins for children that are known to be unchanged. */
const verbatim = new WeakSet<object>();

/** The child's value, or a stand-in that writes its old node, if the value is still the same. */
function childOf(value: unknown, member: MemberOrigin | undefined, context: DumpContext): unknown {
  const node = member?.node;
  if (!node || node.whyUnwritable) return value;
  if (typeof value === 'object' && value !== null && context.isStored(value)) return value;
  if (!sameValue(node.pickle ? reread(node.pickle, context) : member.value, value)) return value;
  const standIn = new RecoveredDataset(classNameIn(node), null, attrsIn(node));
  setOrigin(standIn, node);
  verbatim.add(standIn);
  return standIn;
}

/** The fields, then the content under the key null; those in `order` come first, in that order. */
export function entriesOf(
  group: RecoveredGroup,
  order: Origin['order'] = [],
): [unknown, unknown][] {
  const entries: [unknown, unknown][] = ownEntries(group.fields);
  if ('content' in group) entries.push([null, group.content]);
  const ranks = new Map<unknown, number>(order.map((key, rank) => [key, rank]));
  return entries.sort(([a], [b]) => (ranks.get(a) ?? ranks.size) - (ranks.get(b) ?? ranks.size));
}

function describeChildren(
  group: RecoveredGroup,
  origin: Origin,
  context: DumpContext,
): Description {
  const { form, members = [] } = origin;
  if (form === 'entries') return { entries: entriesOf(group, origin.order) };
  const byName = new Map(members.map((member) => [member.name, member]));
  const memberAttrs = new Map(members.map(({ name, attrs }) => [name, attrs]));
  const { content } = group;
  const fields = ownEntries(group.fields);
  if (form === 'members') {
    if (content !== undefined) refuse(group, 'it was stored with fields only, but now has content');
    const children = fields.map(([name, value]) => {
      if (typeof name !== 'string') refuse(group, 'the name of a field is a symbol');
      return [name, childOf(value, byName.get(name), context)];
    });
    return { members: Object.fromEntries(children), memberAttrs };
  }
  if (fields.length > 0) refuse(group, 'it was stored with content only, but now has fields');
  if (form === 'map' && content instanceof Map) return { entries: content };
  if (form !== 'items' || !Array.isArray(content)) refuse(group, 'its content is of another kind');
  const items = Array.from(content, (item, i) => childOf(item, byName.get(itemName(i)), context));
  return { items, memberAttrs };
}

function valuesOf(dataset: RecoveredDataset, origin: Origin): Values {
  const values = origin.values ?? refuse(dataset, 'its origin is not that of a dataset');
  if (verbatim.has(dataset)) return values;
  const [before, { data }] = [dataIn(origin), dataset];
  if (sameValue(before, data)) return values;
  const isEdited =
    before instanceof NDArray &&
    data instanceof NDArray &&
    isNumericDtype(data.dtype) &&
    data.dtype === before.dtype &&
    !before.enum &&
    Object.keys(data.attrs).length === 0;
  return isEdited ? arrayValues(data) : refuse(dataset, 'more than its numbers were changed');
}

/** The pickle with the changes made to the value since, or undefined after a warning. */
function pickleOf(
  value: Recovered,
  pickle: Uint8Array,
  context: DumpContext,
): Uint8Array | undefined {
  // Its own attributes belong to the dataset, not to the pickle.
  const { attrs } = value;
  const hasAttrs = Object.keys(attrs).length > 0;
  const bare = hasAttrs
    ? Object.assign(Object.create(Object.getPrototypeOf(value)), value, { attrs: {} })
    : value;
  const changed = sameValue(reread(pickle, context), bare)
    ? pickle
    : repickleNow(pickle, bare, context);
  if (!changed) {
    const name = quote(String(value.className));
    context.warn(
      'INEXACT',
      `This change to a pickled ${name} cannot be pickled, so Python gets a dict of its parts.`,
    );
  }
  return changed;
}

/** The node that a recovered value was loaded from, with the changes made to it since. */
export function describeAgain(
  value: Recovered,
  origin: Origin,
  context: DumpContext,
): Description | undefined {
  const { pickle, jsType = null, baseType = '', pythonClass, classPickle, extra } = origin;
  if (origin.whyUnwritable) refuse(value, origin.whyUnwritable);
  const rawAttrs = attributesOf(value, origin);
  if (pickle) {
    const bytes = verbatim.has(value) ? pickle : pickleOf(value, pickle, context);
    return bytes && { bytes, python: PY_PICKLE, jsType: null, rawAttrs };
  }
  if (value.className !== classNameIn(origin)) refuse(value, 'its className was changed');
  // The base type is a name in the types table, beside the numbered rows.
  if (/^(\d*|\.)$|[/\0]/.test(baseType)) refuse(value, `its hickle type is ${quote(baseType)}`);
  const python = { baseType, className: pythonClass ?? 'builtins.object', pickle: classPickle };
  const form =
    value instanceof RecoveredGroup
      ? describeChildren(value, origin, context)
      : { values: valuesOf(value, origin) };
  return { ...form, python, jsType, rawAttrs, extra };
}
