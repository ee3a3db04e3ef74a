// MAT-files of version 7.3: each variable names its class in the attribute `MATLAB_class`.
import { quote } from '../../../src/common/text.ts';
import { numberAttribute, textAttribute } from '../../../src/core/arrays/attributes.ts';
import type { FileObject } from '../../../src/core/file/objects.ts';
import { decodeAttributes } from '../../../src/core/items/attrs.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { datasetItem } from '../../../src/core/items/dataset-item.ts';
import { groupItem, linkMembers } from '../../../src/core/items/group-item.ts';
import { type Item, NO_MEMBERS } from '../../../src/core/items/item.ts';
import { sparseItem } from '../../../src/core/items/sparse-item.ts';
import { valueItem } from '../../../src/core/items/value-item.ts';
import { findAttribute } from '../../../src/hdf5/node.ts';
import type { Dtype } from '../../../src/values/dtype.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { RecoveredDataset, RecoveredGroup } from '../../../src/values/recovered.ts';
import type { Decoder } from '../format.ts';
import { findObject, malformed, partOf } from '../support.ts';
import { charItem, dtypeOfClass, emptyItem, numericItem } from './arrays.ts';
import { cellItem, fieldMembers, structArrayItem } from './containers.ts';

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

/** What an object holds is only known to its class, so it keeps what is stored, and that name. */
function opaqueItem(context: ReadContext, stored: Item, className: string): Item {
  const { path, attrs } = stored;
  async function value(): Promise<unknown> {
    const content = await stored.value();
    const isGroup = (await stored.info()).kind === 'group';
    const form = isGroup ? 'RecoveredGroup' : 'RecoveredDataset';
    const message = `A MATLAB object of the class ${quote(className)} was loaded as a ${form}.`;
    context.job.warn('RECOVERED', message, path, `MATLAB class ${className}`);
    if (isGroup)
      return new RecoveredGroup(className, content as Record<string, unknown>, await attrs());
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

export const decodeMatlab: Decoder = async (context, object, path) => {
  const className = textAttribute(object, 'MATLAB_class');
  if (object.id === context.objects.rootId) {
    const members = linkMembers(
      context,
      object.id,
      (name) => name === '#refs#' || name === '#subsystem#',
    );
    return groupItem(context, object, path, { members, hiddenAttribute: isMatlabAttribute });
  }
  if (className === undefined) malformed('Its class is not text.');
  const dtype = findAttribute(object, 'MATLAB_object_decode') ? undefined : dtypeOfClass(className);
  const base: Base = {
    path,
    attrs: async () => decodeAttributes(context, object, path, isMatlabAttribute),
  };
  if (object.kind !== 'dataset') {
    if (findAttribute(object, 'MATLAB_sparse')) return matrixItem(context, object, className, base);
    const members = fieldMembers(context, object, path);
    const struct = groupItem(context, object, path, {
      members,
      hiddenAttribute: isMatlabAttribute,
    });
    if (className !== 'struct') return opaqueItem(context, struct, className);
    return (await structArrayItem(context, object, base)) ?? struct;
  }
  const dataset = datasetItem(context, object, path, isMatlabAttribute);
  if (!dtype) return opaqueItem(context, dataset, className);
  if (numberAttribute(object, 'MATLAB_empty')) return emptyItem(context, dataset, dtype);
  if (className === 'char') return charItem(dataset);
  if (className === 'cell') return cellItem(context, object, base);
  // A struct that hdf5storage was told to keep as an HDF5 compound is already records.
  return className === 'struct' ? dataset : numericItem(context, dataset, className);
};
