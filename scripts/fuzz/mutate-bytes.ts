import { viewOf } from '../../src/common/bytes.ts';
import { checksum } from '../../src/hdf5/direct/io/checksum.ts';
import type { Random } from './random.ts';
import type { Sample } from './samples.ts';

const EDGES = [0, 1, 2, 127, 128, 255, 65_535, 10 ** 6, 2 ** 31 - 1, 2 ** 32 - 1, 2 ** 53, -1];

/** A place near content: HDF5 files have long runs of unused zeros. */
function placeIn(bytes: Buffer, random: Random): number {
  for (;;) {
    const at = random.below(bytes.length);
    if (bytes.subarray(Math.max(0, at - 4), at + 4).some(Boolean)) return at;
  }
}

function overwrite(bytes: Buffer, at: number, end: number, sample: Sample, random: Random): void {
  const number = random.pick([
    random.pick(EDGES),
    random.below(256),
    bytes[at] + random.pick([-1, 1]),
    // The address of a real structure makes loops, and puts one kind where another belongs.
    sample.guarded.length > 0 ? random.pick(sample.guarded).start : at & ~7,
  ]);
  const field = Buffer.alloc(8);
  field.writeBigInt64LE(BigInt(number));
  field.copy(bytes, at, 0, Math.min(random.pick([1, 1, 2, 4, 8]), end - at));
}

export function flipBit(sample: Sample, random: Random): Buffer {
  const bytes = Buffer.from(sample.bytes);
  bytes[placeIn(bytes, random)] ^= 1 << random.below(8);
  return bytes;
}

export function cut({ bytes }: Sample, random: Random): Buffer {
  return bytes.subarray(0, random.below(bytes.length));
}

export function overwriteFields(sample: Sample, random: Random): Buffer {
  const bytes = Buffer.from(sample.bytes);
  for (let left = random.below(4); left >= 0; left--) {
    overwrite(bytes, placeIn(bytes, random), bytes.length, sample, random);
  }
  return bytes;
}

/** Changes one structure and mends its checksum, so that the parser sees the change. */
export function forgeFields(sample: Sample, random: Random): Buffer {
  if (sample.guarded.length === 0) return overwriteFields(sample, random);
  const bytes = Buffer.from(sample.bytes);
  const { start, end } = random.pick(sample.guarded);
  for (let left = random.below(2); left >= 0; left--) {
    const at = start + random.below(Math.min(end - start, 512));
    if (random.below(4) === 0) bytes[at] ^= 1 << random.below(8);
    else overwrite(bytes, at, end, sample, random);
  }
  bytes.writeUInt32LE(checksum(viewOf(bytes), start, end), end);
  return bytes;
}
