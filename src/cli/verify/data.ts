import type { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import type { OpenFile } from '../../core/file/open-file.ts';
import { hasReferences, isFlat } from '../../hdf5/datatype.ts';
import type { DatasetHeader, Reader } from '../../hdf5/engine.ts';
import { byteSize, elementCount, type Range, type Values } from '../../hdf5/node.ts';
import { wholeRange } from '../../values/slicing.ts';
import { faultOf, isDamage } from '../faults.ts';
import { progressBar } from '../progress.ts';
import { tileElements, tilesOf } from '../tiles.ts';
import type { Survey } from './objects.ts';

export interface Tally {
  datasets: number;
  bytes: number;
}

/** The datasets that were read without a fault, by whether a checksum vouches for them. */
export interface Coverage {
  readonly checksummed: Tally;
  readonly unchecked: Tally;
}

interface DataFault {
  readonly error: HickleError;
  readonly region?: string;
}

/** gzip and bzip2 streams carry a checksum of their own. */
const CHECKSUM_FILTERS = ['fletcher32', 'gzip', 'bzip2'];
const MAX_REGIONS = 20;

function hasChecksum(header: DatasetHeader, reader: Reader): boolean {
  const { type, chunks, filters } = header;
  // Text of variable length lies in a heap, which no filter sees.
  if (!isFlat(type) && type.class !== 'reference') return false;
  if (chunks) return filters.some(({ name }) => CHECKSUM_FILTERS.includes(name));
  return byteSize(header) <= (reader.checksummedBytes ?? 0);
}

async function faultsIn(
  reader: Reader,
  header: DatasetHeader,
  job: Job,
  advance: (bytes: number) => void,
  follow: (values: Values) => Promise<void>,
): Promise<DataFault[]> {
  const { id, type, shape, chunks } = header;
  async function attempt(ranges: readonly Range[]): Promise<HickleError | undefined> {
    const undo = job.checkpoint();
    try {
      const values = await reader.readSlice(id, ranges, job);
      if (hasReferences(type)) await follow(values);
      return undefined;
    } catch (error) {
      return faultOf(error);
    } finally {
      undo();
    }
  }
  // Chunks that were never written can claim any size, and hold nothing to check.
  if (shape === null || (chunks && (await reader.storedSize(id, job).catch(() => 1)) === 0))
    return [];
  const elements = tileElements(type.size, !isFlat(type), job.limits.bytes);
  const faults: DataFault[] = [];
  for (const tile of tilesOf(shape.map(wholeRange), { chunks, elements })) {
    const error = await attempt(tile.ranges);
    advance(elementCount(tile.count) * type.size);
    if (!error) continue;
    if (!chunks || !isDamage(error)) return [...faults, { error }];
    const before = faults.length;
    for (const { ranges } of tilesOf(tile.ranges, { chunks, elements: 1 })) {
      const own = await attempt(ranges);
      if (!own) continue;
      if (faults.length === MAX_REGIONS) return [...faults, { error: own, region: 'and more' }];
      faults.push({
        error: own,
        region: ranges.map(({ start, stop }) => `${start}:${stop}`).join(', '),
      });
    }
    if (faults.length === before) faults.push({ error });
  }
  return faults;
}

/** Reads the data of every dataset, a tile at a time, and adds what fails to the survey. */
export async function readAllData(
  { reader }: OpenFile,
  survey: Survey,
  job: Job,
): Promise<Coverage> {
  const coverage = { checksummed: { datasets: 0, bytes: 0 }, unchecked: { datasets: 0, bytes: 0 } };
  const total = survey.datasets.reduce((sum, { bytes }) => sum + bytes, 0);
  const report = progressBar('Verifying');
  let done = 0;
  const advance = (bytes: number): void => {
    done += bytes;
    report({ done, total: Math.max(done, total) });
  };
  // The list grows where references lead to datasets that no link does.
  for (const { route, bytes } of survey.datasets) {
    const undo = job.checkpoint();
    const header = (await reader.header(route.id as number, job)) as DatasetHeader;
    const faults = await faultsIn(reader, header, job, advance, (values) =>
      survey.follow([values], route),
    );
    undo();
    survey.faults.push(...faults.map((fault) => ({ ...fault, route })));
    if (faults.length > 0 || bytes === 0) continue;
    const tally = hasChecksum(header, reader) ? coverage.checksummed : coverage.unchecked;
    tally.datasets++;
    tally.bytes += bytes;
  }
  return coverage;
}
