// Most files hold no pickles, so start-up code reaches `unpickle` through here, and never imports it.
import type { PickleContext } from './numpy-array.ts';

type Unpickler = (bytes: Uint8Array, context: PickleContext) => unknown;

let loaded: Unpickler | undefined;

/** Called by unpickle.ts as it loads, whoever imported it. */
export function setUnpickler(unpickler: Unpickler): void {
  loaded = unpickler;
}

/** A loader's `prepare`. */
export function prepareUnpickler(): Promise<unknown> | undefined {
  return loaded
    ? undefined
    : import('./unpickle.ts').then((module) => setUnpickler(module.unpickle));
}

/** `unpickle`, for a prepared loader, or for a pickle that a loaded value has kept. */
export const unpickleNow: Unpickler = (bytes, context) => (loaded as Unpickler)(bytes, context);
