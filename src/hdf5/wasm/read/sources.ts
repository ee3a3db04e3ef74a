// libhdf5 gives fill values or zeros for a source that it cannot open, and says nothing. So every
// file that a dataset draws on is found and checked here first.
import { HickleError, hasCode } from '../../../common/errors.ts';
import { yieldToEventLoop } from '../../../common/event-loop.ts';
import type { Job } from '../../../common/job.ts';
import { decodeLatin1, decodeText, quote } from '../../../common/text.ts';
import { elementCount } from '../../node.ts';
import { type Dataset, describe } from './describe.ts';
import type { Aliases, LibraryFiles } from './library-files.ts';
import { addAlias, enter, resolvePath } from './links.ts';

const MAX_LEVELS = 32;

/** A dataset that is ready to read. */
export interface Sourced {
  readonly dataset: Dataset;
  /** It and every dataset that it draws on, by id. */
  readonly parts: Map<number, Dataset>;
  readonly aliases: Aliases;
}

export async function findSources(
  files: LibraryFiles,
  dataset: Dataset,
  job: Job,
): Promise<Sourced> {
  const sourced = { dataset, parts: new Map(), aliases: new Map() };
  await visit(files, sourced, dataset, 0, job);
  if (dataset.mappings.length === 0) return sourced;
  return { ...sourced, dataset: describe(files, dataset.id, sourced.aliases) as Dataset };
}

async function visit(
  files: LibraryFiles,
  sourced: Sourced,
  dataset: Dataset,
  level: number,
  job: Job,
): Promise<void> {
  if (level > MAX_LEVELS) {
    throw new HickleError('DAMAGED', 'A virtual dataset is among its own sources.');
  }
  if (dataset.stores.length > 0) await findStores(files, dataset, sourced.aliases);
  for (const { file, path } of dataset.mappings) {
    // With %b in a name, the sources are numbered from 0, and end at the first that is missing.
    const numbered = [file, path].some(
      (name) => expand(name, 0).length !== expand(name, 10).length,
    );
    for (let block = 0; block === 0 || numbered; block++) {
      await yieldToEventLoop(job);
      job.spendNodes(1);
      let id: number;
      try {
        id = await findSource(files, dataset, expand(file, block), expand(path, block), sourced);
      } catch (error) {
        if (block > 0 && hasCode(error, 'NOT_FOUND')) break;
        throw error;
      }
      if (sourced.parts.has(id)) continue;
      const source = describe(files, id);
      if (source.kind !== 'dataset') {
        const message = `The source ${quote(decodeText(path))} is a ${source.kind}, not a dataset.`;
        throw new HickleError('NOT_FOUND', message);
      }
      await visit(files, sourced, source, level + 1, job);
    }
  }
  sourced.parts.set(dataset.id, dataset);
}

function expand(pattern: Uint8Array, block: number): Uint8Array {
  const name = decodeLatin1(pattern).replace(/%[b%]/g, (code) =>
    code === '%b' ? `${block}` : '%',
  );
  return Uint8Array.from(name, (character) => character.charCodeAt(0));
}

async function findSource(
  files: LibraryFiles,
  { id }: Dataset,
  file: Uint8Array,
  path: Uint8Array,
  { aliases }: Sourced,
): Promise<number> {
  const [own] = files.locate(id);
  const mount = decodeLatin1(file) === '.' ? own : await enter(files, own, file, aliases);
  return resolvePath(files, files.rootOf(mount), path, { hops: 0, aliases });
}

async function findStores(files: LibraryFiles, dataset: Dataset, aliases: Aliases): Promise<void> {
  const [own] = files.locate(dataset.id);
  let left = elementCount(dataset.shape) * storedSizeOf(dataset);
  for (const { name, offset, size } of dataset.stores) {
    if (left <= 0) return;
    const mount = await files.external(own, name, false);
    const end = offset + Math.min(size, left);
    if (mount.size < end) {
      const message = `${mount.label} holds the data, but has only ${mount.size} of ${end} bytes.`;
      throw new HickleError('TRUNCATED', message);
    }
    addAlias(aliases, decodeLatin1(name), mount);
    left -= size;
  }
}

export function storedSizeOf({ heapType, type }: Dataset): number {
  return heapType instanceof HickleError ? type.size : (heapType.storedSize ?? type.size);
}
