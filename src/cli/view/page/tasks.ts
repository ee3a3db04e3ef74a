/** A task that is younger than this may finish, so that dragging a slider still shows frames. */
const GRACE_MS = 300;

/**
 * Gives a function that asks for a run of `task`. Runs never overlap, and calls during one lead to
 * one more. The promise resolves when no run is left. `task` must not reject.
 */
export function latestOnly(
  parent: AbortSignal,
  task: (signal: AbortSignal) => Promise<void>,
): () => Promise<void> {
  let running: Promise<void> | undefined;
  let current = new AbortController();
  let isWanted = false;
  parent.addEventListener('abort', () => current.abort());

  async function work(): Promise<void> {
    while (isWanted && !parent.aborted) {
      isWanted = false;
      current = new AbortController();
      await task(current.signal);
    }
  }
  return (): Promise<void> => {
    isWanted = true;
    const outdated = current;
    if (running) setTimeout(() => outdated.abort(), GRACE_MS);
    running ??= work().finally(() => {
      running = undefined;
    });
    return running;
  };
}
