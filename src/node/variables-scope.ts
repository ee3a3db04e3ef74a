import type { Runtime, Session } from 'node:inspector';
import { HickleError, locate } from '../common/errors.ts';
import { builtin } from '../common/node-system.ts';

/** The top level of a REPL or vm context. */
export interface Scope {
  /** The object that takes new variables. */
  readonly holder: object;
  /** `globalThis` as code inside sees it. For a vm context, that is not the holder. */
  readonly global: object;
  /** The names declared by `let`, `const` and `class`, which are fields of no object. */
  readonly lexical: ReadonlySet<string>;
  run(source: string): unknown;
}

function runnerFor(context: object): Scope['run'] {
  const { isContext, runInContext, runInThisContext } = builtin('node:vm');
  if (context === globalThis) return (source) => runInThisContext(source);
  if (typeof context === 'object' && context !== null) {
    if (isContext(context)) return (source) => runInContext(source, context);
    // Code inside a vm context can only hand over its own global object.
    const inner = context as typeof globalThis;
    if (inner.globalThis === inner) return inner.eval;
  }
  const message = "The context must be globalThis, a REPL server's context or a vm context.";
  throw new HickleError('INVALID_ARGUMENT', message);
}

/** Work that yields what it waits for, and gets back the result. */
type Steps<Result> = Generator<unknown, Result, unknown>;

/** Like an async function, but it pauses only for a real promise, and so can finish at the call. */
function runSteps<Result>(steps: Steps<Result>, given?: unknown): Result | Promise<Result> {
  let next = steps.next(given);
  while (!next.done && !(next.value instanceof Promise)) next = steps.next(next.value);
  if (next.done) return next.value;
  return (next.value as Promise<unknown>).then((answer) => runSteps(steps, answer));
}

/** The answer, or null for an error. Node gives it before `post` returns, and Deno later. */
function ask(session: Session, method: string, request: object = {}): unknown {
  let result: unknown;
  const promise = new Promise((resolve) => {
    session.post(method, request, (_error, answer) => {
      result = answer ?? null;
      resolve(result);
    });
  });
  return result === undefined ? promise : result;
}

/** Only the inspector can list them. Its session is in this thread, and opens no port. */
function* lexicalNames(holder: object): Steps<string[]> {
  const session = new (builtin('node:inspector').Session)();
  const ids: number[] = [];
  // The inspector knows contexts by number, so a passing mark shows which one is ours.
  const mark = `hickle-ts ${Math.random()}`;
  session.connect();
  try {
    Object.defineProperty(holder, mark, { value: true, configurable: true });
    session.on('Runtime.executionContextCreated', ({ params }) => ids.push(params.context.id));
    yield ask(session, 'Runtime.enable');
    for (const contextId of ids) {
      const probe = { expression: `this[${JSON.stringify(mark)}]`, contextId, silent: true };
      // Another context may have been collected since it was listed.
      const answer = yield ask(session, 'Runtime.evaluate', probe);
      if ((answer as Runtime.EvaluateReturnType | null)?.result.value !== true) continue;
      const request = { executionContextId: contextId };
      const listed = yield ask(session, 'Runtime.globalLexicalScopeNames', request);
      if (listed) return (listed as Runtime.GlobalLexicalScopeNamesReturnType).names;
    }
    throw new Error('The inspector does not know this context.');
  } finally {
    Reflect.deleteProperty(holder, mark);
    session.disconnect();
  }
}

function* findScope(context: object): Steps<Scope> {
  const run = runnerFor(context);
  let names: string[];
  try {
    names = yield* lexicalNames(context);
  } catch (cause) {
    const { message } = locate(cause, '', 'UNSUPPORTED');
    throw new HickleError('UNSUPPORTED', `Cannot list let and const names: ${message}`, { cause });
  }
  return { holder: context, global: run('this') as object, lexical: new Set(names), run };
}

export function scopeOf(context: object): Scope | Promise<Scope> {
  return runSteps(findScope(context));
}

export function descriptorIn(scope: Scope, name: string): PropertyDescriptor | undefined {
  return (
    Object.getOwnPropertyDescriptor(scope.holder, name) ??
    Object.getOwnPropertyDescriptor(scope.global, name)
  );
}

const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$\u200c\u200d]*$/u;
const RESERVED_WORDS = new Set(
  `arguments break case catch class const continue debugger default delete do else enum export
  extends false finally for function if import in instanceof new null return super switch this
  throw true try typeof var void while with`.split(/\s+/),
);

export function isIdentifier(name: string): boolean {
  return IDENTIFIER.test(name) && !RESERVED_WORDS.has(name);
}
