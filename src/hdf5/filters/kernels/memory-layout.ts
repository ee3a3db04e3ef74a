// Where the WebAssembly modules that share one memory keep their data. The kernels' comes first.

export const ZSTD_DECODER_DATA: number = 256 * 1024;
export const ZSTD_ENCODER_DATA: number = 384 * 1024;
/** zstd's stack grows down from here, and chunks lie above. */
export const CHUNKS_START: number = 1024 * 1024;
