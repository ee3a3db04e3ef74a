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

const builtinNames = new WeakMap<object, string>();

/**
 * The name of the built-in class that made `value`, or '' for any other class, subclasses included.
 * It goes by name and not `instanceof`, so that values from a vm context or an iframe count.
 */
export function builtinClassOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return '';
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return 'Object';
  if (prototype === Array.prototype) return 'Array';
  if (prototype === null) return '';
  let name = builtinNames.get(prototype);
  if (name === undefined) {
    const maker: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
    const isBuiltin =
      typeof maker === 'function' &&
      maker.prototype === prototype &&
      /\{\s*\[native code\]\s*\}\s*$/.test(Function.prototype.toString.call(maker));
    name = isBuiltin ? maker.name : '';
    builtinNames.set(prototype, name);
  }
  return name;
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
