// The first cell of `#subsystem#/MCOS`, which lists the file's classes and objects. MathWorks does
// not document it; the layout is the one that the project foreverallama/matio describes.
import { viewOf } from '../../../src/common/bytes.ts';
import { decodeText } from '../../../src/common/text.ts';
import { malformed, unsupported } from '../support.ts';

/** Where the value of a property is: in a cell of the subsystem, or in the list itself. */
export type Property = { readonly cell: number } | { readonly value: string | number };

export interface StoredObject {
  readonly classId: number;
  readonly properties: ReadonlyMap<string, Property>;
  /** Whether its one property is what its class's `saveobj` returned. */
  readonly isCustom: boolean;
  /** The ids of the objects that describe its dynamic properties. */
  readonly dynamic: readonly number[];
}

/** Ids and the numbers of names count from 1. */
export interface Metadata {
  name(number: number): string;
  className(id: number): string;
  object(id: number): StoredObject;
}

/** The version, the number of names, and the offsets of eight regions. */
const HEADER_BYTES = 40;
/** The cells of properties come after this one and an empty one. */
const FIRST_PROPERTY_CELL = 2;

function lacking(what: string): never {
  return malformed(`The subsystem lacks ${what}.`);
}

/** Each block is a count and that many entries of `width` words, padded to 8 bytes. */
function blocksOf(words: Uint32Array, width: number): Uint32Array[] {
  const blocks = [];
  for (let at = 0; at < words.length; at += at % 2) {
    const end = at + 1 + words[at] * width;
    if (end > words.length) lacking('the end of a list');
    blocks.push(words.subarray(at + 1, end));
    at = end;
  }
  return blocks;
}

export function parseMetadata(bytes: Uint8Array): Metadata {
  if (bytes.length < HEADER_BYTES) lacking('its header');
  const view = viewOf(bytes);
  const version = view.getUint32(0, true);
  if (version < 2 || version > 4) unsupported(`The subsystem has the unknown version ${version}.`);
  const offsetOf = (region: number): number => view.getUint32(8 + 4 * region, true);
  const [classes, customs, objects, ordinaries, dynamics] = [0, 1, 2, 3, 4].map((region) => {
    const [start, end] = [offsetOf(region), offsetOf(region + 1)];
    if (start > end || end > bytes.length) lacking('one of its regions');
    const length = (end - start) >>> 2;
    return Uint32Array.from({ length }, (_, at) => view.getUint32(start + 4 * at, true));
  });
  const names = decodeText(bytes, HEADER_BYTES, offsetOf(0)).split('\0').filter(Boolean);
  const [customLists, ordinaryLists] = [blocksOf(customs, 3), blocksOf(ordinaries, 3)];
  const dynamicLists = blocksOf(dynamics, 1);

  const name = (number: number): string => names[number - 1] ?? lacking(`the name ${number}`);

  function propertiesIn(list: Uint32Array): Map<string, Property> {
    const properties = new Map<string, Property>();
    for (let at = 0; at < list.length; at += 3) {
      const [key, kind, value] = list.subarray(at, at + 3);
      if (kind > 2) unsupported(`A property is of the unknown kind ${kind}.`);
      const inList = { value: kind === 0 ? name(value) : value };
      properties.set(name(key), kind === 1 ? { cell: FIRST_PROPERTY_CELL + value } : inList);
    }
    return properties;
  }
  return {
    name,
    className(id) {
      if (id < 1 || 4 * id + 4 > classes.length) lacking(`the class ${id}`);
      const [namespace, own] = classes.subarray(4 * id);
      return namespace ? `${name(namespace)}.${name(own)}` : name(own);
    },
    object(id) {
      if (id < 1 || 6 * id + 6 > objects.length) lacking(`the object ${id}`);
      const [classId, , , custom, ordinary, dependency] = objects.subarray(6 * id, 6 * id + 6);
      const list = custom ? customLists[custom] : ordinaryLists[ordinary];
      return {
        classId,
        properties: propertiesIn(list ?? lacking(`the properties of the object ${id}`)),
        isCustom: custom !== 0,
        dynamic: [...(dynamicLists[dependency] ?? [])],
      };
    },
  };
}

/** The first number of what refers to objects, and the tag of an enumeration. */
export const OBJECT_MARK = 0xdd000000;

/** An array of objects, in place of which a variable holds these numbers. */
export interface ObjectArray {
  readonly shape: number[];
  /** In MATLAB's order, with the first axis changing fastest. 0 is a deleted object. */
  readonly ids: number[];
  readonly classId: number;
}

/** Undefined for numbers that are not the mark, a rank, a shape, that many ids and a class. */
export function parseObjectArray(numbers: Uint32Array): ObjectArray | undefined {
  const [mark, rank] = numbers;
  if (mark !== OBJECT_MARK || !(rank >= 2 && rank <= 32)) return undefined;
  const shape = [...numbers.subarray(2, 2 + rank)];
  const count = shape.reduce((product, length) => product * length, 1);
  if (numbers.length !== 3 + rank + count) return undefined;
  return { shape, ids: [...numbers.subarray(2 + rank, -1)], classId: numbers[numbers.length - 1] };
}
