// What the library asks of the system besides files. Deno may allow only reading and writing.
import { createRequire } from 'node:module';

interface Builtins {
  'node:fs': typeof import('node:fs');
  'node:inspector': typeof import('node:inspector');
  'node:os': typeof import('node:os');
  'node:util': typeof import('node:util');
  'node:v8': typeof import('node:v8');
  'node:vm': typeof import('node:vm');
  'node:worker_threads': typeof import('node:worker_threads');
  'node:zlib': typeof import('node:zlib');
}

interface DenoGlobal {
  readonly permissions: { querySync(permission: object): { state: string } };
}

/** Node's own `require`, as seen from a file. */
export function requireFrom(file: string): NodeJS.Require {
  // Called indirectly, since bundlers try to follow a plain call, and warn when they cannot.
  return Reflect.apply(createRequire, undefined, [file]);
}

/**
 * A module of Node, loaded without waiting. It needs no `import.meta`, which bundles may lack. Unlike
 * an import, it leaves the module's lazy parts alone, such as all of Node's streams behind `fs`.
 */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  return (process.getBuiltinModule?.(name) ??
    requireFrom(process.execPath)(name)) as Builtins[Name];
}

/** False where Deno would refuse the call, or stop to ask its user. */
export function isAllowed(name: 'env' | 'sys' | 'run', detail: object = {}): boolean {
  const deno = Reflect.get(globalThis, 'Deno') as DenoGlobal | undefined;
  return !deno || deno.permissions.querySync({ name, ...detail }).state === 'granted';
}

/** An environment variable, if it is set and may be read. */
export function environment(variable: string): string | undefined {
  return isAllowed('env', { variable }) ? process.env[variable] : undefined;
}

export function temporaryFolder(): string {
  if (isAllowed('env') || process.platform === 'win32') return builtin('node:os').tmpdir();
  return environment('TMPDIR') || '/tmp';
}
