import { HickleError } from '../../common/errors.ts';
import { decodeLatin1, printable } from '../../common/text.ts';
import type { Source } from '../../storage/storage.ts';

const SIGNATURE = '\x89HDF\r\n\x1a\n';

async function textAt(source: Source, offset: number, length: number): Promise<string> {
  const bytes = new Uint8Array(Math.min(length, source.size - offset));
  if (source.readSync) source.readSync(offset, bytes);
  else await source.read(offset, bytes);
  return decodeLatin1(bytes);
}

/** Throws an error that says what the source is, unless it is HDF5. */
export async function expectHdf5(source: Source): Promise<void> {
  const name = source.name ? printable(source.name) : 'The input';
  if (source.size === 0) throw new HickleError('NOT_HDF5', `${name} is empty (0 bytes).`);
  const head = await textAt(source, 0, 128);
  if (head.startsWith(SIGNATURE)) return;
  if (SIGNATURE.startsWith(head)) {
    throw new HickleError('TRUNCATED', `${name} is truncated: it ends after ${source.size} bytes.`);
  }
  // After a user block, the signature stands at a power of two.
  for (let offset = 512; offset < source.size; offset *= 2) {
    if ((await textAt(source, offset, SIGNATURE.length)) === SIGNATURE) return;
  }
  const { LOOKALIKES } = await import('./lookalikes.ts');
  const verdict = LOOKALIKES.find(([starts]) => starts(head))?.[1] ?? 'is not an HDF5 file.';
  throw new HickleError('NOT_HDF5', `${name} ${verdict}`);
}
