import { HickleError } from '../src/common/errors.ts';
import { Container } from '../src/core/loader/container.ts';
import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { isExactly } from '../src/values/plain.ts';
import { HDF5Reference, type RegionBlock } from '../src/values/reference.ts';

function isValid(path: unknown, region: unknown): path is string | null {
  return (path === null || typeof path === 'string') && (!region || Array.isArray(region));
}

class ReferenceContainer extends Container<HDF5Reference> {
  readonly #parts = new Map<unknown, unknown>();

  append(key: unknown, value: unknown): void {
    this.#parts.set(key, value);
  }

  convert(): HDF5Reference {
    const [path, region] = [this.#parts.get('path'), this.#parts.get('region')];
    if (isValid(path, region)) return new HDF5Reference(path, region as RegionBlock[] | undefined);
    throw new HickleError('DAMAGED', 'A saved HDF5 reference has no valid path or region.');
  }
}

/** The target is in the file that the reference came from, so only its path is saved. */
export const referenceLoader: Loader<HDF5Reference> = defineLoader<HDF5Reference>({
  name: 'js:HDF5Reference',
  test: (value) => isExactly(value, HDF5Reference),
  create(value) {
    if (isValid(value.path, value.region)) return { entries: Object.entries(value) };
    throw new HickleError('UNSUPPORTED_VALUE', 'This HDF5 reference has no valid path or region.');
  },
  container: ReferenceContainer,
  lazy: async (node) => node.asLoaded(),
});
