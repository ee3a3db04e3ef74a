/// <reference types="vite/client" />
import blosc from 'hickle-ts/plugins/libH5Zblosc.so?url';
import blosc2 from 'hickle-ts/plugins/libH5Zblosc2.so?url';
import bitshuffle from 'hickle-ts/plugins/libH5Zbshuf.so?url';
import bzip2 from 'hickle-ts/plugins/libH5Zbz2.so?url';
import lz4 from 'hickle-ts/plugins/libH5Zlz4.so?url';
import lzf from 'hickle-ts/plugins/libH5Zlzf.so?url';
import zfp from 'hickle-ts/plugins/libH5Zzfp.so?url';
import zstd from 'hickle-ts/plugins/libH5Zzstd.so?url';

/** Only URLs: a plugin is fetched when a file uses its filter. */
export const plugins = { bitshuffle, blosc, blosc2, bzip2, lz4, lzf, zfp, zstd };
