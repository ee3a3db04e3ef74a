/** Wraps a function so that it can stand in a WebAssembly table. It returns an i32. */
export function callback(parameters: string, run: (...inputs: never[]) => number): unknown {
  const types = [...parameters].map((letter) => (letter === 'j' ? 0x7e : 0x7f));
  // A module that imports one function, as "e"."f", and exports it again.
  const binary = Uint8Array.of(
    ...[0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    ...[1, types.length + 5, 1, 0x60, types.length, ...types, 1, 0x7f],
    ...[2, 7, 1, 1, 0x65, 1, 0x66, 0, 0],
    ...[7, 5, 1, 1, 0x66, 0, 0],
  );
  return new WebAssembly.Instance(new WebAssembly.Module(binary), { e: { f: run } }).exports.f;
}
