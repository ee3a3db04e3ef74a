import type { StoredFilter } from '../engine.ts';
import type { Codecs } from './codecs.ts';
import type { Filter } from './filter.ts';
import { gzip } from './formats/gzip.ts';
import { shuffle } from './formats/shuffle.ts';
import { GZIP, SHUFFLE } from './names.ts';
import type { Recipe } from './recipe.ts';
import { homeOf } from './support.ts';

/** The commonest pair comes with this module, and the others on first use. */
export async function loadFilter(
  { id, name, parameters }: StoredFilter,
  recipe: Recipe,
  codecs: Codecs,
): Promise<Filter> {
  if (id === GZIP) {
    // A browser's zlib has no level 0.
    const hasChoices = recipe.usesKernels || parameters[0] === 0;
    if (recipe.direction === 'decode' || !hasChoices) return gzip;
    return (await import('./formats/gzip-parts.ts')).gzipInParts;
  }
  if (id === SHUFFLE) return shuffle;
  const home = homeOf(id, codecs.plugins);
  if (home === 'libhdf5' || home === 'plugin')
    return (await import('../libhdf5/chunk-filter.ts')).libraryFilter(id, codecs);
  if (home) return (await import('./more-filters.ts')).FILTERS[id];
  const { missingFilter } = await import('./plugin-names.ts');
  // A chunk that skipped the filter can be read without it.
  const refuse = (): never => {
    throw missingFilter(id, name);
  };
  return { bound: () => Infinity, encode: refuse, decode: refuse };
}
