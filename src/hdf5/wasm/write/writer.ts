import { HickleError } from '../../../common/errors.ts';
import type { Job } from '../../../common/job.ts';
import { DEFAULT, type Hid } from '../../libhdf5/api.ts';
import { writeError } from '../../libhdf5/failure.ts';
import type { Library } from '../../libhdf5/library.ts';
import type { Node } from '../../node.ts';
import type { WritableFile } from '../host.ts';
import { openAddress, setProperty } from '../objects.ts';
import { TypeTable } from '../types/table.ts';
import { type Lists, makeLists } from './lists.ts';

const READ_WRITE = 1;
const TRUNCATE = 2;
const NAME = '/0/\x01';

/** A file that is open for writing. Any failure ends the whole write. */
export class Writer {
  readonly library: Library;
  readonly job: Job;
  readonly types: TypeTable;
  /** Where each node has been created. */
  addresses: Map<Node, number> = new Map();
  file!: Hid;
  lists!: Lists;
  readonly #target: WritableFile;
  /** Only a file that somebody else wrote can lead libhdf5 astray. */
  readonly #guarded: boolean;

  /** Creates the file, with `userBlock` bytes of room in front, or without that opens it. */
  constructor(library: Library, target: WritableFile, job: Job, userBlock?: number) {
    this.library = library;
    this.job = job;
    this.types = new TypeTable(library);
    this.#target = target;
    this.#guarded = userBlock === undefined;
    library.system.find = (name) => (name === NAME ? target : undefined);
    const { c } = library;
    this.step('the file', () => {
      this.lists = makeLists(library);
      if (userBlock === undefined) {
        this.file = library.ok(c.H5Fopen(library.put(NAME), READ_WRITE, DEFAULT));
      } else {
        setProperty(library, this.lists.file, 'block_size', library.sizes([userBlock]));
        this.file = library.ok(c.H5Fcreate(library.put(NAME), TRUNCATE, this.lists.file, DEFAULT));
      }
    });
  }

  /** One step of the library. `what` is being written; `work` is about how many bytes it moves. */
  step<T>(what: string, run: () => T, work = 2 ** 24): T {
    try {
      return this.library.step(this.#guarded ? { work, files: this.#target.size } : undefined, run);
    } catch (error) {
      throw writeError(error, what);
    }
  }

  /** Inside a step, and for as long as it lasts. */
  open(address: number): Hid {
    return this.library.own(openAddress(this.library, this.file, address));
  }

  addressOf(node: Node): number {
    const address = node.storedAt ?? this.addresses.get(node);
    if (address !== undefined) return address;
    throw new HickleError('UNSUPPORTED', 'A reference points to an object that no group holds.');
  }

  close(): void {
    this.step('the file', () => this.library.ok(this.library.c.H5Fclose(this.file)), 2 ** 26);
  }
}
