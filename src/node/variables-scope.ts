import type { Runtime } from 'node:inspector';
import { isContext, runInContext, runInThisContext } from 'node:vm';
import { HickleError, locate } from '../common/errors.ts';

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
async function lexicalNames(holder: object): Promise<string[]> {
  const { Session } = await import('node:inspector/promises');
  const session = new Session();
  const ids: number[] = [];
  // The inspector knows contexts by number, so a passing mark shows which one is ours.
  const mark = `hickle-ts ${Math.random()}`;
  session.connect();
  try {
    Object.defineProperty(holder, mark, { value: true, configurable: true });
    session.on('Runtime.executionContextCreated', ({ params }) => ids.push(params.context.id));
    await session.post('Runtime.enable');
    for (const contextId of ids) {
      const probe = { expression: `this[${JSON.stringify(mark)}]`, contextId, silent: true };
      // Another context may have been collected since it was listed.
      const answer: unknown = await session.post('Runtime.evaluate', probe).catch(() => undefined);
      if ((answer as Runtime.EvaluateReturnType | undefined)?.result.value !== true) continue;
      const request = { executionContextId: contextId };
      return (await session.post('Runtime.globalLexicalScopeNames', request)).names;
    }
    throw new Error('The inspector does not know this context.');
  } finally {
    Reflect.deleteProperty(holder, mark);
    session.disconnect();
  }
}

export async function scopeOf(context: object): Promise<Scope> {
  const run = runnerFor(context);
  const names = await lexicalNames(context).catch((cause: unknown) => {
    const { message } = locate(cause, '', 'UNSUPPORTED');
    throw new HickleError('UNSUPPORTED', `Cannot list let and const names: ${message}`, { cause });
  });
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
