// The hot loops of the filters, in AssemblyScript. src/hdf5/filters/kernels/workspace.ts calls them.
//
// Each kernel takes (from, length, to, room, option) and returns the length that it wrote, or -1
// for input that is malformed or does not fit. It may read and write 64 bytes past either range.
// Without SIMD, the same source becomes the JavaScript that runs where WebAssembly cannot.
export { unshuffleBits } from './bitshuffle';
export { adler32, fletcher32 } from './checksums';
export { deflateHuffman } from './deflate';
export { inflate } from './inflate';
export { compressBlosclz, compressLz4, compressLzf } from './lz-compress';
export { expandBlosclz, expandLz4, expandLzf, expandSnappy } from './lz-expand';
export { shuffle, unshuffle } from './shuffle';
