import { HickleError, messageOf } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';

/** `greed` is a call for more memory than the file could justify; `memory` is a full heap. */
type FailureKind = 'error' | 'crash' | 'loop' | 'greed' | 'memory';

/** A failed step of libhdf5, before its caller has said what it was doing. */
export class Failure extends Error {
  readonly kind: FailureKind;
  /** libhdf5's error stack, innermost first. */
  readonly reasons: readonly string[];

  constructor(kind: FailureKind, reasons: readonly string[] = [], cause?: unknown) {
    const summaries = {
      error: [...new Set(reasons)].slice(0, 2).join('; ') || 'libhdf5 gave no reason',
      crash: `libhdf5 stopped with "${messageOf(cause)}"`,
      loop: 'decoding it would never end',
      greed: 'it claims far more memory than its size allows',
      memory: 'it does not fit in the 2 GiB that h5wasm can address',
    };
    super(printable(summaries[kind].slice(0, 400)), cause === undefined ? undefined : { cause });
    this.kind = kind;
    this.reasons = reasons;
  }

  says(pattern: RegExp): boolean {
    return this.reasons.some((reason) => pattern.test(reason));
  }
}

function tooLarge(what: string, cause: Failure): HickleError {
  const advice = 'Use smaller chunks, attributes or elements.';
  return new HickleError('LIMIT_EXCEEDED', `${what}: ${cause.message}. ${advice}`, { cause });
}

/** `what` is such as "the links of a group". Anything but a `Failure` passes unchanged. */
export function readError(cause: unknown, what: string): unknown {
  if (!(cause instanceof Failure)) return cause;
  const start = `Cannot read ${what}`;
  const say = (code: HickleError['code'], text: string): HickleError =>
    new HickleError(code, `${start}: ${text}`, { cause });
  if (cause.kind === 'memory') return tooLarge(start, cause);
  if (cause.says(/^truncated file/)) {
    return say('TRUNCATED', `it is cut short (${cause.reasons[0]}). Copy or download it again.`);
  }
  if (cause.says(/file signature not found/)) return say('NOT_HDF5', 'it is not an HDF5 file.');
  if (cause.says(/already open for/)) {
    return say(
      'UNSUPPORTED',
      'a writer has it open, or died. If none is running, use `h5clear -s`.',
    );
  }
  if (cause.says(/(family|multi) driver should be used/)) {
    return say('UNSUPPORTED', 'it is one part of a split file. Join the parts with `h5repack`.');
  }
  return say('DAMAGED', `the file is damaged (${cause.message}). Restore it from a copy.`);
}

export function writeError(cause: unknown, what: string): unknown {
  if (!(cause instanceof Failure)) return cause;
  if (cause.kind === 'memory') return tooLarge(`Cannot write ${what}`, cause);
  // Changing a file also reads parts of it.
  if (cause.kind !== 'error' || cause.says(/unable to (load|protect|decode)|deserialize/)) {
    const message = `Cannot write ${what}: the file is damaged (${cause.message}).`;
    return new HickleError('DAMAGED', `${message} Restore it from a copy.`, { cause });
  }
  return new HickleError('UNSUPPORTED', `Cannot write ${what}: ${cause.message}.`, { cause });
}
