import { HickleError, type Warning } from '../common/errors.ts';
import { Job } from '../common/job.ts';
import { printable } from '../common/text.ts';
import { stepInto } from '../common/value-path.ts';
import { checkOptions, DUMP_RULES } from '../core/config/check-options.ts';
import type { DumpOptions } from '../core/config/options.ts';
import { isPlainObject, setField } from '../values/plain.ts';
import { isBuiltinGlobal, isOverwritten, moduleTest } from './variables-builtin.ts';
import { descriptorIn, isIdentifier, type Scope, scopeOf } from './variables-scope.ts';

/** A variable that was left out, or a part of one, such as `model.onStep`. */
export interface SkippedVariable {
  readonly name: string;
  readonly reason: string;
}

/** What `dumpVariables` did. */
export interface DumpedVariables {
  /** The names of the variables in the file. */
  readonly saved: string[];
  /** What was not saved, and why. */
  readonly skipped: SkippedVariable[];
}

/** What `loadVariables` did. */
export interface LoadedVariables {
  /** The names of the variables that were set. */
  readonly restored: string[];
  /** What was not set, and why. */
  readonly skipped: SkippedVariable[];
}

/** Options of `dumpVariables`. */
export type DumpVariablesOptions = Omit<DumpOptions, 'schema' | 'skipUnsupported'>;

const BUILTIN_NAME = "It has the name of one of Node's own globals.";
const NOT_A_NAME = 'Its name is not an identifier.';
const ACCESSOR = 'It is a getter or setter, not a value.';
const NEVER_SET = 'Its declaration did not finish, so it has no value and cannot get one.';

type Reading = { value: unknown } | { reason: string } | undefined;

/** Undefined for a name that is not the user's. */
function readVariable(scope: Scope, name: string): Reading {
  if (!isIdentifier(name)) {
    return descriptorIn(scope, name)?.enumerable ? { reason: NOT_A_NAME } : undefined;
  }
  if (scope.lexical.has(name)) {
    try {
      return { value: scope.run(name) };
    } catch {
      return { reason: NEVER_SET };
    }
  }
  const descriptor = descriptorIn(scope, name);
  if (!descriptor?.enumerable) return undefined;
  if (isBuiltinGlobal(scope, name)) {
    return isOverwritten(name, descriptor) ? { reason: BUILTIN_NAME } : undefined;
  }
  return 'value' in descriptor ? { value: descriptor.value } : { reason: ACCESSOR };
}

function collect(scope: Scope, skipped: SkippedVariable[]): Record<string, unknown> {
  const variables = {};
  const isModule = moduleTest(scope);
  const names = [...Object.keys(scope.holder), ...Object.keys(scope.global), ...scope.lexical];
  for (const name of new Set(names)) {
    const reading = readVariable(scope, name);
    if (!reading) continue;
    if ('reason' in reading) skipped.push({ name: printable(name), reason: reading.reason });
    else if (isModule(reading.value)) skipped.push({ name, reason: 'A module cannot be saved.' });
    else setField(variables, name, reading.value);
  }
  return variables;
}

/** Saves the variables of a context as one object, through `write`. */
export async function writeVariables(
  context: object,
  options: DumpVariablesOptions,
  write: (variables: object, options: DumpOptions) => Promise<void>,
): Promise<DumpedVariables> {
  const { schema: _schema, skipUnsupported: _skip, ...rules } = DUMP_RULES;
  checkOptions(options, rules, 'dumpVariables');
  const skipped: SkippedVariable[] = [];
  const scope = scopeOf(context);
  // A needless `await` would let the caller change the variables first.
  const variables = collect(scope instanceof Promise ? await scope : scope, skipped);
  const leftOut = new Set<string>();
  const onWarning = (warning: Warning): void => {
    const { code, path, message } = warning;
    if (code === 'SKIPPED') {
      leftOut.add(path);
      const reason = message.slice(`${path}: `.length).replace(/ It was left out\.$/, '');
      skipped.push({ name: path, reason });
    } else if (options.onWarning) options.onWarning(warning);
    else new Job().warn(code, message);
  };
  await write(variables, { ...options, skipUnsupported: true, onWarning });
  const saved = Object.keys(variables).filter((name) => !leftOut.has(stepInto('', name)));
  return { saved, skipped };
}

/** Sets one variable, or says why not. */
function assign(scope: Scope, name: string, value: unknown): string | undefined {
  if (!isIdentifier(name)) return NOT_A_NAME;
  if (scope.lexical.has(name)) {
    // The name is one that the context itself declared, and the value never becomes source text.
    const set = scope.run(`(function () { ${name} = arguments[0]; })`) as (to: unknown) => void;
    try {
      set(value);
      return undefined;
    } catch (error) {
      return (error as Error).name === 'TypeError' ? 'It is a const here.' : NEVER_SET;
    }
  }
  if (isBuiltinGlobal(scope, name)) return BUILTIN_NAME;
  const existing = descriptorIn(scope, name);
  if (existing?.enumerable && !('value' in existing)) return ACCESSOR;
  const fresh = { value, writable: true, enumerable: true, configurable: true };
  const isSet = existing?.enumerable
    ? Reflect.set(scope.holder, name, value)
    : Reflect.defineProperty(scope.holder, name, fresh);
  return isSet ? undefined : 'It is read-only here.';
}

/** Sets the fields of what `read` gives as variables of a context. */
export async function readVariables(
  context: object,
  read: () => Promise<unknown>,
): Promise<LoadedVariables> {
  const variables = await read();
  if (!isPlainObject(variables)) {
    const message = 'The file does not hold variables: its value is not an object. Use load.';
    throw new HickleError('INVALID_ARGUMENT', message);
  }
  const scope = await scopeOf(context);
  const result: LoadedVariables = { restored: [], skipped: [] };
  for (const [name, value] of Object.entries(variables)) {
    const reason = assign(scope, name, value);
    if (reason) result.skipped.push({ name: printable(name), reason });
    else result.restored.push(name);
  }
  return result;
}
