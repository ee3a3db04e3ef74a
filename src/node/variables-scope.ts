import type { Runtime } from 'node:inspector';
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

/** Only the inspector can list them. Its session is in this thread, and opens no port. */
function lexicalNames(holder: object): string[] {
  const session = new (builtin('node:inspector').Session)();
  // A session in the same thread answers before `post` returns.
  function ask<Answer>(method: string, request: object = {}): Answer | undefined {
    let answer: unknown;
    session.post(method, request, (_error, given) => {
      answer = given;
    });
    return answer as Answer | undefined;
  }
  const ids: number[] = [];
  // The inspector knows contexts by number, so a passing mark shows which one is ours.
  const mark = `hickle-ts ${Math.random()}`;
  session.connect();
  try {
    Object.defineProperty(holder, mark, { value: true, configurable: true });
    session.on('Runtime.executionContextCreated', ({ params }) => ids.push(params.context.id));
    ask('Runtime.enable');
    const executionContextId = ids.find((contextId) => {
      const probe = { expression: `this[${JSON.stringify(mark)}]`, contextId, silent: true };
      // There is no answer from a context that was collected since it was listed.
      return ask<Runtime.EvaluateReturnType>('Runtime.evaluate', probe)?.result.value === true;
    });
    const answer =
      executionContextId !== undefined &&
      ask<{ names: string[] }>('Runtime.globalLexicalScopeNames', { executionContextId });
    if (!answer) throw new Error('The inspector does not know this context.');
    return answer.names;
  } finally {
    Reflect.deleteProperty(holder, mark);
    session.disconnect();
  }
}

export function scopeOf(context: object): Scope {
  const run = runnerFor(context);
  let names: string[];
  try {
    names = lexicalNames(context);
  } catch (cause) {
    const { message } = locate(cause, '', 'UNSUPPORTED');
    throw new HickleError('UNSUPPORTED', `Cannot list let and const names: ${message}`, { cause });
  }
  return { holder: context, global: run('this') as object, lexical: new Set(names), run };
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
