// MAT-files of version 7.3: each variable names its class in the attribute `MATLAB_class`.

import { hasCode } from '../../../src/common/errors.ts';
import { quote } from '../../../src/common/text.ts';
import { numberAttribute, textAttribute } from '../../../src/core/arrays/attributes.ts';
import { dtypeOf } from '../../../src/core/arrays/decode.ts';
import type { DatasetObject, FileObject } from '../../../src/core/file/objects.ts';
import { decodeAttributes } from '../../../src/core/items/attrs.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { type DatasetItem, decodedDataset } from '../../../src/core/items/dataset-item.ts';
import { groupItem, linkMembers } from '../../../src/core/items/group-item.ts';
import { type Item, NO_MEMBERS } from '../../../src/core/items/item.ts';
import { sparseItem } from '../../../src/core/items/sparse-item.ts';
import { valueItem } from '../../../src/core/items/value-item.ts';
import { findAttribute } from '../../../src/hdf5/node.ts';
import type { Dtype } from '../../../src/values/dtype.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { RecoveredDataset } from '../../../src/values/recovered.ts';
import { wholeRange } from '../../../src/values/slicing.ts';
import type { Decoder } from '../format.ts';
import { findObject, malformed, partOf } from '../support.ts';
import { charItem, dtypeOfClass, emptyItem, numericItem } from './arrays.ts';
import { cellItem, fieldMembers, structArrayItem, subsystemIds } from './containers.ts';
import { OBJECT_MARK, type ObjectArray, parseObjectArray } from './metadata.ts';

type Base = Pick<Item, 'path' | 'attrs'>;

function isMatlabAttribute(name: string): boolean {
  return name.startsWith('MATLAB_') || name === 'H5PATH';
}

/** A matrix of only zeros has no `data` and no `ir`. */
async function matrixItem(
  context: ReadContext,
  group: FileObject,
  className: string,
  base: Base,
): Promise<Item> {
  const { path } = base;
  const none = (dtype?: Dtype): Item =>
    valueItem(new NDArray([], [0], { dtype }), path, context.job);
  const indptr = await partOf(context, group, 'jc', path);
  const isZero = !(await findObject(context, group, 'data'));
  const data = isZero
    ? none(dtypeOfClass(className))
    : numericItem(context, await partOf(context, group, 'data', path), className);
  const indices = isZero ? none('uint64') : await partOf(context, group, 'ir', path);
  const shape = [numberAttribute(group, 'MATLAB_sparse') ?? Number.NaN, indptr.shape[0] - 1];
  return sparseItem(context, base, 'csc', shape, { data, indices, indptr });
}

/** An object that the subsystem does not describe keeps what is stored, and its class's name. */
function opaqueItem(context: ReadContext, stored: Item, className: string, reason = ''): Item {
  const { path, attrs } = stored;
  async function value(): Promise<unknown> {
    const content = await stored.value();
    const message = `A MATLAB object of the class ${quote(className)} was loaded as a RecoveredDataset.`;
    context.job.warn('RECOVERED', message + reason, path, `MATLAB class ${className}`);
    return new RecoveredDataset(className, content, await attrs());
  }
  return {
    path,
    attrs,
    value,
    info: async () => ({ kind: 'other', type: className }),
    members: async () => NO_MEMBERS,
  };
}

/** The objects that a column of numbers stands for, if it does. */
async function objectsIn(
  { type }: DatasetObject,
  dataset: DatasetItem,
): Promise<ObjectArray | undefined> {
  const [columns, rows] = dataset.shape;
  if (dtypeOf(type) !== 'uint32' || dataset.shape.length !== 2 || columns !== 1 || rows < 5)
    return undefined;
  // A long column is only read if it starts with the mark.
  const isLong = rows > 64;
  if (isLong && (await dataset.elements([wholeRange(1), wholeRange(1)])).data[0] !== OBJECT_MARK)
    return undefined;
  return parseObjectArray((await dataset.elements()).data as Uint32Array);
}

async function groupValueItem(
  context: ReadContext,
  group: FileObject,
  className: string,
  base: Base,
): Promise<Item> {
  const { path } = base;
  if (findAttribute(group, 'MATLAB_sparse')) return matrixItem(context, group, className, base);
  const parts = fieldMembers(context, group);
  const mayBeEnumeration = className !== 'struct' || subsystemIds(context).has(group.id);
  if (mayBeEnumeration && (await parts.find('EnumerationInstanceTag'))) {
    subsystemIds(context).add(group.id);
    return (await import('./objects.ts')).enumerationItem(context, parts, path);
  }
  const array = await structArrayItem(context, group, base);
  if (className === 'struct')
    return (
      array ??
      groupItem(context, group, path, { members: parts, hiddenAttribute: isMatlabAttribute })
    );
  // Function handles, and objects of classes from before `classdef`, are stored as structs.
  if (array) return opaqueItem(context, array, className);
  const { fieldsItem } = await import('./objects.ts');
  return fieldsItem(context, { ...base, identity: group.id }, className, parts);
}

export const decodeMatlab: Decoder = async (context, object, path) => {
  const className = textAttribute(object, 'MATLAB_class');
  if (object.id === context.objects.rootId) {
    const parts = linkMembers(
      context,
      object.id,
      (name) => name === '#refs#' || name === '#subsystem#',
    );
    return groupItem(context, object, path, { members: parts, hiddenAttribute: isMatlabAttribute });
  }
  if (className === undefined) malformed('Its class is not text.');
  const dtype = findAttribute(object, 'MATLAB_object_decode') ? undefined : dtypeOfClass(className);
  const base: Base = {
    path,
    attrs: async () => decodeAttributes(context, object, path, isMatlabAttribute),
  };
  if (object.kind !== 'dataset') return groupValueItem(context, object, className, base);
  const dataset = decodedDataset(context, object, path, { attrs: base.attrs });
  const objects =
    (!dtype || subsystemIds(context).has(object.id)) && (await objectsIn(object, dataset));
  try {
    const item =
      objects && (await (await import('./objects.ts')).objectsItem(context, objects, path));
    if (item)
      return { ...item, attrs: async () => ({ ...(await base.attrs()), ...(await item.attrs()) }) };
  } catch (error) {
    if (!hasCode(error, 'DAMAGED', 'UNSUPPORTED')) throw error;
    return opaqueItem(context, dataset, className, ` ${error.message}`);
  }
  if (!dtype) {
    const isCells = object.type.class === 'reference';
    return opaqueItem(context, isCells ? cellItem(context, object, base) : dataset, className);
  }
  if (numberAttribute(object, 'MATLAB_empty')) return emptyItem(context, dataset, dtype);
  if (className === 'char') return charItem(dataset);
  if (className === 'cell') return cellItem(context, object, base);
  // A struct that hdf5storage was told to keep as an HDF5 compound is already records.
  return className === 'struct' ? dataset : numericItem(context, dataset, className);
};
