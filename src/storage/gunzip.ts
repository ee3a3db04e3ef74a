import { HickleError, messageOf } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { printable } from '../common/text.ts';
import { chunksOf, limited, nameOf, type Platform } from './platform.ts';
import type { Source } from './storage.ts';

// How zlib and the browsers say that the input stopped early.
const CUT_SHORT = /unexpected end|truncat|incomplete input|ended before/i;

/** The whole of a gzipped source, expanded. The checksum has passed before any of it is read. */
export async function gunzipSource(packed: Source, platform: Platform, job: Job): Promise<Source> {
  const name = nameOf(packed.name);
  try {
    const chunks = platform.gunzip(chunksOf(packed));
    const expanded = await platform.spool(limited(chunks, `Expanding ${name}`, job), packed.name);
    return Object.assign(expanded, { path: packed.path });
  } catch (cause) {
    if (cause instanceof HickleError) throw cause;
    const reason = printable(messageOf(cause) || messageOf((cause as Error).cause));
    const cut = CUT_SHORT.test(reason);
    const fault = cut ? 'truncated' : `damaged (${reason})`;
    const message = `The gzip data of ${name} is ${fault}. Copy or download it again.`;
    throw new HickleError(cut ? 'TRUNCATED' : 'DAMAGED', message, { cause });
  }
}
