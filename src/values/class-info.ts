import { builtinNameOf, ERROR_CLASS, ownValue } from './builtin-class.ts';

/** What the prototype chain of an instance says about its state. */
export interface ClassInfo {
  /** The name of its class; undefined when its prototype is not that of a class. */
  readonly className: string | undefined;
  /** The nearest built-in class. `hidden` is one whose state no field shows, such as Date. */
  readonly kind: 'Object' | 'Array' | 'Map' | 'Set' | 'Error' | 'hidden';
  /** The name of that class. */
  readonly baseName: string;
  /** Whether a class of the chain uses `#private` members. */
  readonly hasPrivate: boolean;
}

/** The name of the platform class that a prototype belongs to, or ''. */
function platformClassOf(prototype: object): string {
  const maker = ownValue(prototype, 'constructor');
  // The class of a native add-on has no tag, and keeps its state out of sight.
  const isNative =
    typeof maker === 'function' &&
    maker.prototype === prototype &&
    /\{\s*\[native code\]\s*\}\s*$/.test(Function.prototype.toString.call(maker));
  return builtinNameOf(prototype) || (isNative ? maker.name : '');
}

/** Only the source of a class tells that it has private members. */
function usesPrivateMembers(maker: unknown): boolean {
  if (typeof maker !== 'function') return false;
  const source = Function.prototype.toString.call(maker);
  const namesAfter = (pattern: RegExp): string[] =>
    Array.from(source.matchAll(pattern), (match) => match[1]);
  const statics = namesAfter(/\bstatic[\s*]*(?:(?:async|get|set)[\s*]*)?#([\p{IDC}$]+)/gu);
  return namesAfter(/\bthis\.#([\p{IDC}$]+)/gu).some((name) => !statics.includes(name));
}

function kindOf(baseName: string): ClassInfo['kind'] {
  if (baseName === 'Array' || baseName === 'Map' || baseName === 'Set') return baseName;
  if (baseName === 'Object' || baseName === '') return 'Object';
  return ERROR_CLASS.test(baseName) ? 'Error' : 'hidden';
}

function inspectChain(prototype: object): ClassInfo {
  let baseName = '';
  let hasPrivate = false;
  for (let step = prototype; step && !baseName; step = Object.getPrototypeOf(step)) {
    baseName = platformClassOf(step);
    hasPrivate ||= usesPrivateMembers(ownValue(step, 'constructor'));
  }
  const maker = ownValue(prototype, 'constructor');
  const name = typeof maker === 'function' ? ownValue(maker, 'name') : undefined;
  const className = typeof maker !== 'function' ? undefined : typeof name === 'string' ? name : '';
  return { className, kind: kindOf(baseName), baseName, hasPrivate };
}

const classInfos = new WeakMap<object, ClassInfo>();

export function classInfoOf(prototype: object): ClassInfo {
  let classInfo = classInfos.get(prototype);
  if (!classInfo) {
    classInfo = inspectChain(prototype);
    classInfos.set(prototype, classInfo);
  }
  return classInfo;
}
