import { concatBytes, viewOf } from '../../common/bytes.ts';
import { messageOf } from '../../common/errors.ts';
import { adler32Of } from './checksums.ts';
import type { Codecs, Strategy } from './codecs.ts';
import { damagedChunk, type Filter } from './filter.ts';

export const DEFAULT_GZIP_LEVEL = 4;

const MAX_RATIO = 1032;
const MAX_STORED_BLOCK = 0xffff;
const MAX_PART = 256 * 1024;
/** From this level on size matters most, so plain deflate is tried as well. */
const THOROUGH_LEVEL = 7;

interface Part {
  readonly start: number;
  end: number;
  readonly strategy: Strategy | 'stored';
}

// Only Node's zlib has strategies, so a browser never fetches the code that picks one.
let strategies: Promise<typeof import('./gzip-strategy.ts')> | undefined;

/** Stretches of a chunk that want different strategies, cut along its byte planes. */
async function planParts(bytes: Uint8Array, planes: number): Promise<Part[]> {
  strategies ??= import('./gzip-strategy.ts');
  const { chooseStrategy, MIN_SAMPLED } = await strategies;
  const { length } = bytes;
  if (length / planes < MIN_SAMPLED) return [{ start: 0, end: length, strategy: 'matches' }];
  const count = planes * Math.ceil(length / planes / MAX_PART);
  const parts: Part[] = [];
  for (let i = 0; i < count; i++) {
    const start = Math.floor((i * length) / count);
    const end = Math.floor(((i + 1) * length) / count);
    const strategy = chooseStrategy(bytes.subarray(start, end));
    const previous = parts.at(-1);
    // Matches may reach into the plane before. Huffman codes suit one plane alone.
    if (previous?.strategy === strategy && (strategy === 'matches' || strategy === 'stored'))
      previous.end = end;
    else parts.push({ start, end, strategy });
  }
  return parts;
}

function storedBlocks(bytes: Uint8Array): Uint8Array[] {
  const pieces: Uint8Array[] = [];
  for (let start = 0; start < bytes.length; start += MAX_STORED_BLOCK) {
    const block = bytes.subarray(start, start + MAX_STORED_BLOCK);
    const { length } = block;
    pieces.push(Uint8Array.of(0, length, length >> 8, ~length, ~length >> 8), block);
  }
  return pieces;
}

/** Wraps deflate blocks as a zlib stream: a header, the blocks, an empty last one, a checksum. */
function zlibStream(blocks: readonly Uint8Array[], original: Uint8Array): Uint8Array {
  const end = Uint8Array.of(3, 0, 0, 0, 0, 0);
  viewOf(end).setUint32(2, adler32Of(original));
  return concatBytes([Uint8Array.of(0x78, 0x5e), ...blocks, end]);
}

async function deflate(
  bytes: Uint8Array,
  level: number,
  planes: number,
  codecs: Codecs,
): Promise<Uint8Array> {
  if (level === 0) return zlibStream(storedBlocks(bytes), bytes);
  const { deflatePart } = codecs;
  const parts = deflatePart ? await planParts(bytes, planes) : [];
  // The copy lets go of the larger buffer that the platform wrote into.
  const plain = async (): Promise<Uint8Array> => (await codecs.deflate(bytes, level)).slice();
  if (!deflatePart || parts.every(({ strategy }) => strategy === 'matches')) return plain();
  const blocks: Uint8Array[] = [];
  for (const { start, end, strategy } of parts) {
    const part = bytes.subarray(start, end);
    if (strategy === 'stored') for (const piece of storedBlocks(part)) blocks.push(piece);
    else blocks.push(await deflatePart(part, level, strategy));
  }
  const mixed = zlibStream(blocks, bytes);
  if (level < THOROUGH_LEVEL) return mixed;
  const other = await plain();
  return other.length < mixed.length ? other : mixed;
}

/** Filter 1: a zlib stream. */
export const gzip: Filter = {
  bound: (length) => length + Math.ceil(length / 8) + 64,

  encode: (bytes, { parameters, planes, codecs }) =>
    deflate(bytes, Math.min(parameters[0] ?? DEFAULT_GZIP_LEVEL, 9), planes, codecs),

  async decode(bytes, { limit, codecs }) {
    try {
      return await codecs.inflate(bytes, Math.min(limit, bytes.length * MAX_RATIO));
    } catch (cause) {
      throw damagedChunk(`is not valid gzip data of the right size (${messageOf(cause)})`, cause);
    }
  },
};
