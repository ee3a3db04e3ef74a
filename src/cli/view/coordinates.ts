import { formatKey } from '../../core/items/tree-text.ts';
import { type Range, rangeLength } from '../../hdf5/node.ts';
import { HDF5Reference, type Location, NDArray, type Table } from '../../index.ts';
import { elementsOf } from '../../values/classes.ts';
import { DIMS_ATTRIBUTE } from '../../values/dims.ts';
import { wholeRange } from '../../values/slicing.ts';
import { floatsOf } from '../floats.ts';
import { measureOf, textsOf } from './elements.ts';
import type { Coordinates } from './protocol.ts';
import { quickSample } from './sampling.ts';
import { locatedAt, optional, readRanges, type Subject, shapeOf } from './subject.ts';

/** An array of one axis that gives each index of another array's axis its coordinate. */
export interface CoordinateArray extends Subject {
  readonly name: string;
}

export type AxisCoordinates = readonly (CoordinateArray | undefined)[];

type Candidate = readonly [name: string, location: Location];

function listOf(attribute: unknown): unknown[] {
  if (attribute instanceof NDArray) return [...attribute.data];
  return attribute === undefined ? [] : [attribute].flat();
}

/** NeXus names the axes in the attribute `axes` of the group, or in older files of the array. */
async function nexusAxes(subject: Subject, own: Record<string, unknown>): Promise<unknown[]> {
  const { store, keys, options } = subject;
  const group = (await optional(store.attrs(keys.slice(0, -1), options))) ?? {};
  const isSignal = [group.signal, group.auxiliary_signals].flatMap(listOf).includes(keys.at(-1));
  const names = listOf(isSignal ? group.axes : own.axes);
  return names.length === 1 ? String(names[0]).split(/[:,]/) : names;
}

/** For each axis, where its coordinates may be, the likeliest place first. */
async function candidatesOf(subject: Subject): Promise<Candidate[][]> {
  const { store, keys, info, options } = subject;
  if (info.kind === 'table') {
    const { index, indexName = 'index' } = (await readRanges(subject, [wholeRange(0)])) as Table;
    // A column of that name hides the index.
    return [index && !info.fields?.includes('index') ? [[indexName, [...keys, 'index']]] : []];
  }
  const attrs = (await optional(store.attrs(keys, options))) ?? {};
  const named = info.dimensions ?? listOf(attrs[DIMS_ATTRIBUTE]);
  const names = named.length > 0 ? named : await nexusAxes(subject, attrs);
  const scales = listOf(attrs.DIMENSION_LIST);
  return shapeOf(info).map((_, axis) => {
    const [name, [scale]] = [names[axis], listOf(scales[axis])];
    if (scale instanceof HDF5Reference) return [[scale.path?.split('/').at(-1) ?? '', scale]];
    if (typeof name !== 'string' || name === keys.at(-1)) return [];
    // A netCDF dimension may belong to any group above the variable.
    return keys.map((_, up): Candidate => [name, [...keys.slice(0, -up - 1), name]]);
  });
}

/** The coordinates of each axis: netCDF's, HDF5's dimension scales, NeXus's, or a table's index. */
export async function coordinatesOf(subject: Subject): Promise<AxisCoordinates> {
  const shape = shapeOf(subject.info);
  const search = async (places: Candidate[], axis: number): Promise<AxisCoordinates[number]> => {
    for (const [name, location] of places) {
      const found = await optional(locatedAt(subject, location));
      if (!found || !['array', 'list'].includes(found.info.kind)) continue;
      if (String(shapeOf(found.info)) === String(shape[axis])) return { ...found, name };
    }
  };
  return Promise.all((await candidatesOf(subject)).map(search));
}

export function axisNames({ info }: Subject, coordinates: AxisCoordinates): string[] {
  return coordinates.map((found, axis) => {
    const name = info.dimensions?.[axis] ?? found?.name;
    return name ? formatKey(name) : coordinates.length === 1 ? 'index' : `axis ${axis}`;
  });
}

/** For each axis that is not shown, its coordinate with the unit. */
export function indexLabels(
  coordinates: AxisCoordinates,
  selection: readonly Range[],
  shown: readonly number[],
): Promise<string[]> {
  const label = async (found: CoordinateArray, axis: number): Promise<string> => {
    const { unit, isTime } = await measureOf(found, found.name);
    const [text = ''] = textsOf(await readRanges(found, [selection[axis]]));
    return unit && !isTime ? `${text} ${unit}` : text;
  };
  return Promise.all(
    coordinates.map(async (found, axis) =>
      found && !shown.includes(axis) ? ((await optional(label(found, axis))) ?? '') : '',
    ),
  );
}

function isMonotonic(values: Float64Array): boolean {
  const direction = Math.sign(values[1] - values[0]);
  const goesOn = (value: number, at: number): boolean =>
    Number.isFinite(value) && (at === 0 || (value - values[at - 1]) * direction > 0);
  return values.length > 1 && values.every(goesOn);
}

/** The coordinates in a range and at its last index; fewer, if all would be slow to read. */
export async function readCoordinates(found: Subject, wanted: Range): Promise<Coordinates> {
  const [range] = quickSample(found, [wanted]);
  const { start, stop, step } = range;
  const indices = Array.from({ length: rangeLength(range) }, (_, at) => start + at * step);
  const parts = [await readRanges(found, [range])];
  if (indices.at(-1) !== stop - 1) {
    indices.push(stop - 1);
    parts.push(await readRanges(found, [{ start: stop - 1, stop, step: 1 }]));
  }
  const values = Float64Array.from(parts.flatMap((part) => [...floatsOf(part)]));
  const isScale = isMonotonic(values) && !elementsOf(parts[0])?.enum;
  return {
    indices: Float64Array.from(indices),
    labels: parts.flatMap(textsOf),
    values: isScale ? values : undefined,
  };
}
