import { type Bytes, byteRange } from '../../common/bytes.ts';
import type { Job } from '../../common/job.ts';
import type { DataType } from '../../hdf5/datatype.ts';
import { RecoveredDataset } from '../../values/recovered.ts';
import { dtypeOf } from '../arrays/decode.ts';

export interface Unreadable {
  readonly reason: string;
  readonly type?: DataType;
  readonly raw?: Bytes;
  readonly attrs?: Record<string, unknown>;
}

/** Warns of a dataset, attribute or link that cannot be decoded, and makes its RecoveredDataset. */
export function recovered(
  { reason, type, raw, attrs }: Unreadable,
  job: Job,
  path: string,
): RecoveredDataset {
  job.warn('RECOVERED', `${reason} It was loaded as a RecoveredDataset.`, path);
  const dtype = type && dtypeOf(type);
  const className = (dtype === 'object' ? type?.class : dtype) ?? 'unknown';
  const bytes = raw?.byteLength ? byteRange(raw).slice() : null;
  return new RecoveredDataset(className, bytes, attrs, reason);
}
