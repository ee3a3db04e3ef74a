// Most files hold no pickles, so start-up code reaches `unpickle` through here, and never imports it.
import type { Job } from '../common/job.ts';
import type { PickleContext } from './numpy-array.ts';

interface Unpickler {
  unpickle(bytes: Uint8Array, context: PickleContext): unknown;
  repickle(bytes: Uint8Array, value: unknown, context: PickleContext): Uint8Array | undefined;
  upgradePickle(bytes: Uint8Array): Uint8Array;
  pickledClass(bytes: Uint8Array, job: Job): string;
}

let loaded: Unpickler | undefined;

/** Called by unpickle.ts as it loads, whoever imported it. */
export function setUnpickler(unpickler: Unpickler): void {
  loaded = unpickler;
}

/** A loader's `prepare`. */
export function prepareUnpickler(): Promise<unknown> | undefined {
  return loaded ? undefined : import('./unpickle.ts').then((module) => setUnpickler(module));
}

/** `unpickle`, for a prepared loader, or for a pickle that a loaded value has kept. */
export const unpickleNow: Unpickler['unpickle'] = (...args) =>
  (loaded as Unpickler).unpickle(...args);
export const repickleNow: Unpickler['repickle'] = (...args) =>
  (loaded as Unpickler).repickle(...args);
export const pickledClassNow: Unpickler['pickledClass'] = (...args) =>
  (loaded as Unpickler).pickledClass(...args);
export const upgradePickleNow: Unpickler['upgradePickle'] = (bytes) =>
  (loaded as Unpickler).upgradePickle(bytes);
