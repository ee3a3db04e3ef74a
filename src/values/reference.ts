/** Part of an array: `[start, stop, step]` for each axis, as `Store.slice` takes it. */
export type RegionBlock = readonly (readonly [start: number, stop: number, step: number])[];

/** An HDF5 object or region reference. Pass it to a Store as a location to read its target. */
export class HDF5Reference {
  /** The HDF5 path of the target, such as `/group/data`; null when no link leads to it. */
  readonly path: string | null;
  /** For a region reference, the blocks of the target that it selects. */
  declare readonly region?: readonly RegionBlock[];

  /**
   * Where `path` is null: the place of the target in the file that the reference was read from,
   * by which a Store on that file finds it. It is not saved with the reference.
   */
  declare readonly address?: number;

  constructor(path: string | null, region?: readonly RegionBlock[]) {
    this.path = path;
    if (region) this.region = region;
  }
}
