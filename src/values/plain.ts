import { builtinClassOf } from './builtin-class.ts';

export { builtinClassOf };

/** Stands for a missing index between the Array loader and the hole loader. */
export const HOLE: unique symbol = Symbol('hole');

/** Sets an own field. Plain assignment to `__proto__` would change the prototype instead. */
export function setField(target: object, key: string | symbol, value: unknown): void {
  if (key === '__proto__') defineField(target, key, value);
  else (target as Record<string | symbol, unknown>)[key] = value;
}

/** Sets an own field without running a setter that the prototype may have. */
export function defineField(
  target: object,
  key: string | symbol,
  value: unknown,
  enumerable = true,
): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

/** A number where that is exact, else the bigint. */
export function narrowInteger(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

/** Whether Python gets an `int` for this number. */
export function isPythonInt(value: number): boolean {
  return Number.isSafeInteger(value) && !Object.is(value, -0);
}

/** A copy of the bytes in the class that Python's `bytes` loads as: Buffer where there is one. */
export function toBinary(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(bytes);
  return globalThis.Buffer ? globalThis.Buffer.from(copy.buffer) : copy;
}

export function isBuffer(value: unknown): value is Uint8Array {
  return globalThis.Buffer?.isBuffer(value) ?? false;
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return builtinClassOf(value) === 'Object';
}

/** Whether `value` was made by this very class and not a subclass. */
export function isExactly<T>(value: unknown, maker: { prototype: T }): value is T {
  return (
    typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === maker.prototype
  );
}
