import { HickleError, locate } from '../../../common/errors.ts';
import type { Job } from '../../../common/job.ts';
import { quote } from '../../../common/text.ts';
import type { MutableFile } from '../../../storage/storage.ts';
import type { Edit } from '../../engine.ts';
import type { Codecs } from '../../filters/codecs.ts';
import { linkSize } from '../format/link.ts';
import { encodeHead, type Superblock } from '../format/superblock.ts';
import { invalid, unsupported } from '../io/errors.ts';
import { Output } from '../io/output.ts';
import { Stream } from '../io/stream.ts';
import { Decoder } from '../read/decoder.ts';
import { findLink } from '../read/group.ts';
import { readObject, type StoredObject } from '../read/object.ts';
import { openFile } from '../read/reader.ts';
import { writeNodes } from '../write/writer.ts';
import { checkGrowable, putExtended, writeRows } from './extend.ts';
import { putChangedGroup } from './group.ts';

/** What a commit reads is small and scattered. */
const BLOCK_SIZE = 4096;

/** Writes the changed copy of the object at the end of the path, and returns its address. */
type PutTarget = (out: Output) => number;

/**
 * Adds the new objects and a copy of each object on the path after the end of the file, and makes
 * them the file's content by replacing the superblock.
 */
export async function commit(
  file: MutableFile,
  edit: Edit,
  codecs: Codecs,
  job: Job,
): Promise<void> {
  job.checkAborted();
  const old = await openFile(file, BLOCK_SIZE);
  if (!old.sealed) throw unsupported('changes to a file that another tool wrote or changed');
  const decoder = new Decoder(old, job);
  const objects = await decoder.run(() => walk(decoder, old.root, edit));
  const stream = new Stream(
    old.end,
    (parts, address) => file.write(old.base + address, parts),
    job,
  );
  const target = objects.at(edit.path.length);

  let root: number;
  try {
    const putTarget = await writeContent(file, stream, target, edit, codecs, job);
    const copies = await decoder.run(() => {
      const out = new Output(stream.out.address);
      return { out, root: putPath(out, objects, edit.path, putTarget) };
    });
    root = copies.root;
    stream.attachAll(copies.out);
    await stream.flush();
    // A writer that died may have left more than this one covers.
    if (file.size > old.base + stream.out.address)
      await file.truncate(old.base + stream.out.address);
    await file.sync();
    job.checkAborted();
  } catch (error) {
    const hasWritten = stream.out.address > old.end && file.size > old.base + old.end;
    if (hasWritten) await file.truncate(old.base + old.end).catch(() => {});
    throw error;
  }
  await publish(file, old, stream.out.address, root);
}

/** The objects from the root to the end of the path, as far as they exist. */
function walk(decoder: Decoder, root: number, edit: Edit): StoredObject[] {
  const { path } = edit;
  const objects = [readObject(decoder, root, false)];
  const notGroup = (length: number): Error =>
    invalid(`${quote(path.slice(0, length).join('/'))} is not a group. Choose another path.`);
  for (const [depth, name] of path.entries()) {
    if (objects[depth].kind !== 'group') throw notGroup(depth);
    const link = findLink(objects[depth], name);
    if (!link) break;
    if (link.symlink) throw unsupported('changes through a soft or external link');
    objects.push(readObject(decoder, link.address, false));
  }
  // Other links and references would go on pointing at the old copy.
  if (objects.some(({ isPinned }) => isPinned)) throw unsupported('changes to a shared object');
  const target = objects.at(path.length);
  if (edit.kind === 'update' && target && target.kind !== 'group') throw notGroup(path.length);
  if (edit.kind === 'extend' && !target) {
    throw new HickleError('NOT_FOUND', `There is no array at ${quote(path.join('/'))}.`);
  }
  return objects;
}

async function writeContent(
  file: MutableFile,
  stream: Stream,
  target: StoredObject | undefined,
  edit: Edit,
  codecs: Codecs,
  job: Job,
): Promise<PutTarget> {
  if (edit.kind === 'extend') {
    const dataset = checkGrowable(target, edit.rows);
    const chunks = await writeRows(file, stream, dataset, edit.rows, codecs);
    return (out) => putExtended(out, dataset, edit.rows.shape?.[0] ?? 0, chunks);
  }
  const wanted = new Map(edit.links.map(({ name, node }) => [name, node]));
  // A bad name is refused before anything is written.
  for (const name of [...edit.path, ...wanted.keys()]) linkSize(name, undefined);
  const nodes = [...wanted.values()].filter((node) => node !== undefined);
  const { addresses, attrs } = await writeNodes(nodes, edit.attrs, stream, codecs, job);
  let next = 0;
  const links = new Map([...wanted].map(([name, node]) => [name, node && addresses[next++]]));
  return (out) => putChangedGroup(out, target, links, attrs);
}

function putPath(
  out: Output,
  objects: readonly StoredObject[],
  path: readonly string[],
  putTarget: PutTarget,
): number {
  let address = putTarget(out);
  for (let depth = path.length - 1; depth >= 0; depth--) {
    address = putChangedGroup(out, objects.at(depth), new Map([[path[depth], address]]), []);
  }
  return address;
}

async function publish(
  file: MutableFile,
  old: Superblock,
  end: number,
  root: number,
): Promise<void> {
  const point = async (at: number): Promise<void> => {
    await file.write(old.base, [encodeHead(old.base, end, at)]);
    await file.sync();
  };
  try {
    await point(root);
  } catch (error) {
    // The new end stays: a reader may have seen the new state, so its bytes must not be reused.
    await point(old.root).catch(() => {
      const { code, message, cause } = locate(error, '', 'IO');
      const doubt = 'The file is whole, and may or may not hold this change.';
      throw new HickleError(code, `${message} ${doubt}`, { cause });
    });
    throw error;
  }
}
