import { HickleError } from '../../common/errors.ts';
import { encodeText, hasLoneSurrogate, quote } from '../../common/text.ts';
import { Complex } from '../../values/complex.ts';
import { isPythonInt, narrowInteger, toBinary } from '../../values/plain.ts';
import type { HasAttributes } from '../arrays/attributes.ts';
import { textAttribute } from '../arrays/attributes.ts';
import { ATTR, indexOfItemName } from './names.ts';

/** The `key_base_type` of a dict's member that is stored as a (key, value) tuple. */
export const PAIR = 'key_value';

const MAX_NAMED_KEY = 255;
const UNNAMEABLE = /[/\\\0]/;

/** Stands for a key that is a whole number here, and a `float` in Python. */
export class FloatKey {
  readonly value: number;

  constructor(value: number) {
    this.value = value;
  }
}

/** The `key_base_type` for a key: `PAIR` when an HDF5 name cannot carry it exactly. */
export function keyTypeOf(key: unknown): string {
  if (typeof key === 'string') {
    const fits = key.length <= MAX_NAMED_KEY && !UNNAMEABLE.test(key) && !hasLoneSurrogate(key);
    return fits ? 'str' : PAIR;
  }
  if (key instanceof FloatKey) return 'float';
  if (typeof key === 'number' && Number.isFinite(key) && !Object.is(key, -0)) {
    return isPythonInt(key) ? 'int' : 'float';
  }
  // hickle reads the name `False` as True, so only true gets a name.
  return key === null ? 'NoneType' : key === true ? 'bool' : PAIR;
}

/** The HDF5 name of a key whose type is not `PAIR`. */
export function nameOfKey(key: unknown): string {
  if (typeof key === 'string') return `"${key}"`;
  if (key instanceof FloatKey) return Object.is(key.value, -0) ? '-0.0' : `${key.value}.0`;
  return key === null ? 'None' : key === true ? 'True' : String(key);
}

const FLOAT = String.raw`(?:inf|nan|\d+\.?\d*(?:e[-+]?\d+)?)`;
const FLOAT_REPR = new RegExp(`^[-+]?${FLOAT}$`);
const COMPLEX_REPR = new RegExp(String.raw`^\(?(?:(-?${FLOAT})(?=[-+]))?([-+]?${FLOAT})j\)?$`);

function parseFloatRepr(text: string): number {
  return Number(text.replace('inf', 'Infinity'));
}

/** The key that an HDF5 name stands for. */
export function keyOfName(name: string, keyType: string | undefined): unknown {
  // A subclass of str or bytes has its own name as the key type, so the quotes decide.
  if (isTextKeyName(name)) return name.slice(1, -1);
  if (/^b".*"$/s.test(name)) return toBinary(encodeText(name.slice(2, -1)));
  if (keyType === 'int' && /^-?\d+$/.test(name)) return narrowInteger(BigInt(name));
  if (keyType === 'float' && FLOAT_REPR.test(name)) return parseFloatRepr(name);
  if (keyType === 'bool' && (name === 'True' || name === 'False')) return name === 'True';
  if (keyType === 'NoneType') return null;
  const parts = keyType === 'complex' ? COMPLEX_REPR.exec(name) : null;
  if (parts) return new Complex(parseFloatRepr(parts[1] ?? '0'), parseFloatRepr(parts[2]));
  throw new HickleError(
    'DAMAGED',
    `The name ${quote(name)} is not a dict key of type ${quote(keyType ?? 'none')}.`,
  );
}

/** What `keyOfLink` gives for a member whose key is the first item of a pair. */
export const IN_PAIR: unique symbol = Symbol('in pair');

/** Whether a link of a dict is named for a key that is a string. */
export function isTextKeyName(name: string): boolean {
  return name.length >= 2 && name.startsWith('"') && name.endsWith('"');
}

function keyTypeOfName(name: string): string {
  if (indexOfItemName(name) !== undefined) return PAIR;
  if (name === 'None') return 'NoneType';
  if (name === 'True' || name === 'False') return 'bool';
  if (/j\)?$/.test(name)) return 'complex';
  return /^-?\d+$/.test(name) ? 'int' : 'float';
}

/** The key of a dict's member. Without its node, which saves a read, the name alone decides. */
export function keyOfLink(name: string, node?: HasAttributes): unknown {
  if (isTextKeyName(name)) return name.slice(1, -1);
  const keyType = node ? textAttribute(node, ATTR.keyType) : keyTypeOfName(name);
  return keyType === PAIR ? IN_PAIR : keyOfName(name, keyType);
}
