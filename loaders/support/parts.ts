import { HickleError, hasCode } from '../../src/common/errors.ts';
import { Container } from '../../src/core/loader/container.ts';
import { RecoveredDataset } from '../../src/values/recovered.ts';

/** Runs a constructor on what a file holds, where bad arguments mean a bad file. */
export function fromFile<T>(make: () => T): T {
  try {
    return make();
  } catch (error) {
    if (!hasCode(error, 'INVALID_ARGUMENT')) throw error;
    throw new HickleError('DAMAGED', error.message);
  }
}

/** For a group with a few children of fixed names. */
export abstract class PartsContainer<T> extends Container<T> {
  readonly #parts = new Map<unknown, unknown>();

  append(name: unknown, part: unknown): void {
    this.#parts.set(name, part);
  }

  protected part(name: string): unknown {
    const part = this.#parts.get(name);
    if (part === undefined) throw new HickleError('DAMAGED', `Its part "${name}" is missing.`);
    if (!(part instanceof RecoveredDataset && part.reason)) return part;
    throw new HickleError('UNSUPPORTED', `Its part "${name}" cannot be read. ${part.reason}`);
  }
}
