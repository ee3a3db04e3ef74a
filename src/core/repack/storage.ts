import type { Job } from '../../common/job.ts';
import type { DatasetHeader } from '../../hdf5/engine.ts';
import { type Chunking, type Compression, findAttribute } from '../../hdf5/node.ts';
import {
  chunkingFor,
  type StorageChoice,
  storedChoice,
  unwritableFilter,
} from '../dump/chunking.ts';
import { ATTR } from '../format/names.ts';
import { storageChoice } from '../write/write-file.ts';

/** What `repack` is asked to change. What is left out stays as each dataset has it. */
export interface StorageChange extends Omit<StorageChoice, 'compression'> {
  readonly compression?: Compression | 'none';
}

/** `kept`, with what the caller asked for in its place. */
export function withChange(kept: StorageChoice, change: StorageChange): StorageChoice {
  const compression = change.compression === 'none' ? undefined : change.compression;
  const compressor = change.compression ? storageChoice({ ...change, compression }) : kept;
  return {
    compression: compressor.compression,
    level: compressor.level,
    shuffle: change.shuffle ?? compressor.shuffle,
    fletcher32: change.fletcher32 ?? (change.scaleoffset === undefined && kept.fletcher32),
    scaleoffset:
      change.scaleoffset ??
      (change.compression || change.fletcher32 ? undefined : kept.scaleoffset),
    chunks: change.chunks ?? (change.compression ? undefined : kept.chunks),
  };
}

export function chunkingOfCopy(
  header: DatasetHeader,
  change: StorageChange,
  job: Job,
): Chunking | undefined {
  const lost = change.compression ? undefined : unwritableFilter(header);
  if (lost)
    job.warn('INEXACT', `The filter ${lost} cannot be written, so gzip takes its place.`, '', lost);
  const unlimited =
    header.maxShape?.flatMap((most, axis) => (most === Infinity ? [axis] : [])) ?? [];
  // Other tools can depend on their chunk shapes, as PyTables' indexes do.
  const isHickleValue = findAttribute(header, ATTR.type)?.type.class === 'reference';
  const chunks = change.chunks ?? (isHickleValue ? undefined : header.chunks);
  const choice = withChange(storedChoice(header), { ...change, chunks });
  const chunking = chunkingFor(header, choice, unlimited.length > 0);
  if (!header.chunks || unlimited.length === 0) return chunking;
  if (chunking && String(unlimited) === '0') return chunking;
  // netCDF and PyTables tell by these axes which dimensions are records.
  return { ...chunking, chunks: header.chunks, unlimited };
}
