import { NO_BYTES } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import { UINT8 } from '../../hdf5/datatype.ts';
import type { DatasetNode, DatatypeNode, UnreadableNode } from '../../hdf5/node.ts';
import { RecoveredDataset } from '../../values/recovered.ts';
import { type DecodeOptions, dtypeOf } from '../arrays/decode.ts';
import type { Tag } from '../format/python-types.ts';
import type { Loader } from '../loader/loader.ts';
import { StoredDataset } from '../loader/stored.ts';

const causes = new WeakMap<DatasetNode, UnreadableNode>();

/** The tag and loader of a dataset in an entry that needs a filter or feature that is missing. */
export const UNREADABLE: { readonly tag: Tag; readonly loader: Loader } = {
  tag: { name: 'js:unreadable' },
  loader: {
    name: 'js:unreadable',
    load(dataset, context): RecoveredDataset {
      const { error, type, raw } = causes.get(dataset.node) as UnreadableNode;
      context.warn('RECOVERED', `${error.message} It was loaded as a RecoveredDataset.`);
      const className = type ? dtypeOf(type) : 'unknown';
      return new RecoveredDataset(className, raw ?? null, dataset.attrs, error.message);
    },
  },
};

/** Damage inside an entry is an error, and so is anything wrong with the very item asked for. */
export function unreadableDataset(
  node: UnreadableNode | DatatypeNode,
  askedFor: boolean,
  decoding: DecodeOptions,
): StoredDataset {
  if (node.kind === 'datatype') {
    throw new HickleError('DAMAGED', 'A datatype stands where a value should be.');
  }
  if (askedFor || !['MISSING_FILTER', 'UNSUPPORTED'].includes(node.error.code)) throw node.error;
  const { attrs } = node;
  const empty: DatasetNode = { kind: 'dataset', attrs, type: UINT8, shape: null, data: NO_BYTES };
  causes.set(empty, node);
  return new StoredDataset(empty, UNREADABLE.tag, decoding);
}
