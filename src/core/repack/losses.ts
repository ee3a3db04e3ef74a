// What a copy cannot keep of the way that a file was laid out. None of it changes a value.

import { compareBytes } from '../../common/bytes.ts';
import type { Job } from '../../common/job.ts';
import { encodeText } from '../../common/text.ts';
import type { Header } from '../../hdf5/engine.ts';

/** Warns once of each kind of loss, with the first object that has it. */
export class Losses {
  readonly #job: Job;
  readonly #isOurs: boolean;

  /** In a file that `isOurs`, attributes are in the order of their storage, which a copy keeps. */
  constructor(job: Job, isOurs: boolean) {
    this.#job = job;
    this.#isOurs = isOurs;
  }

  warn(message: string, path: string): void {
    this.#job.warn('SKIPPED', message, path, message);
  }

  note(header: Header, path: string): void {
    const names = header.attrs.map(({ name }) => encodeText(name));
    if (!this.#isOurs && names.some((name, i) => i > 0 && compareBytes(names[i - 1], name) > 0)) {
      this.warn(
        'The creation order of attributes is not recorded in the copy, so other tools list them by name.',
        path,
      );
    }
    if (header.hasComment) this.warn('The comments of objects are not kept in the copy.', path);
    if (header.kind !== 'dataset') return;
    const { type, shape, maxShape, filters } = header;
    if (maxShape?.some((most, axis) => most !== Infinity && most !== shape?.[axis])) {
      this.warn('A finite maximum shape is not kept, so that axis cannot grow in the copy.', path);
    }
    if (type.class === 'float' && filters.some(({ name }) => name === 'scaleoffset')) {
      this.warn(
        'The scale-offset filter is not kept for floats, since it could round them again.',
        path,
      );
    }
  }
}
