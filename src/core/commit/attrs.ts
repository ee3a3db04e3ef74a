import { HickleError } from '../../common/errors.ts';
import { printable, quote } from '../../common/text.ts';
import type { Edit } from '../../hdf5/engine.ts';
import type { Attribute, Values } from '../../hdf5/node.ts';
import { findAttribute } from '../../hdf5/node.ts';
import { DIMS_ATTRIBUTE } from '../../values/dims.ts';
import { attributeValues, isStorableName, named } from '../arrays/attributes.ts';
import type { PlainLayout } from '../dump/plain-layout.ts';
import { isEntryAttribute } from '../format/names.ts';
import type { ReadContext } from '../items/context.ts';
import type { DumpContext } from '../loader/loader.ts';
import { arrayAttributeEdits } from './array-attrs.ts';
import { type Change, quotePath, refusal } from './change.ts';
import { type Located, locateObject } from './locate.ts';
import type { Dump } from './new-array.ts';

type Attrs = Readonly<Record<string, unknown>>;

/** `Store.setAttrs`. `steps` start from the group at `root`. */
export function setAttributes(
  root: readonly string[],
  steps: readonly unknown[],
  attrs: Attrs,
  dump: Dump,
  plain?: PlainLayout,
): Change {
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
  if (type === 'NDArray') return arrayAttributeEdits(context, located, entry, attrs, dump);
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
