import { HickleError } from '../../../common/errors.ts';
import type { Job } from '../../../common/job.ts';
import { quote } from '../../../common/text.ts';
import type { UpdateEdit } from '../../engine.ts';
import { requirePlugins } from '../../libhdf5/plugins.ts';
import type { Link, Node } from '../../node.ts';
import type { WritableFile } from '../host.ts';
import { attributeNames, objectInfo, openAddress } from '../objects.ts';
import { describe } from '../read/describe.ts';
import type { LibraryFiles } from '../read/library-files.ts';
import { decodeName, findLink, findRawLink } from '../read/links.ts';
import { survey, writeContent } from './graph.ts';
import { createGroup, deleteLink, linkName } from './objects.ts';
import { Writer } from './writer.ts';

/** The ids along `path`, from the root, as far as it exists. */
export async function walkPath(files: LibraryFiles, path: readonly string[]): Promise<number[]> {
  const ids = [files.rootOf(files.main)];
  for (const name of path) {
    const link = await findLink(files, ids.at(-1) as number, name);
    if (!link) break;
    if (link.symlink?.file !== undefined) {
      const message = `${quote(name)} is a link to ${quote(link.symlink.file)}. Change that file.`;
      throw new HickleError('EXTERNAL_DENIED', message);
    }
    if (link.error) throw link.error;
    ids.push(link.id);
  }
  return ids;
}

/** Ends the reading of a file, and opens it for writing with the plugins for `filters`. */
export async function startWriting(
  files: LibraryFiles,
  file: WritableFile,
  filters: Iterable<number>,
  job: Job,
): Promise<Writer> {
  const { library, host, options } = files;
  await requirePlugins(library, filters, host.codecs, options);
  library.reset();
  return new Writer(library, file, job);
}

/** `addresses` has the nodes that earlier edits wrote, and gets those of this one. */
export async function update(
  files: LibraryFiles,
  file: WritableFile,
  { path, attrs, removedAttrs = [], links }: UpdateEdit,
  addresses: Map<Node, number>,
  job: Job,
): Promise<void> {
  const ids = await walkPath(files, path);
  const missing = path.slice(ids.length - 1);
  let address = ids.at(-1) as number;
  if (missing.length + links.length > 0 && describe(files, address).kind !== 'group') {
    const where = quote(path.slice(0, ids.length - 1).join('/'));
    throw new HickleError('ALREADY_EXISTS', `${where} is not a group. Choose another path.`);
  }
  const replaced = missing.length
    ? []
    : [...new Set(links.map(({ name }) => name))].flatMap(
        (name) => findRawLink(files, address, name) ?? [],
      );
  const content = { attrs, links: links.filter((link): link is Link => link.node !== undefined) };
  const writer = await startWriting(files, file, survey(content, job).filters, job);
  const { library } = writer;
  writer.addresses = addresses;
  // An object that gets a new link may lose its old one first. While it is open, it outlives that.
  const held = writer.step('the group', () =>
    content.links.flatMap(({ node: { storedAt } }) =>
      storedAt === undefined ? [] : [library.ok(openAddress(library, writer.file, storedAt))],
    ),
  );

  for (const name of missing) {
    address = writer.step(quote(name), () => {
      const group = createGroup(writer, writer.open(address), linkName(writer, name));
      return objectInfo(library, group).address;
    });
  }
  const removal = (): void => {
    const group = writer.open(address);
    for (const { name } of replaced) deleteLink(writer, group, library.put(name));
    const names = new Set([...removedAttrs, ...attrs.map(({ name }) => name)]);
    for (const { name } of attributeNames(library, group)) {
      if (names.has(decodeName(name))) library.ok(library.c.H5Adelete(group, library.put(name)));
    }
  };
  writer.step('the group', removal, file.size);
  await writeContent(writer, address, content);
  writer.step('the group', () => held.map((object) => library.own(object)));
  writer.close();
}
