import { NO_BYTES, viewOf } from '../../../common/bytes.ts';
import { HickleError } from '../../../common/errors.ts';
import { inOwnTurn } from '../../../common/event-loop.ts';
import { UnsupportedFeature } from '../../item-errors.ts';
import { type Filter, invalidData, type Step } from '../filter.ts';
import type { Kernels } from '../kernels/load.ts';
import type { Workspace } from '../kernels/workspace.ts';

/** A block of 128 KiB that repeats one byte takes four. */
const MAX_RATIO = 2 ** 15;
/** A ZSTD_compressionParameters. */
const PARAMETERS_SIZE = 64;
/** The first word of a frame: from zstd 0.5, and from 0.8 on. */
const [OLDEST_MAGIC, MAGIC] = [0xfd2fb525, 0xfd2fb528];

/** Runs `work` on `bytes` once a half of libzstd is loaded, which it is where the dataset names zstd. */
export function withZstd<Result extends Uint8Array | undefined>(
  name: 'zstd-decoder' | 'zstd-encoder',
  bytes: Uint8Array,
  step: Step,
  work: (bytes: Uint8Array) => Result,
): Result | Promise<Result> {
  const kernels = step.kernels as Kernels;
  if (kernels.has(name)) return work(bytes);
  const kept = step.keep(bytes);
  const workOnKept = (): Result => {
    const result = work(kept);
    return (result && step.keep(result)) as Result;
  };
  return kernels.load(name).then(() => inOwnTurn(workOnKept));
}

let decoderSize: number | undefined;

/** Returns the length written, or a negative number. */
export function expandZstd(workspace: Workspace, from: Uint8Array, to: Uint8Array): number {
  const magic = from.length < 4 ? 0 : viewOf(from).getUint32(0, true);
  if (magic >= OLDEST_MAGIC && magic < MAGIC) {
    throw new UnsupportedFeature('frames from before zstd 0.8');
  }
  decoderSize ??= workspace.call('zstd-decoder', NO_BYTES, NO_BYTES, 0, (lib) =>
    lib.ZSTD_estimateDCtxSize(),
  );
  const size = decoderSize;
  try {
    return workspace.call('zstd-decoder', from, to, size, (lib, fromAt, toAt, spare) => {
      const context = lib.ZSTD_initStaticDCtx(spare, size);
      return lib.ZSTD_decompressDCtx(context, toAt, to.length, fromAt, from.length);
    });
  } catch (error) {
    // The decoder traps where a later frame leads into the code for old formats, which is cut out.
    if (error instanceof HickleError) throw error;
    return -1;
  }
}

/** `to` has room for `zstd.bound` of the input. Returns the length written, or a negative number. */
export function compressZstd(
  workspace: Workspace,
  from: Uint8Array,
  to: Uint8Array,
  level: number,
): number {
  const size = workspace.call(
    'zstd-encoder',
    NO_BYTES,
    NO_BYTES,
    PARAMETERS_SIZE,
    (lib, _, __, at) => {
      lib.ZSTD_getCParams(at, level, BigInt(from.length), 0);
      return lib.ZSTD_estimateCCtxSize_usingCParams(at);
    },
  );
  return workspace.call('zstd-encoder', from, to, size, (lib, fromAt, toAt, spare) => {
    const context = lib.ZSTD_initStaticCCtx(spare, size);
    return lib.ZSTD_compressCCtx(context, toAt, to.length, fromAt, from.length, level);
  });
}

function bound(length: number): number {
  return length + Math.ceil(length / 128) + 128;
}

/** Filter 32015: a zstd frame. */
export const zstd: Filter = {
  bound,

  encode: (input, step) =>
    withZstd('zstd-encoder', input, step, (bytes) => {
      const result = step.scratch(bound(bytes.length));
      const { workspace } = step.kernels as Kernels;
      // Negative levels are stored as unsigned numbers.
      const length = compressZstd(workspace, bytes, result, step.parameters[0] | 0);
      return length > 0 ? result.subarray(0, length) : undefined;
    }),

  decode: (input, step) =>
    withZstd('zstd-decoder', input, step, (bytes) => {
      const result = step.allocate(Math.min(step.limit, bytes.length * MAX_RATIO));
      const length = expandZstd((step.kernels as Kernels).workspace, bytes, result);
      if (length < 0) throw invalidData('zstd');
      return result.subarray(0, length);
    }),
};
