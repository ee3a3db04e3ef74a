import { printable } from '../common/text.ts';
import type { PathStep } from '../common/value-path.ts';
import { keysTo } from '../common/value-path.ts';
import { MaskedArray } from '../values/masked-array.ts';
import { NDArray } from '../values/ndarray.ts';
import { isBuffer } from '../values/plain.ts';
import { isShownAsText } from '../values/same-value.ts';

/** Marks a value from a file inside a report. `$sameAs` counts its steps from here. */
export class FileValue {
  readonly value: unknown;

  constructor(value: unknown) {
    this.value = value;
  }
}

/** What stands for an object that JSON has no form for. */
function standIn(value: object): unknown {
  if (value instanceof NDArray || value instanceof MaskedArray) return value.toArray();
  if (value instanceof Map || value instanceof Set) return [...value];
  if (value instanceof Date) return value.toJSON();
  if (isShownAsText(value)) return String(value);
  if (value instanceof Blob) {
    const { type, size, name, lastModified } = value as File;
    return name === undefined ? { type, size } : { type, size, name, lastModified };
  }
  if (value instanceof Error) return { ...value, name: value.name, message: value.message };
  if (value instanceof ArrayBuffer) return standIn(Buffer.from(value));
  if (value instanceof DataView || isBuffer(value)) {
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
    return { $base64: bytes.toString('base64') };
  }
  return ArrayBuffer.isView(value) ? Array.from(value as Uint8Array) : value;
}

function primitive(value: unknown): string {
  if (typeof value === 'string') return printable(JSON.stringify(value));
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`;
  return Object.is(value, -0) ? '-0.0' : String(value ?? null);
}

function encode(value: unknown, step?: PathStep, seen?: Map<object, PathStep | undefined>): string {
  if (typeof value !== 'object' || value === null) return primitive(value);
  if (value instanceof FileValue) return encode(value.value, undefined, new Map());
  const form = standIn(value);
  if (typeof form !== 'object' || form === null) return primitive(form);
  // Written out again, a cycle would never end and shared values could double at each level.
  if (seen?.has(value)) return encode({ $sameAs: keysTo(seen.get(value)) });
  seen?.set(value, step);
  const part = (item: unknown, key: string | number): string =>
    encode(item, { parent: step, key }, seen);
  if (Array.isArray(form)) return `[${Array.from(form, part).join(',')}]`;
  // A report leaves out what it does not know; a file's value keeps every key.
  const fields = Object.entries(form).filter(([, item]) => seen || item !== undefined);
  return `{${fields.map(([key, item]) => `${primitive(key)}:${part(item, key)}`).join(',')}}`;
}

/** One line of JSON. Integers keep every digit, and NaN and the infinities become strings. */
export function toJson(report: unknown): string {
  return encode(report);
}
