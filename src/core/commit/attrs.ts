import { HickleError } from '../../common/errors.ts';
import { printable, quote } from '../../common/text.ts';
import type { Edit } from '../../hdf5/engine.ts';
import type { Attribute, Node, Values } from '../../hdf5/node.ts';
import { findAttribute } from '../../hdf5/node.ts';
import { DIMS_ATTRIBUTE } from '../../values/dims.ts';
import type { TypedArray } from '../../values/dtype.ts';
import { dtypeOfTypedArray } from '../../values/dtype.ts';
import { NDArray } from '../../values/ndarray.ts';
import { isBuffer, isPlainObject } from '../../values/plain.ts';
import { withData } from '../../values/slicing.ts';
import { attributeValues, isStorableName, named } from '../arrays/attributes.ts';
import type { PlainLayout } from '../dump/plain-layout.ts';
import { idOf } from '../file/objects.ts';
import { linkedNode } from '../format/children.ts';
import {
  ATTR,
  EXTRAS_LINK,
  isEntryAttribute,
  isFormatAttribute,
  VALUE_LINK,
} from '../format/names.ts';
import { extraReference } from '../format/references.ts';
import type { ReadContext } from '../items/context.ts';
import type { DumpContext } from '../loader/loader.ts';
import { type Change, quotePath, refusal } from './change.ts';
import { graftEdits } from './graft.ts';
import { type Located, locateObject, type ObjectPath } from './locate.ts';
import type { Dump } from './new-array.ts';

type Attrs = Readonly<Record<string, unknown>>;

/** `Store.setAttrs`. `steps` start from the group at `root`. */
export function setAttributes(
  root: readonly string[],
  steps: readonly unknown[],
  given: unknown,
  dump: Dump,
  plain?: PlainLayout,
): Change {
  if (!isPlainObject(given)) throw refusal('setAttrs takes the attributes as a plain object.');
  const attrs = Object.fromEntries(
    Object.entries(given).map(([name, value]) => [name, copyOf(value)]),
  );
  const place = quotePath([...root, ...steps.map(String)]);
  async function plan(context: ReadContext): Promise<Edit[]> {
    const located = await locateObject(context, root, steps, place);
    if (!plain || located.entry) return attributeEdits(context, located, attrs, dump, place);
    if (attrs[DIMS_ATTRIBUTE] !== undefined)
      throw refusal(`The axes of ${place} get their names when it is set or created.`);
    const { objects, job } = context;
    const header = await objects.file.header(located.id, job);
    const type = header.kind === 'dataset' ? header.type : undefined;
    const warn: DumpContext['warn'] = (code, message) => job.warn(code, message);
    const encode = (value: unknown, name: string): Values =>
      plain.attributes({ [name]: value }, { job, warn }, type)[0];
    return [plainEdit(located.path, attrs, encode)];
  }
  return { names: root, needsFile: true, plan };
}

/** The usual values of attributes, as they are at the call. */
function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.slice();
  if (value instanceof NDArray)
    return withData(value, copyOf(value.data) as NDArray['data'], value.shape);
  if (value instanceof Date) return new Date(value);
  return dtypeOfTypedArray(value) && !isBuffer(value) ? (value as TypedArray).slice() : value;
}

/** Sets attributes, and removes those whose value is undefined. */
export async function attributeEdits(
  context: ReadContext,
  located: Located,
  attrs: Attrs,
  dump: Dump,
  place: string,
): Promise<Edit[]> {
  const { item, entry, path } = located;
  if (Object.keys(attrs).length === 0) return [];
  if (!entry) return [plainEdit(path, attrs)];
  const { type } = await item.info();
  if (type === 'NDArray') return arrayEdits(context, located, entry, attrs, dump);
  if (!item.entry) {
    throw refusal(
      `${place} is a ${printable(type)} inside an entry, where only an NDArray has attributes.`,
    );
  }
  // Other values have no place for attributes, so the entry's group takes them.
  const [own, group] = [await item.attrs(), await context.objects.header(entry.id)];
  const hidden = Object.keys(attrs).find(
    (name) => Object.hasOwn(own, name) && !findAttribute(group, name),
  );
  if (hidden === undefined) return [plainEdit(entry.path, attrs)];
  throw refusal(`${quote(hidden)} is a part of the value of ${place}. Replace that value.`);
}

function plainEdit(
  path: readonly string[],
  attrs: Attrs,
  encode: (value: unknown, name: string) => Values | undefined = (value) => attributeValues(value),
): Edit {
  const added: Attribute[] = [];
  const removedAttrs: string[] = [];
  for (const [name, value] of Object.entries(attrs)) {
    if (!isStorableName(name) || isEntryAttribute(name)) {
      throw refusal(`${quote(name)} cannot be the name of an attribute here.`);
    }
    const values = value === undefined ? undefined : encode(value, name);
    if (values) added.push(named(name, values));
    else if (value === undefined) removedAttrs.push(name);
    else {
      const message =
        `The attribute ${quote(name)} has no HDF5 form. Give a number, a boolean, a string, ` +
        'or an array of those of up to 60 KB.';
      throw new HickleError('UNSUPPORTED_VALUE', message);
    }
  }
  return { kind: 'update', path, attrs: added, removedAttrs, links: [] };
}

/** Whether the dumper makes an attribute of an NDArray's node from the array's `attrs`. */
function comesFromAttrs({ name }: Attribute): boolean {
  return !isFormatAttribute(name) || name === ATTR.extra || name === ATTR.attrsOrder;
}

/** The dumper stores the `attrs` of an empty array, and those take the place of the stored ones. */
async function arrayEdits(
  context: ReadContext,
  { item, id, path }: Located,
  entry: ObjectPath,
  changed: Attrs,
  dump: Dump,
): Promise<Edit[]> {
  const { objects } = context;
  const header = await objects.header(id);
  const group = await objects.header(entry.id);
  const inherited = (name: string): boolean => !!item.entry && !!findAttribute(group, name);
  const own = Object.entries(await item.attrs()).filter(
    ([name]) => !inherited(name) || findAttribute(header, name),
  );
  const merged = Object.entries({ ...Object.fromEntries(own), ...changed });
  const attrs = Object.fromEntries(merged.filter(([, value]) => value !== undefined));
  const { enum: names } = await item.info();
  const fresh = dump(
    Object.assign(new NDArray(new Int32Array(0), [0], { attrs }), names && { enum: names }),
  );
  const node = linkedNode(fresh, VALUE_LINK) as Node;

  const edits = extraReference(node) ? await graftEdits(context, entry, fresh) : [];
  const removedAttrs = header.attrs.filter(comesFromAttrs).map(({ name }) => name);
  edits.push({
    kind: 'update',
    path,
    attrs: node.attrs.filter(comesFromAttrs),
    removedAttrs,
    links: [],
  });
  const stale = Object.keys(changed).filter(inherited);
  if (stale.length > 0)
    edits.push({ kind: 'update', path: entry.path, attrs: [], removedAttrs: stale, links: [] });

  const oldExtra = extraReference(header)?.id;
  const extras = oldExtra ? await objects.link(entry.id, EXTRAS_LINK) : undefined;
  const old = extras && (await objects.links(idOf(extras))).find((link) => link.id === oldExtra);
  if (old)
    edits.push({
      kind: 'update',
      path: [...entry.path, EXTRAS_LINK],
      attrs: [],
      links: [{ name: old.name }],
    });
  return edits;
}
