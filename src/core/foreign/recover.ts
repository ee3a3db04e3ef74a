import { type Bytes, byteRange } from '../../common/bytes.ts';
import { hasCode } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import type { DataType } from '../../hdf5/datatype.ts';
import { RecoveredDataset } from '../../values/recovered.ts';
import { dtypeOf } from '../arrays/decode.ts';

/** Whether a failure concerns the whole call, so that going on with the next item is pointless. */
export function isFatal(error: unknown): boolean {
  return hasCode(error, 'ABORTED', 'LIMIT_EXCEEDED', 'IO', 'SOURCE_CHANGED', 'TRUNCATED');
}

export interface Remains {
  readonly reason: string;
  readonly type?: DataType;
  readonly raw?: Bytes;
  readonly attrs?: Record<string, unknown>;
}

/** What stands for a dataset, attribute or link that cannot be decoded. It warns. */
export function recovered(
  { reason, type, raw, attrs }: Remains,
  job: Job,
  path: string,
): RecoveredDataset {
  job.warn('RECOVERED', `${reason} It was loaded as a RecoveredDataset.`, path);
  const dtype = type && dtypeOf(type);
  const className = (dtype === 'object' ? type?.class : dtype) ?? 'unknown';
  const bytes = raw?.byteLength ? byteRange(raw).slice() : null;
  return new RecoveredDataset(className, bytes, attrs, reason);
}
