import { HickleError } from '../../../common/errors.ts';

/**
 * The WebAssembly binary of libhdf5 that h5wasm carries. Its package exports one shared instance
 * and nothing else, so the file is reached by path (the build makes it a chunk of ours) and the
 * bytes are taken as its loader hands them to the platform.
 */
export async function h5wasmBinary(): Promise<Uint8Array<ArrayBuffer>> {
  // @ts-expect-error The file has no declarations.
  const loader = await import('../../../../node_modules/h5wasm/dist/esm/hdf5_util.js');
  const original = WebAssembly.instantiate;
  let binary: Uint8Array<ArrayBuffer> | undefined;
  const capture = (...args: [Uint8Array<ArrayBuffer>, WebAssembly.Imports?]): Promise<unknown> => {
    if (binary || !args[1]?.env?.throw_error) return Reflect.apply(original, WebAssembly, args);
    binary = args[0];
    return Promise.reject(new Error('Only the binary was wanted.'));
  };
  // The loader waits for nothing on its way there, so this is undone before any other task runs.
  WebAssembly.instantiate = capture as typeof original;
  try {
    await loader.default({ printErr: (): void => {} });
  } catch {
    // The refusal above.
  } finally {
    WebAssembly.instantiate = original;
  }
  if (!binary) throw new HickleError('MISSING_PACKAGE', 'h5wasm did not start. Install it again.');
  return binary;
}
