// flechette makes an Array of whatever length a vector in Arrow's FlatBuffers metadata claims, so
// the vectors are checked first. A slot is a field's position in File.fbs, Schema.fbs or Message.fbs.
import { viewOf } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';

const HEADERS = { schema: 1, dictionary: 2, batch: 3 };
const DECIMAL_TYPE = 7;
/** flechette works out 10 to the power of a decimal's scale. */
const MAX_SCALE = 1000;
const UNION_TYPE = 14;
const BLOCK_BYTES = 24;
const MAX_NESTING = 64;

class MetadataCheck {
  readonly #view: DataView;
  readonly #job: Job;

  constructor(bytes: Uint8Array, job: Job) {
    [this.#view, this.#job] = [viewOf(bytes), job];
  }

  #follow(at: number): number {
    return at && at + this.#view.getInt32(at, true);
  }

  /** Where a field of a table stands, or 0 if either is absent. */
  #slot(table: number, slot: number): number {
    if (!table) return 0;
    const slots = table - this.#view.getInt32(table, true);
    if (4 + 2 * slot >= this.#view.getInt16(slots, true)) return 0;
    const offset = this.#view.getInt16(slots + 4 + 2 * slot, true);
    return offset && table + offset;
  }

  /** Where the items of a vector stand. */
  #vector(table: number, slot: number, itemBytes: number): number[] {
    const at = this.#follow(this.#slot(table, slot));
    const length = at && this.#view.getUint32(at, true);
    if (at + length * itemBytes > this.#view.byteLength) {
      throw new HickleError('DAMAGED', 'Its metadata claims more than the file holds.');
    }
    // Tables can share a vector, and so multiply it.
    this.#job.spendBytes(256 * length);
    this.#job.spendNodes(length);
    return Array.from({ length }, (_, index) => at + 4 + index * itemBytes);
  }

  #field(table: number, depth: number): void {
    if (depth > MAX_NESTING)
      throw new HickleError('LIMIT_EXCEEDED', 'Its types are nested too deeply.');
    const kind = this.#slot(table, 2);
    if (kind && this.#view.getUint8(kind) === UNION_TYPE)
      this.#vector(this.#follow(this.#slot(table, 3)), 1, 4);
    const isDecimal = kind && this.#view.getUint8(kind) === DECIMAL_TYPE;
    const scale = isDecimal && this.#slot(this.#follow(this.#slot(table, 3)), 1);
    if (scale && this.#view.getInt32(scale, true) > MAX_SCALE) {
      throw new HickleError('DAMAGED', `A decimal claims more than ${MAX_SCALE} places.`);
    }
    for (const child of this.#vector(table, 5, 4)) this.#field(this.#follow(child), depth + 1);
    this.#vector(table, 6, 4);
  }

  #schema(table: number): void {
    for (const field of this.#vector(table, 1, 4)) this.#field(this.#follow(field), 1);
    this.#vector(table, 2, 4);
  }

  /** Returns where the next message starts, or infinity after the last. */
  message(offset: number): number {
    const view = this.#view;
    // Since Arrow 0.15, -1 stands before the length.
    const start = offset + (view.getInt32(offset, true) === -1 ? 8 : 4);
    const length = view.getUint32(start - 4, true);
    if (length === 0) return Number.POSITIVE_INFINITY;
    const table = this.#follow(start);
    const [kindAt, header, bodyAt] = [
      this.#slot(table, 1),
      this.#follow(this.#slot(table, 2)),
      this.#slot(table, 3),
    ];
    const kind = kindAt && view.getUint8(kindAt);
    if (kind === HEADERS.schema) this.#schema(header);
    else if (kind === HEADERS.dictionary || kind === HEADERS.batch) {
      const batch = kind === HEADERS.batch ? header : this.#follow(this.#slot(header, 1));
      const buffers = this.#vector(batch, 2, 16).length;
      this.#vector(batch, 1, 16);
      if (this.#vector(batch, 4, 8).some((at) => view.getBigUint64(at, true) > buffers)) {
        throw new HickleError('DAMAGED', 'A column claims more buffers than it has.');
      }
    }
    this.#vector(table, 4, 4);
    return start + length + (bodyAt && Number(view.getBigUint64(bodyAt, true)));
  }

  footer(): void {
    const end = this.#view.byteLength - 'ARROW1'.length - 4;
    const table = this.#follow(end - this.#view.getInt32(end, true));
    this.#schema(this.#follow(this.#slot(table, 1)));
    this.#vector(table, 4, 4);
    for (const block of [2, 3].flatMap((slot) => this.#vector(table, slot, BLOCK_BYTES))) {
      this.message(Number(this.#view.getBigUint64(block, true)));
    }
  }
}

/** A file lists its messages in a footer. In a stream they follow each other. */
export function checkMetadata(bytes: Uint8Array, isFile: boolean, job: Job): void {
  const check = new MetadataCheck(bytes, job);
  if (isFile) check.footer();
  else for (let at = 0; at < bytes.length; ) at = check.message(at);
}
