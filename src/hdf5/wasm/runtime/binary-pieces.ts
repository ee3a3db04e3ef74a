function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

/** The binary of libhdf5 from the modules that scripts/browser-h5wasm.ts cuts it into. */
export async function joinPieces(
  modules: readonly Promise<{ default: string }>[],
): Promise<Uint8Array<ArrayBuffer>> {
  const gzipped = new Blob((await Promise.all(modules)).map((piece) => fromBase64(piece.default)));
  const plain = gzipped.stream().pipeThrough(new DecompressionStream('gzip'));
  return new Uint8Array(await new Response(plain).arrayBuffer());
}
