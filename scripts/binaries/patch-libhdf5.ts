// h5wasm's bindings reach little of the libhdf5 inside it: no object by address, no exact types,
// one filter at most. So the build changes its binary: C functions are exported,
// loops are metered, and filtering passes through a hook.
import { leb } from '../../src/hdf5/libhdf5/leb.ts';
import { meter } from '../../src/hdf5/libhdf5/meter.ts';
import {
  BINARY_SHA256,
  HEAP_HEADER_FUNCTION,
  MESSAGE_WRITE_FUNCTION,
  METERED,
  PIPELINE_SLOT,
  PIPELINE_TYPE,
  SYMBOLS,
} from '../../src/hdf5/libhdf5/symbols.ts';
import { sha256 } from './sources.ts';

/** Checks that refuse files of other writers. By function: instructions, and their replacement. */
const LENIENCIES: Readonly<Record<number, number[][]>> = {
  // Global heaps under the 4096 bytes of the format, which libhdf5 1.10 reads. `size > 4095`
  // becomes `size > 15`, which leaves room for the heap's header.
  [HEAP_HEADER_FUNCTION]: [
    [0x41, 0xff, 0x1f, 0x4b],
    [0x41, 0x8f, 0x00, 0x4b],
  ],
  // Groups whose link info is marked as constant, so that nothing could be added to them.
  // `flags & H5O_UPDATE_FORCE` becomes `flags | H5O_UPDATE_FORCE`.
  [MESSAGE_WRITE_FUNCTION]: [
    [0x20, 4, 0x41, 2, 0x71, 0x0d],
    [0x20, 4, 0x41, 2, 0x72, 0x0d],
  ],
};

/** Uses up `binary`. */
export function patchLibhdf5(binary: Uint8Array): Uint8Array<ArrayBuffer> {
  if (sha256(binary) !== BINARY_SHA256) {
    throw new Error(
      "h5wasm's binary is not the one that symbols.ts describes. See docs/architecture.md.",
    );
  }
  // i32.const, call_indirect
  const hook = Uint8Array.of(0x41, ...leb(PIPELINE_SLOT), 0x11, ...leb(PIPELINE_TYPE), 0);
  return meter(binary, {
    exports: Object.entries(SYMBOLS).map(([name, [index]]) => [name, index]),
    redirect: { from: SYMBOLS.H5Z_pipeline[0], to: hook },
    meters(index, body): boolean {
      if (index in LENIENCIES) rewrite(body, LENIENCIES[index]);
      return METERED.some((run) => index >= run[0] && index <= run[1]);
    },
  });
}

function rewrite(body: Uint8Array, [from, to]: readonly number[][]): void {
  const at = body.findIndex((_, start) => from.every((byte, i) => body[start + i] === byte));
  body.set(to, at);
}
