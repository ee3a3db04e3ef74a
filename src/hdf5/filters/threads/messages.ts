// What the main thread and a filter worker say to each other.

import type { ErrorCode } from '../../../common/errors.ts';
import type { BinaryName } from '../codecs.ts';
import type { FilteredChunk, Recipe } from '../recipe.ts';

export type ToWorker =
  | { kind: 'chunk'; id: number; chunk: FilteredChunk; recipeId: number; recipe: Recipe }
  | { kind: 'module'; name: BinaryName; module: WebAssembly.Module };

export type FromWorker =
  | { kind: 'ready' }
  | { kind: 'compile'; name: BinaryName }
  | { kind: 'done'; id: number; chunk: FilteredChunk }
  | { kind: 'failed'; id: number; code: ErrorCode | undefined; message: string };

/** A worker as each platform gives it. */
export interface Thread {
  post(message: ToWorker, transfer: ArrayBuffer[]): void;
  /** Whether the process waits for it before it exits. */
  keepAlive(isBusy: boolean): void;
  stop(): void;
}

export interface ThreadEvents {
  onMessage(message: FromWorker): void;
  /** The worker did not start, or died. */
  onFailure(): void;
}
