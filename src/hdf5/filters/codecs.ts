import type { OpenOptions } from '../engine.ts';
import type { ModuleName } from './kernels/workspace.ts';
import type { Thread, ThreadEvents } from './threads/messages.ts';

/** Whether zlib looks for all matches in a stretch, or for runs alone. */
export type Strategy = 'matches' | 'runs';

/** The WebAssembly that the package carries. A plugin goes by its filter's id. */
export type BinaryName = ModuleName | 'libhdf5' | `plugin-${number}`;

/** What the filters need from the platform. Results may share a larger buffer. */
export interface Codecs {
  /** How many threads are of use. */
  readonly cores: number;
  /** How many calls of deflate and inflate can run at the same time. */
  readonly concurrency: number;
  /** The caller's plugins, if there are any. */
  readonly plugins?: OpenOptions['plugins'];
  /** A whole zlib stream. */
  deflate(bytes: Uint8Array, level: number): Promise<Uint8Array>;
  /** Bare deflate blocks that end on a byte boundary and leave the stream open for more. */
  deflatePart?(bytes: Uint8Array, level: number, strategy: Strategy): Promise<Uint8Array>;
  /** Expands a zlib stream. Rejects if it is damaged, and as soon as it passes `limit` bytes. */
  inflate(bytes: Uint8Array, limit: number): Promise<Uint8Array>;
  compile(name: BinaryName): Promise<WebAssembly.Module>;
  startThread(events: ThreadEvents): Promise<Thread>;
  /** The bytes of a plugin, from where the caller says it is. */
  readPlugin(location: URL | string): Promise<Uint8Array>;
}

export function withPlugins(codecs: Codecs, { plugins = {} }: OpenOptions = {}): Codecs {
  return Object.keys(plugins).length > 0 ? { ...codecs, plugins } : codecs;
}
