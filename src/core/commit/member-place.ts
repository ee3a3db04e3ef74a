// Where a member of a stored dict or list is linked, or would be.
import { HickleError } from '../../common/errors.ts';
import type { Attribute } from '../../hdf5/node.ts';
import { isPlainObject, setField } from '../../values/plain.ts';
import { RecoveredGroup } from '../../values/recovered.ts';
import { sameValue } from '../../values/same-value.ts';
import { numberAttribute } from '../arrays/attributes.ts';
import { PositionAttributes } from '../dump/positions.ts';
import { idOf } from '../file/objects.ts';
import { keyTypeOf, nameOfKey, PAIR } from '../format/keys.ts';
import { ATTR, itemName, POSITION_ATTRIBUTES } from '../format/names.ts';
import type { Tag } from '../format/python-types.ts';
import type { ReadContext } from '../items/context.ts';
import type { Members } from '../items/item.ts';
import { refusal } from './change.ts';
import type { Located } from './locate.ts';

export interface MemberPlace {
  /** Link names from the root, with the member's own last. */
  readonly path: readonly string[];
  /** The attributes that say where it stands. */
  readonly position: readonly Attribute[];
  /** The object that is linked there now. */
  readonly old?: number;
  /** New attributes for the container. */
  readonly parentAttrs?: readonly Attribute[];
  /** A new key that cannot be a name, so that the member has to be a pair. */
  readonly pair?: { readonly key: unknown };
}

const CONTAINERS = /^(js:((null-prototype )?Object|Map|(frozen )?Array)$|(?!js:))/;

/** Whether each member of a group is a node of its own, under the key that the user knows. */
export function hasOwnNodes({ name = '', baseType }: Tag): boolean {
  if (!CONTAINERS.test(name)) return false;
  return (
    baseType === 'dict' || (name !== 'js:Map' && (baseType === 'list' || baseType === 'tuple'))
  );
}

function indexIn(length: number, step: unknown, place: string): number {
  const index = typeof step === 'string' && /^-?\d+$/.test(step) ? Number(step) : step;
  if (typeof index === 'number' && Number.isInteger(index) && index >= -length && index <= length) {
    return index < 0 ? index + length : index;
  }
  throw new HickleError(
    'NOT_FOUND',
    `${place} is not in a list of ${length} items, nor the next item.`,
  );
}

export async function takenPlace(
  { objects }: ReadContext,
  path: readonly string[],
  old: number,
): Promise<MemberPlace> {
  const { attrs } = await objects.header(old);
  return { path, old, position: attrs.filter(({ name }) => POSITION_ATTRIBUTES.includes(name)) };
}

export async function memberPlace(
  context: ReadContext,
  { id, path, item }: Located,
  tag: Tag,
  step: unknown,
  place: string,
): Promise<MemberPlace> {
  const { objects } = context;
  const positions = new PositionAttributes();
  const links = await objects.links(id);
  if (tag.baseType !== 'dict') {
    const index = indexIn(links.length, step, place);
    const link = await objects.link(id, itemName(index));
    const own = [...path, itemName(index)];
    if (link) return takenPlace(context, own, idOf(link));
    return {
      path: own,
      position: positions.item(index),
      parentAttrs: [positions.itemCount(index + 1)],
    };
  }
  const members = (await item.members?.()) as Members;
  const found = await members.find(step);
  if (!found) {
    const isText = tag.name !== undefined && tag.name !== 'js:Map';
    if (
      typeof step !== 'string' &&
      typeof step !== 'number' &&
      (isText || typeof step === 'object')
    ) {
      throw refusal(`The new key of ${place} must be a string or a number.`);
    }
    const key = isText ? String(step) : step;
    const position = positions.entry(links.length, keyTypeOf(key));
    if (keyTypeOf(key) !== PAIR) return { path: [...path, nameOfKey(key)], position };
    return { path: [...path, itemName(links.length)], position, pair: { key } };
  }
  const named = keyTypeOf(found.key) !== PAIR && (await objects.link(id, nameOfKey(found.key)));
  if (named) return takenPlace(context, [...path, named.name], idOf(named));

  // A pair, or a key that Python names in another way, is found by its position.
  const value = await found.open(place);
  const listed = (await members.list(Number.POSITIVE_INFINITY)).members;
  let index = listed.findIndex(({ key }) => Object.is(key, found.key));
  for (let i = 0; index < 0 && i < listed.length; i++) {
    if (
      (await listed[i].open(place)).identity === value.identity &&
      sameValue(listed[i].key, found.key)
    )
      index = i;
  }
  for (const link of links) {
    if (numberAttribute(await objects.header(idOf(link)), ATTR.keyIndex) !== index) continue;
    if (link.name !== itemName(index)) return takenPlace(context, [...path, link.name], idOf(link));
    const isGroup = (await objects.header(idOf(link))).kind === 'group';
    const second = isGroup && (await objects.link(idOf(link), itemName(1)));
    if (second) return takenPlace(context, [...path, link.name, second.name], idOf(second));
  }
  throw refusal(`${place} is stored in one piece with its key. Replace the dict that holds it.`);
}

/** A loaded value with `value` at `steps`. It is changed in place, unless it is frozen. */
export function withMember(
  whole: unknown,
  steps: readonly unknown[],
  value: unknown,
  place: string,
): unknown {
  if (steps.length === 0) return value;
  const [step, ...rest] = steps;
  if (Array.isArray(whole)) {
    const index = indexIn(whole.length, step, place);
    const items = Object.isFrozen(whole) ? [...whole] : whole;
    items[index] = withMember(whole[index], rest, value, place);
    return items === whole ? items : Object.freeze(items);
  }
  if (whole instanceof Map) {
    const key = [...whole.keys()].find(
      (own) => sameValue(own, step) || (typeof own === 'number' && String(own) === step),
    );
    const own = whole.has(step) ? step : (key ?? step);
    return whole.set(own, withMember(whole.get(own), rest, value, place));
  }
  const fields = whole instanceof RecoveredGroup ? whole.fields : whole;
  if (!isPlainObject(fields)) {
    throw refusal(
      `${place} is not in a dict or a list. Replace the value that holds it, or use write for an array.`,
    );
  }
  const name = String(step);
  setField(
    fields,
    name,
    withMember(Object.hasOwn(fields, name) ? fields[name] : undefined, rest, value, place),
  );
  return whole;
}
