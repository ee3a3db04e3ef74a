import { HickleError, messageOf } from '../../common/errors.ts';

/** Explains why `what`, which is WebAssembly, could not be compiled or given a memory. */
export function startError(what: string, cause: unknown): HickleError {
  if (cause instanceof HickleError) return cause;
  // By name, since under Jest the error comes from another realm.
  if ((cause as Error | undefined)?.name === 'RangeError') {
    const message =
      `There is no memory to start ${what}. WebAssembly reserves 10 GB of address space for each ` +
      'instance: close files that are open, raise `ulimit -v`, or run Node with ' +
      '--disable-wasm-trap-handler.';
    return new HickleError('LIMIT_EXCEEDED', message, { cause });
  }
  const advice = "It needs WebAssembly, so a page's content policy must allow 'wasm-unsafe-eval'.";
  const message = `Cannot start ${what} (${messageOf(cause).slice(0, 300)}). ${advice}`;
  return new HickleError('MISSING_PACKAGE', message, { cause });
}
