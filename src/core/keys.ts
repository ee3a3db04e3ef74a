import { HickleError } from '../common/errors.ts';
import { encodeText, hasLoneSurrogate, quote } from '../common/text.ts';
import { Complex } from '../values/complex.ts';
import { isPythonInt, narrowInteger, toBinary } from '../values/plain.ts';

/** The `key_base_type` of an entry that is stored as a (key, value) tuple. */
export const PAIR = 'key_value';

const MAX_NAMED_KEY = 255;
const UNNAMEABLE = /[/\\\0]/;

/** The `key_base_type` for a key: `PAIR` when an HDF5 name cannot carry it exactly. */
export function keyTypeOf(key: unknown): string {
  if (typeof key === 'string') {
    const fits = key.length <= MAX_NAMED_KEY && !UNNAMEABLE.test(key) && !hasLoneSurrogate(key);
    return fits ? 'str' : PAIR;
  }
  if (typeof key === 'number' && Number.isFinite(key) && !Object.is(key, -0)) {
    return isPythonInt(key) ? 'int' : 'float';
  }
  // hickle reads the name `False` as True, so only true gets a name.
  return key === null ? 'NoneType' : key === true ? 'bool' : PAIR;
}

/** The HDF5 name of a key whose type is not `PAIR`. */
export function nameOfKey(key: unknown): string {
  if (typeof key === 'string') return `"${key}"`;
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
  if (name.length >= 2 && name.endsWith('"')) {
    if (name.startsWith('"')) return name.slice(1, -1);
    if (name.startsWith('b"')) return toBinary(encodeText(name.slice(2, -1)));
  }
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
