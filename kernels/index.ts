// The hot loops of the filters, in AssemblyScript. src/hdf5/filters/kernels/workspace.ts calls them.
//
// A kernel takes (from, length, to, room, option) and returns the length that it wrote, or -1
// for input that is malformed or does not fit. It may read and write 64 bytes past either range.
// The checksums and `chooseStrategy` take only (from, length), and return what they found.
// Without SIMD, the same source becomes the JavaScript that runs where WebAssembly cannot.
export { unshuffleBits } from './bitshuffle';
export { adler32, fletcher32 } from './checksums';
export { deflateHuffman } from './deflate';
export { chooseStrategy } from './deflate-strategy';
export { inflate } from './inflate';
export { compressBlosclz, compressLz4, compressLzf } from './lz-compress';
export { expandBlosclz, expandLz4, expandLzf, expandSnappy } from './lz-expand';
export { shuffle, unshuffle } from './shuffle';
