// Writes a zlib stream in parts, each in the quickest way that keeps it small.
import { viewOf } from '../../../common/bytes.ts';
import type { Strategy } from '../codecs.ts';
import type { EncodeStep, Filter, Step } from '../filter.ts';
import type { Workspace } from '../kernels/workspace.ts';
import { adler32Of } from './checksums.ts';
import { gzip, levelOf } from './gzip.ts';

const MAX_STORED_BLOCK = 0xffff;
/** Below this many bytes, samples say too little. */
const MIN_PART = 4096;
const MAX_PART = 256 * 1024;
/** From this level on size matters most, so plain deflate is tried as well. */
const THOROUGH_LEVEL = 7;
/** What the kernel `chooseStrategy` picks from. A number is the bytes under each Huffman code. */
const STRATEGIES = ['matches', 'runs', 'stored', 16_384, 2048, 512] as const;

interface Part {
  readonly start: number;
  end: number;
  readonly strategy: (typeof STRATEGIES)[number];
  /** What zlib made of it. */
  blocks?: Uint8Array;
}

/** Stretches of a chunk that want different strategies, cut along its byte planes. */
function planParts(bytes: Uint8Array, planes: number, workspace: Workspace): Part[] {
  const { length } = bytes;
  if (length / planes < MIN_PART) return [{ start: 0, end: length, strategy: 'matches' }];
  const count = planes * Math.ceil(length / planes / MAX_PART);
  const parts: Part[] = [];
  for (let i = 0; i < count; i++) {
    const start = Math.floor((i * length) / count);
    const end = Math.floor(((i + 1) * length) / count);
    const strategy = STRATEGIES[workspace.inspect('chooseStrategy', bytes.subarray(start, end))];
    const previous = parts.at(-1);
    // Matches may reach into the plane before. Huffman codes suit one plane alone.
    if (previous?.strategy === strategy && (strategy === 'matches' || strategy === 'stored'))
      previous.end = end;
    else parts.push({ start, end, strategy });
  }
  return parts;
}

/** Returns the length written. */
function putStoredBlocks(bytes: Uint8Array, to: Uint8Array): number {
  let at = 0;
  for (let start = 0; start < bytes.length; start += MAX_STORED_BLOCK) {
    const block = bytes.subarray(start, start + MAX_STORED_BLOCK);
    const { length } = block;
    to.set([0, length, length >> 8, ~length, ~length >> 8], at);
    to.set(block, at + 5);
    at += 5 + length;
  }
  return at;
}

/** A zlib stream: a header, the blocks of the parts, an empty last block and a checksum. */
function joinParts(bytes: Uint8Array, parts: readonly Part[], step: Step): Uint8Array {
  const workspace = step.kernels?.workspace as Workspace;
  const roomFor = ({ start, end, blocks }: Part): number =>
    blocks?.length ?? gzip.bound(end - start);
  const result = step.scratch(parts.reduce((sum, part) => sum + roomFor(part), 8));
  result.set([0x78, 0x5e]);
  let at = 2;
  for (const part of parts) {
    const { start, end, strategy, blocks } = part;
    const from = bytes.subarray(start, end);
    const to = result.subarray(at, at + roomFor(part));
    if (blocks) to.set(blocks);
    if (typeof strategy === 'number') at += workspace.run('deflateHuffman', from, to, strategy);
    else at += blocks?.length ?? putStoredBlocks(from, to);
  }
  result.set([3, 0], at);
  const fits = step.kernels?.suits(bytes.length);
  viewOf(result).setUint32(at + 2, fits ? workspace.inspect('adler32', bytes) : adler32Of(bytes));
  return result.subarray(0, at + 6);
}

function encode(input: Uint8Array, step: EncodeStep): Uint8Array | Promise<Uint8Array> {
  const { kernels, codecs } = step;
  const level = levelOf(step);
  if (level === 0)
    return joinParts(input, [{ start: 0, end: input.length, strategy: 'stored' }], step);
  if (!kernels?.isNative) return codecs.deflate(step.keep(input), level);
  const parts = planParts(input, step.planes, kernels.workspace);
  const forZlib = parts.filter(({ strategy }) => strategy === 'matches' || strategy === 'runs');
  if (forZlib.length === 0 && level < THOROUGH_LEVEL) return joinParts(input, parts, step);
  const bytes = step.keep(input);
  const { deflate, deflatePart } = codecs;
  if (!deflatePart || parts.every(({ strategy }) => strategy === 'matches'))
    return deflate(bytes, level);
  return (async (): Promise<Uint8Array> => {
    for (const part of forZlib) {
      part.blocks = await deflatePart(
        bytes.subarray(part.start, part.end),
        level,
        part.strategy as Strategy,
      );
    }
    const plain = level < THOROUGH_LEVEL ? undefined : await deflate(bytes, level);
    const mixed = joinParts(bytes, parts, step);
    return plain && plain.length < mixed.length ? plain : step.keep(mixed);
  })();
}

export const gzipInParts: Filter = { ...gzip, encode };
