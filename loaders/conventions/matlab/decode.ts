// MAT-files of version 7.3: each variable names its class in the attribute `MATLAB_class`.
import { quote } from '../../../src/common/text.ts';
import { numberAttribute, textAttribute } from '../../../src/core/attributes.ts';
import { decodeAttributes } from '../../../src/core/foreign/attrs.ts';
import type { Decoder } from '../../../src/core/foreign/convention.ts';
import { datasetItem } from '../../../src/core/foreign/dataset.ts';
import { groupItem, linkParts } from '../../../src/core/foreign/group.ts';
import type { FileObject } from '../../../src/core/foreign/objects.ts';
import type { Call } from '../../../src/core/store/call.ts';
import { type Item, NO_PARTS } from '../../../src/core/store/item.ts';
import { valueItem } from '../../../src/core/store/value-item.ts';
import { findAttribute } from '../../../src/hdf5/node.ts';
import type { Dtype } from '../../../src/values/dtype.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { RecoveredDataset, RecoveredGroup } from '../../../src/values/recovered.ts';
import { sparseItem } from '../items.ts';
import { findObject, malformed, partOf } from '../support.ts';
import { charItem, dtypeOfClass, emptyItem, numericItem } from './arrays.ts';
import { cellItem, fieldParts, structArrayItem } from './containers.ts';

type Base = Pick<Item, 'path' | 'attrs'>;

function isMatlabAttribute(name: string): boolean {
  return name.startsWith('MATLAB_') || name === 'H5PATH';
}

/** A matrix of only zeros has no `data` and no `ir`. */
async function matrixItem(
  call: Call,
  group: FileObject,
  className: string,
  base: Base,
): Promise<Item> {
  const { path } = base;
  const none = (dtype?: Dtype): Item => valueItem(new NDArray([], [0], { dtype }), path, call.job);
  const indptr = await partOf(call, group, 'jc', path);
  const isZero = !(await findObject(call, group, 'data'));
  const data = isZero
    ? none(dtypeOfClass(className))
    : numericItem(call, await partOf(call, group, 'data', path), className);
  const indices = isZero ? none('uint64') : await partOf(call, group, 'ir', path);
  const shape = [numberAttribute(group, 'MATLAB_sparse') ?? Number.NaN, indptr.shape[0] - 1];
  return sparseItem(call, base, 'csc', shape, { data, indices, indptr });
}

/** What an object holds is only known to its class, so it keeps what is stored, and that name. */
function opaqueItem(call: Call, stored: Item, className: string): Item {
  const { path, attrs } = stored;
  async function value(): Promise<unknown> {
    const content = await stored.value();
    const isGroup = (await stored.info()).kind === 'group';
    const form = isGroup ? 'RecoveredGroup' : 'RecoveredDataset';
    const message = `A MATLAB object of the class ${quote(className)} was loaded as a ${form}.`;
    call.job.warn('RECOVERED', message, path, `MATLAB class ${className}`);
    if (isGroup)
      return new RecoveredGroup(className, content as Record<string, unknown>, await attrs());
    return new RecoveredDataset(className, content, await attrs());
  }
  return {
    path,
    attrs,
    value,
    info: async () => ({ kind: 'other', type: className }),
    parts: async () => NO_PARTS,
  };
}

export const decodeMatlab: Decoder = async (call, object, path) => {
  const className = textAttribute(object, 'MATLAB_class');
  if (object.id === call.objects.rootId) {
    const parts = linkParts(call, object.id, (name) => name === '#refs#' || name === '#subsystem#');
    return groupItem(call, object, path, { parts, hiddenAttribute: isMatlabAttribute });
  }
  if (className === undefined) malformed('Its class is not text.');
  const dtype = findAttribute(object, 'MATLAB_object_decode') ? undefined : dtypeOfClass(className);
  const base: Base = {
    path,
    attrs: async () => decodeAttributes(call, object, path, isMatlabAttribute),
  };
  if (object.kind !== 'dataset') {
    if (findAttribute(object, 'MATLAB_sparse')) return matrixItem(call, object, className, base);
    const parts = fieldParts(call, object, path);
    const struct = groupItem(call, object, path, { parts, hiddenAttribute: isMatlabAttribute });
    if (className !== 'struct') return opaqueItem(call, struct, className);
    return (await structArrayItem(call, object, base)) ?? struct;
  }
  const dataset = datasetItem(call, object, path, isMatlabAttribute);
  if (!dtype) return opaqueItem(call, dataset, className);
  if (numberAttribute(object, 'MATLAB_empty')) return emptyItem(call, dataset, dtype);
  if (className === 'char') return charItem(dataset);
  if (className === 'cell') return cellItem(call, object, base);
  // A struct that hdf5storage was told to keep as an HDF5 compound is already records.
  return className === 'struct' ? dataset : numericItem(call, dataset, className);
};
