// h5wasm's bindings reach little of the libhdf5 inside it: no object by address, no exact types,
// one filter at most. So its binary is changed before it is compiled: C functions are exported,
// loops are metered, and filtering passes through a hook.
import { HickleError } from '../../../common/errors.ts';
import { leb } from './leb.ts';
import { meter } from './meter.ts';
import {
  BINARY_LENGTH,
  HEAP_HEADER_FUNCTION,
  METERED,
  PIPELINE_TYPE,
  SYMBOLS,
  TABLE_LENGTH,
} from './symbols.ts';

/** The table slot that is called in place of H5Z_pipeline. */
export const PIPELINE_SLOT: number = TABLE_LENGTH;

/** Uses up `binary`. */
export function patchBinary(binary: Uint8Array): Uint8Array<ArrayBuffer> {
  if (binary.length !== BINARY_LENGTH) {
    throw new HickleError('MISSING_PACKAGE', 'This release of h5wasm is not the one required.');
  }
  // i32.const, call_indirect
  const hook = Uint8Array.of(0x41, ...leb(PIPELINE_SLOT), 0x11, ...leb(PIPELINE_TYPE), 0);
  return meter(binary, {
    exports: Object.entries(SYMBOLS).map(([name, [index]]) => [name, index]),
    redirect: { from: SYMBOLS.H5Z_pipeline[0], to: hook },
    meters(index, body): boolean {
      if (index === HEAP_HEADER_FUNCTION) allowSmallHeaps(body);
      return METERED.some((run) => index >= run[0] && index <= run[1]);
    },
  });
}

/** Some writers make global heaps under the 4096 bytes of the format. libhdf5 1.10 reads them. */
function allowSmallHeaps(body: Uint8Array): void {
  // size > 4095 becomes size > 15, which leaves room for the heap's header.
  const test = [0x41, 0xff, 0x1f, 0x4b];
  const at = body.findIndex((_, start) => test.every((byte, i) => body[start + i] === byte));
  body.set([0x41, 0x8f, 0x00], at);
}
