/** Part of an array: `[start, stop, step]` for each axis, as `Store.slice` takes it. */
export type RegionBlock = readonly (readonly [start: number, stop: number, step: number])[];

/** An HDF5 object or region reference. Pass it to a Store as a location to read its target. */
export class HDF5Reference {
  /** The HDF5 path of the target, such as `/group/data`; null when no link leads to it. */
  readonly path: string | null;
  /** For a region reference, the blocks of the target that it selects. */
  declare readonly region?: readonly RegionBlock[];

  constructor(path: string | null, region?: readonly RegionBlock[]) {
    this.path = path;
    if (region) this.region = region;
  }
}
