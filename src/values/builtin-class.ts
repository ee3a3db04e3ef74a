// Tells which built-in class made a value. `instanceof` would miss values from a vm context or an
// iframe, and frameworks, polyfills and fake timers replace the constructors. So the test is what
// the value's prototype holds.

/** For the classes that have no `Symbol.toStringTag`: a member that only their prototype has. */
const OWN_MEMBERS = new Map<unknown, string>([
  ['Object', 'isPrototypeOf'],
  ['Array', 'copyWithin'],
  ['Date', 'getTimezoneOffset'],
  ['RegExp', 'exec'],
]);

export const ERROR_CLASS: RegExp = /^(Eval|Range|Reference|Syntax|Type|URI|Aggregate)?Error$/;

function intrinsicsAreFrozen(): boolean {
  return !Object.isExtensible(Object.prototype);
}

export function ownValue(owner: unknown, key: string | symbol): unknown {
  const property = Object.getOwnPropertyDescriptor(Object(owner), key);
  // `node --frozen-intrinsics` turns the members of built-in prototypes into getters, which keep
  // the value where it can be read without running them.
  return property?.get && intrinsicsAreFrozen() ? ownValue(property.get, 'value') : property?.value;
}

/** The language and the web's standards give their classes a read-only tag. */
function tagOf(prototype: object | null): string | undefined {
  const tag = Object.getOwnPropertyDescriptor(Object(prototype), Symbol.toStringTag);
  const name = ownValue(prototype, Symbol.toStringTag);
  const isStandard = !tag?.writable && (tag?.configurable || intrinsicsAreFrozen());
  return typeof name === 'string' && isStandard ? name : undefined;
}

function isBuiltinNamed(prototype: object, name: string): boolean {
  const parent: object | null = Object.getPrototypeOf(prototype);
  const isHidden = (key: string): boolean =>
    Object.getOwnPropertyDescriptor(prototype, key)?.enumerable === false;
  if (ERROR_CLASS.test(name)) return ownValue(prototype, 'name') === name && isHidden('message');
  if (/^\w+\d\w*Array$/.test(name)) return isHidden('BYTES_PER_ELEMENT');
  // The prototypes of these are themselves a number, a string and a boolean.
  if (name === 'Number' || name === 'String' || name === 'Boolean') {
    return isHidden('valueOf') && Object.prototype.toString.call(prototype) === `[object ${name}]`;
  }
  const member = OWN_MEMBERS.get(name);
  const isBase = name === 'Object' ? !parent : parent !== null && !Object.getPrototypeOf(parent);
  return member !== undefined && isBase && isHidden(member);
}

/** Fake timers make Dates with a subclass, which they put in the place of the global class. */
function isFakeDate(prototype: object, maker: unknown): boolean {
  if (prototype === Date.prototype) return true;
  return ownValue(maker, 'isFake') === true && builtinClassOf(prototype) === 'Date';
}

function findName(prototype: object): string {
  const tag = tagOf(prototype);
  if (tag !== undefined) return tag === tagOf(Object.getPrototypeOf(prototype)) ? '' : tag;
  const maker = ownValue(prototype, 'constructor');
  if (isFakeDate(prototype, maker)) return 'Date';
  // A wrapper that has taken the place of the constructor may have another name.
  const names = [ownValue(prototype, 'name'), ownValue(maker, 'name')];
  return (names.find((name) => typeof name === 'string' && isBuiltinNamed(prototype, name)) ??
    '') as string;
}

const names = new WeakMap<object, string>();

/** The name of the built-in class whose prototype this is, or ''. */
export function builtinNameOf(prototype: object): string {
  let name = names.get(prototype);
  if (name === undefined) {
    name = findName(prototype);
    names.set(prototype, name);
  }
  return name;
}

/** The name of the built-in class that made `value`, or '' for any other class, subclasses included. */
export function builtinClassOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return '';
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return 'Object';
  if (prototype === Array.prototype) return 'Array';
  return prototype === null ? '' : builtinNameOf(prototype);
}
