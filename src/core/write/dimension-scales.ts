// Turns named axes into HDF5 dimension scales, in the way that netCDF-4 writes them. A node with
// `storedAt` stands for an object that the file already has.
import { NO_BYTES } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { encodeText, quote } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import {
  CHAR,
  compoundType,
  type DataType,
  floatType,
  integerType,
  OBJECT_REFERENCE,
} from '../../hdf5/datatype.ts';
import type {
  Data,
  DatasetNode,
  GroupNode,
  Link,
  Node,
  Reference,
  Values,
} from '../../hdf5/node.ts';
import { findAttribute } from '../../hdf5/node.ts';
import { DIMS_ATTRIBUTE } from '../../values/dims.ts';
import { sameValue } from '../../values/same-value.ts';
import { named, numberAttribute } from '../arrays/attributes.ts';
import { SCALAR } from '../arrays/encode.ts';
import { BARE_DIMENSION, isBareDimension, isScale, NON_COORDINATE } from '../file/scales.ts';
import { isLinkName } from '../format/names.ts';
import { dimsOf, findCoordinate, linksUnder, type Scope, separateShared } from './scopes.ts';

const INT32 = integerType(4, true);
const REFERENCE_LIST = compoundType([
  ['dataset', OBJECT_REFERENCE],
  ['dimension', INT32],
]);
const DIMENSION_LIST: DataType = { class: 'vlen', size: 16, base: OBJECT_REFERENCE };
const DIMENSION_ID = '_Netcdf4Dimid';

type Use = readonly [variable: Node, axis: number];

/** libhdf5 reads the name of a scale as a C string. */
function cString(text: string): Values {
  const data = encodeText(`${text}\0`);
  const type: DataType = {
    class: 'string',
    size: data.length,
    padding: 'null-terminated',
    utf8: false,
  };
  return { type, shape: SCALAR, data };
}

function setAttribute(node: Node, name: string, values?: Values): void {
  node.attrs = node.attrs
    .filter((other) => other.name !== name)
    .concat(values ? named(name, values) : []);
}

function isGrowable({ chunking }: DatasetNode, axis: number): boolean {
  return Boolean(chunking?.unlimited?.includes(axis) ?? (chunking?.growable && axis === 0));
}

/** netCDF skips a variable of an enum, compound or vlen type unless the file also names that type. */
function nameType(links: Link[], type: DataType, name: string): void {
  if (type.class === 'array' || type.class === 'vlen') nameType(links, type.base, `${name}_item`);
  for (const member of type.class === 'compound' ? type.members : [])
    nameType(links, member.type, `${name}_field`);
  if (!['enum', 'compound', 'vlen', 'opaque'].includes(type.class)) return;
  if (links.some(({ node }) => node.kind === 'datatype' && sameValue(node.type, type))) return;
  let free = `${name}_type`;
  while (links.some((link) => link.name === free)) free += '_';
  // netCDF reads links in order, and must have met a type before its first use.
  const at = links.findLastIndex(({ node }) => node.kind === 'datatype') + 1;
  links.splice(at, 0, { name: free, node: { kind: 'datatype', attrs: [], type } });
}

/** netCDF reads only the first character of a record's text, unless that is an array of characters. */
function withCharacterFields(type: DataType): DataType {
  if (type.class !== 'compound') return type;
  const members = type.members.map((member) => {
    const { size } = member.type;
    const characters: DataType = { class: 'array', size, base: CHAR, shape: [size] };
    return {
      ...member,
      type:
        member.type.class === 'string' && size > 1 ? characters : withCharacterFields(member.type),
    };
  });
  return { ...type, members };
}

class Scales {
  /** Each scale that is new or has new users, with those users. */
  readonly uses: Map<DatasetNode, Use[]> = new Map();
  #nextId: number;

  constructor(nodes: readonly Node[]) {
    this.#nextId = nodes.reduce(
      (next, node) => Math.max(next, (numberAttribute(node, DIMENSION_ID) ?? -1) + 1),
      0,
    );
  }

  /** Ties each axis of a variable to the nearest scale of its name and length, or to a new one. */
  attach(variable: DatasetNode, names: readonly string[], own: Scope, path: string): void {
    const refuse = (message: string): never => {
      throw new HickleError('UNSUPPORTED_VALUE', message, { path });
    };
    const scales = names.map((name, axis) => {
      const length = variable.shape?.[axis];
      const [scale, scope] = findCoordinate(own, name);
      // The length of a growing dimension without a coordinate is that of its longest variable.
      const isStoredBare = scale?.storedAt !== undefined && isBareDimension(scale);
      const mayDiffer =
        scale && isGrowable(scale, 0) && (isStoredBare || isGrowable(variable, axis));
      if (scale && (scale.shape?.[0] === length || mayDiffer)) return this.#mark(scale, name);
      if (scale && scope === own)
        refuse(
          `Its axis ${quote(name)} has the length ${length}, but elsewhere in this group ${scale.shape?.[0]}.`,
        );
      const { links } = own.group;
      const taken = links.findIndex((link) => link.name === name);
      const { node } = links[taken] ?? {};
      if (!isLinkName(name) || (node && (node.kind !== 'dataset' || node.storedAt !== undefined))) {
        refuse(`${quote(name)} cannot name an axis here: it is taken, or is no HDF5 name.`);
      }
      if (node) links[taken] = { name: NON_COORDINATE + name, node };
      const bare = bareDimension(length as number, isGrowable(variable, axis));
      links.push({ name, node: bare });
      return this.#mark(bare, BARE_DIMENSION + String(length).padStart(10));
    });
    setAttribute(variable, DIMS_ATTRIBUTE);
    if (scales[0] === variable) return;
    for (const [axis, scale] of scales.entries()) this.uses.get(scale)?.push([variable, axis]);
    const data = scales.map((node) => [{ node }]);
    setAttribute(variable, 'DIMENSION_LIST', { type: DIMENSION_LIST, shape: [data.length], data });
  }

  #mark(scale: DatasetNode, label: string): DatasetNode {
    if (!this.uses.has(scale)) this.uses.set(scale, []);
    if (!isScale(scale)) {
      setAttribute(scale, 'CLASS', cString('DIMENSION_SCALE'));
      setAttribute(scale, 'NAME', cString(label));
      setAttribute(scale, DIMENSION_ID, {
        type: INT32,
        shape: SCALAR,
        data: Int32Array.of(this.#nextId++),
      });
    }
    return scale;
  }
}

function bareDimension(length: number, growable: boolean): DatasetNode {
  const chunking = {
    chunks: [Math.min(Math.max(length, 1), 4096)],
    growable: growable || length === 0,
  };
  return {
    kind: 'dataset',
    attrs: [],
    type: floatType(4),
    shape: [length],
    data: NO_BYTES,
    isBlank: true,
    chunking,
  };
}

/** Lists the users of a scale: `added`, and those that it had if `kept` still gives their nodes. */
function listUsers(
  scale: Node,
  added: readonly Use[],
  kept: ReadonlyMap<number | undefined, Node>,
): void {
  const before = (findAttribute(scale, 'REFERENCE_LIST')?.data ?? []) as [Reference[], Data][];
  const data = before.flatMap(([[{ id, node = kept.get(id) }], axis]) =>
    node ? [[[{ node }], axis]] : [],
  );
  if (added.length === 0 && data.length === before.length) return;
  data.push(...added.map(([node, axis]) => [[{ node }], Int32Array.of(axis)]));
  setAttribute(
    scale,
    'REFERENCE_LIST',
    data.length > 0 ? { type: REFERENCE_LIST, shape: [data.length], data } : undefined,
  );
}

/**
 * Replaces each new dataset's names of axes with references to scales, and adds the scales that are
 * missing. `rebound` has the names for stored datasets that need their scales found again.
 */
export function addDimensionScales(
  root: GroupNode,
  job: Job,
  rebound: ReadonlyMap<Node, string[]> = new Map(),
): void {
  separateShared(root);
  const links = [...linksUnder(root)];
  const nodes = links.map(([{ node }]) => node);
  const scales = new Scales(nodes);
  for (const [{ name, node }, scope] of links) {
    if (node.kind !== 'dataset') continue;
    const names = dimsOf(node) ?? rebound.get(node);
    if (node.storedAt === undefined) {
      if (node.shape === null) {
        const message =
          'netCDF cannot read a dataset without elements, so null was written as NaN.';
        job.warn('INEXACT', message, stepInto(scope.path, name));
        Object.assign(node, {
          type: floatType(8),
          shape: SCALAR,
          data: Float64Array.of(Number.NaN),
        });
      }
      const type = withCharacterFields(node.type);
      if (names) Object.assign(node, { type });
      // Records without dimensions keep their text for h5py, and netCDF skips them.
      if (sameValue(type, node.type)) nameType(scope.group.links, type, name);
    }
    if (names) scales.attach(node, names, scope, stepInto(scope.path, name));
  }
  const kept = new Map(
    nodes
      .filter((node) => node.storedAt !== undefined && !rebound.has(node))
      .map((node) => [node.storedAt, node]),
  );
  for (const scale of new Set([
    ...scales.uses.keys(),
    ...nodes.filter((node) => node.storedAt !== undefined && isScale(node)),
  ])) {
    listUsers(scale, scales.uses.get(scale as DatasetNode) ?? [], kept);
  }
  // Readers take a file for netCDF by this mark.
  if (scales.uses.size > 0 && !findAttribute(root, '_NCProperties'))
    setAttribute(root, '_NCProperties', cString('version=2,hickle-ts=1'));
}
