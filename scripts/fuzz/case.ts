import { inspect, isDeepStrictEqual } from 'node:util';
import { HickleError, load, open, type Store } from '../../src/index.ts';
import type { Source } from '../../src/storage/storage.ts';
import { cut, flipBit, forgeFields, overwriteFields } from './mutate-bytes.ts';
import { forgeNodes } from './mutate-nodes.ts';
import { type Random, seeded } from './random.ts';
import type { Sample } from './samples.ts';

const MUTATIONS = [flipBit, flipBit, cut, overwriteFields, forgeFields, forgeFields, forgeNodes];
/** Our writer cannot forge the nodes of these files, and a cut in a SWMR file can go unseen. */
const FOREIGN_MUTATIONS = [flipBit, overwriteFields, forgeFields, forgeFields, forgeFields];
// Arrays live outside the heap, so only this limit keeps a case under the cap on memory.
const READING = { engine: 'direct', limits: { bytes: 2 ** 27 }, onWarning(): void {} } as const;

/** The code of a proper failure. Any other is thrown on, also one that is only wrapped as ours. */
export function codeOf(error: unknown): string {
  if (!(error instanceof HickleError)) throw error;
  for (let cause = error.cause; cause instanceof Error; cause = cause.cause) {
    // The readers of Parquet and Arrow fail in their own ways, which we report as DAMAGED.
    if (/node_modules\/(hyparquet|@uwdata\/flechette)\//.test(cause.stack?.split('\n')[1] ?? ''))
      break;
    if (/call stack|Cannot read prop|is not (a function|iterable)/.test(cause.message)) throw cause;
  }
  return error.code;
}

/** Goes down one random way through the file, and makes every kind of call on it. */
async function browse(store: Store, random: Random): Promise<void> {
  const location: unknown[] = [];
  const at = location as string[];
  await store.tree('', { depth: 2 }).catch(codeOf);
  while (location.length < 3) {
    const keys = await store.keys(at).catch(codeOf);
    if (typeof keys === 'string' || keys.length === 0) break;
    location.push(random.pick(keys));
    await store.info(at).catch(codeOf);
    await store.attrs(at).catch(codeOf);
    await store.slice(at, [[0, 2]]).catch(codeOf);
  }
  await store.get(at).catch(codeOf);
}

/** Half the time a source without `readSync`, which is read as a remote file is. */
function inputOf(bytes: Uint8Array, random: Random): Uint8Array | Source {
  if (random.below(2) === 0) return bytes;
  return {
    size: bytes.length,
    read: async (offset, into) => into.set(bytes.subarray(offset, offset + into.length)),
  };
}

/** Runs the case of that number and says how it ended. It throws when it finds a fault. */
export async function runCase(samples: readonly Sample[], number: number): Promise<string> {
  const random = seeded(number);
  const sample = random.pick(samples);
  const mutate = random.pick(sample.path === undefined ? MUTATIONS : FOREIGN_MUTATIONS);
  const options = { ...READING, path: sample.path };
  try {
    const bytes = await mutate(sample, random);
    const outcome = await (sample.read ?? load)(bytes, options).then(
      (value) => (isDeepStrictEqual(value, sample.value) ? 'same value' : 'other value'),
      codeOf,
    );
    const mustNotice = mutate === cut || (mutate === flipBit && sample.isCovered);
    if (mustNotice && outcome === 'other value') throw new Error('it gave a wrong value');
    const store =
      random.below(3) === 0 && (await open(inputOf(bytes, random), options).catch(codeOf));
    if (typeof store === 'object') await browse(store, random).finally(() => store.close());
    return outcome;
  } catch (cause) {
    throw new Error(`Case ${number}, ${mutate.name} on "${sample.name}": ${inspect(cause)}`);
  }
}
