import { builtinModules } from 'node:module';
import { join } from 'node:path';
import { builtin, requireFrom } from '../common/node-system.ts';
import { descriptorIn, type Scope } from './variables-scope.ts';

// The globals of Node and its REPL that can enumerate, as a user's variables do. No other does.
const NODE_GLOBALS = new Set(
  `global process console Buffer module exports require __filename __dirname
  setTimeout setInterval setImmediate clearTimeout clearInterval clearImmediate queueMicrotask
  structuredClone atob btoa fetch crypto performance navigator localStorage sessionStorage
  gc`.split(/\s+/),
);

/** Whether a name belongs to the language or Node, and not to the user. */
export function isBuiltinGlobal(scope: Scope, name: string): boolean {
  // zod, which this library imports, keeps its settings in globals.
  if (name.startsWith('__zod_')) return true;
  const descriptor = descriptorIn(scope, name);
  if (!descriptor) return name in scope.global;
  if (NODE_GLOBALS.has(name)) return true;
  // A REPL offers each module through a getter that gives way to a variable, such as `path`.
  if (descriptor.get && builtinModules.includes(name)) return false;
  return !descriptor.enumerable;
}

/** Whether the user has put data in the place of such a global, as in `performance = 0.9`. */
export function isOverwritten(name: string, { value }: PropertyDescriptor): boolean {
  if (!NODE_GLOBALS.has(name) || name.startsWith('__') || value === undefined) return false;
  return Object(value) !== value || Array.isArray(value) || ArrayBuffer.isView(value);
}

/** Tells a module from data. Only modules that are loaded already are looked at. */
export function moduleTest(scope: Scope): (value: unknown) => boolean {
  const require = requireFrom(join(process.cwd(), 'index.js'));
  const modules = new Set<unknown>([process, console, globalThis, scope.global, scope.holder]);
  const loaded = new Set<string>(Reflect.get(process, 'moduleLoadList'));
  for (const name of builtinModules) {
    if (loaded.has(`NativeModule ${name}`)) modules.add(require(name));
  }
  for (const module of Object.values(require.cache)) {
    // What a module of pure data exports is worth saving.
    const parts = Object.values(Object.getOwnPropertyDescriptors(Object(module?.exports)));
    if (parts.some(({ get, value }) => get || typeof value === 'function')) {
      modules.add(module?.exports);
    }
  }
  const { types } = builtin('node:util');
  return (value) =>
    typeof value === 'object' && (modules.has(value) || types.isModuleNamespaceObject(value));
}
