import { Job } from '../common/job.ts';
import { nameOf } from './names.ts';
import { parsePickle } from './parse.ts';

// Enough for a class that dill stored with the code of all its methods.
const MAX_NODES = 200_000;

/** The dotted name of the class in a pickle that holds one; undefined for any other bytes. */
export function classNameOf(pickle: Uint8Array, job: Job): string | undefined {
  job.checkAborted();
  try {
    // A job of its own, since a dump does not count these nodes either.
    return nameOf(parsePickle(pickle, new Job({ limits: { nodes: MAX_NODES } })).root);
  } catch {
    return undefined;
  }
}
