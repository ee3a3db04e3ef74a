// What runs in a filter worker. The build makes one script of it for each platform.

import { HickleError, messageOf } from '../../../common/errors.ts';
import { loadPipeline } from '../apply.ts';
import type { BinaryName, Codecs } from '../codecs.ts';
import type { RunFilters } from '../recipe.ts';
import type { FromWorker, ToWorker } from './messages.ts';

type Post = (message: FromWorker, transfer: ArrayBuffer[]) => void;
type Request = Extract<ToWorker, { kind: 'chunk' }>;

const MOST_PIPELINES = 16;

/** Returns the handler of messages. */
export function serveChunks(platform: Codecs, post: Post): (message: ToWorker) => void {
  // The main thread compiles, so that all threads share the optimised code.
  const modules = new Map<BinaryName, Promise<WebAssembly.Module>>();
  const arrivals = new Map<BinaryName, (module: WebAssembly.Module) => void>();
  const compile = (name: BinaryName): Promise<WebAssembly.Module> => {
    const asked =
      modules.get(name) ??
      new Promise((resolve) => {
        arrivals.set(name, resolve);
        post({ kind: 'compile', name }, []);
      });
    modules.set(name, asked);
    return asked;
  };
  const codecs = { ...platform, compile };
  const pipelines = new Map<number, Promise<RunFilters>>();

  const answer = async ({ id, chunk, recipeId, recipe }: Request): Promise<void> => {
    if (pipelines.size > MOST_PIPELINES) pipelines.clear();
    const pipeline = pipelines.get(recipeId) ?? loadPipeline(recipe, codecs);
    pipelines.set(recipeId, pipeline);
    await (await pipeline)(chunk, ({ bytes, filterMask }) => {
      // The buffer that brought the chunk takes the result back.
      const { buffer } = chunk.bytes;
      const fits = bytes.length <= buffer.byteLength;
      const result = fits ? new Uint8Array(buffer, 0, bytes.length) : new Uint8Array(bytes.length);
      result.set(bytes);
      post({ kind: 'done', id, chunk: { bytes: result, filterMask } }, [
        result.buffer as ArrayBuffer,
      ]);
    });
  };

  post({ kind: 'ready' }, []);
  return (message) => {
    if (message.kind === 'module') return arrivals.get(message.name)?.(message.module);
    answer(message).catch((error: unknown) => {
      const code = error instanceof HickleError ? error.code : undefined;
      post({ kind: 'failed', id: message.id, code, message: messageOf(error) }, []);
    });
  };
}
