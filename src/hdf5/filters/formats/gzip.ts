import { messageOf } from '../../../common/errors.ts';
import { CACHED_CHUNK } from '../costs.ts';
import { damagedChunk, type Filter, type Step } from '../filter.ts';
import { DEFAULT_GZIP_LEVEL } from '../names.ts';

const MAX_RATIO = 1032;

export function levelOf({ parameters }: Step): number {
  return Math.min(parameters[0] ?? DEFAULT_GZIP_LEVEL, 9);
}

/** Filter 1: a zlib stream. gzip-parts.ts has the quicker way to write one. */
export const gzip: Filter = {
  bound: (length) => length + Math.ceil(length / 8) + 64,

  encode: (bytes, step) => step.codecs.deflate(step.keep(bytes), levelOf(step)),

  decode(bytes, step) {
    const room = Math.min(step.limit, bytes.length * MAX_RATIO);
    if (step.kernels?.isNative && step.limit <= CACHED_CHUNK) {
      const result = step.allocate(room);
      const length = step.kernels.workspace.run('inflate', bytes, result);
      if (length >= 0) return result.subarray(0, length);
    }
    // zlib also says what is wrong with a stream that the kernel has refused.
    return step.codecs.inflate(step.keep(bytes), room).catch((cause: unknown) => {
      throw damagedChunk(`is not valid gzip data of the right size (${messageOf(cause)})`, cause);
    });
  },
};
