// libhdf5's own filters and its plugins, run on one chunk with no file open.
import { HickleError } from '../../common/errors.ts';
import type { Codecs } from '../filters/codecs.ts';
import { damagedChunk, type Filter, type Step } from '../filters/filter.ts';
import { filterName, ZFP } from '../filters/names.ts';
import { Failure, readError, writeError } from './failure.ts';
import type { Library } from './library.ts';
import { FILTER_REVERSE, putPipeline } from './pipeline.ts';
import { requirePlugins } from './plugins.ts';
import { MAX_IDLE_HEAP, startLibrary } from './pool.ts';

const ZFP_MAGIC = 0x70667a;
const ZFP_CODEC = 5;

/** A call with plugins of its own has its own `Codecs`, and so does not share an instance. */
const libraries = new WeakMap<Codecs, Promise<Library>>();

function libraryFor(codecs: Codecs): Promise<Library> {
  let library = libraries.get(codecs);
  if (!library) {
    library = startLibrary(codecs);
    libraries.set(codecs, library);
    library.catch(() => libraries.delete(codecs));
  }
  return library;
}

/** The second parameter is `zfp` and the version of the codec. The plugin reports no mismatch. */
function isLaterZfp([, magic = 0]: readonly number[]): boolean {
  return (magic & 0xffffff) === ZFP_MAGIC && magic >>> 24 > ZFP_CODEC;
}

/** Undefined means that the filter declined. */
function runFilter(
  library: Library,
  id: number,
  flags: number,
  bytes: Uint8Array,
  step: Step,
  work: number,
  allocate: (length: number) => Uint8Array,
): Uint8Array | undefined {
  const { c, heap } = library;
  try {
    return library.step({ work, files: 0 }, () => {
      const pipeline = putPipeline(library, id, step.parameters);
      // The filter frees this buffer and puts its own in its place.
      const input = c.malloc(bytes.length + 1);
      if (!input) throw new Failure('memory');
      heap.bytes.set(bytes, input);
      const mask = library.struct(0, bytes.length, bytes.length, input);
      const [length, room, buffer] = [mask + 4, mask + 8, mask + 12];
      library.ok(
        library.filterChunk(pipeline, flags, mask, 1, library.struct(0), length, room, buffer),
      );
      const result = heap.u32(mask) === 0 ? allocate(heap.u32(length)) : undefined;
      result?.set(heap.window(heap.u32(buffer), result.length));
      c.free(heap.u32(buffer));
      return result;
    });
  } finally {
    if (heap.bytes.length > MAX_IDLE_HEAP) libraries.delete(step.codecs);
  }
}

export async function libraryFilter(id: number, codecs: Codecs): Promise<Filter> {
  const library = await libraryFor(codecs);
  await requirePlugins(library, [id], codecs, { plugins: codecs.plugins });
  const name = filterName(id);
  return {
    bound: () => Infinity,

    encode(bytes, step) {
      try {
        return runFilter(library, id, 0, bytes, step, 8 * bytes.length, (n) => step.scratch(n));
      } catch (error) {
        throw writeError(error, `a chunk with ${name}`);
      }
    },

    decode(bytes, step) {
      try {
        const work = Math.max(step.limit, bytes.length);
        const allocate = (length: number): Uint8Array => step.allocate(length);
        return runFilter(library, id, FILTER_REVERSE, bytes, step, work, allocate) as Uint8Array;
      } catch (error) {
        if (!(error instanceof Failure) || error.kind === 'memory')
          throw readError(error, 'a chunk');
        if (id === ZFP && isLaterZfp(step.parameters)) {
          const advice = `Pass a plugin for that version as \`plugins: { '${name}': bytesOrUrl }\`.`;
          const message = `The data is of a version of ${name} that this plugin does not read.`;
          throw new HickleError('MISSING_FILTER', `${message} ${advice}`, { cause: error });
        }
        throw damagedChunk(`is not valid ${name} data (${error.message})`, error);
      }
    },
  };
}
