// What a dump over the file that its value came from takes out of that file.
import type { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import type { DumpOptions } from '../core/config/options.ts';
import { splitGroupPath } from '../core/file/group-path.ts';
import { isEntryAttribute } from '../core/format/names.ts';
import { CURRENT_GENERATION } from '../core/format/version.ts';
import type { ReadContext } from '../core/items/context.ts';
import { withoutVersion } from '../core/repack/upgrade.ts';
import { sessionOn } from '../core/store/open.ts';
import { nodeRuntime } from '../node-wiring.ts';

const MOST_NAMED = 5;

async function droppedFrom(
  context: ReadContext,
  loadedAt: string | undefined,
  options: DumpOptions,
): Promise<string[]> {
  const { objects } = context;
  const names = splitGroupPath(loadedAt);
  const dropped: string[] = [];
  let id = objects.rootId;
  for (let depth = 0; depth <= names.length; depth++) {
    const path = `/${names.slice(0, depth).join('/')}`;
    const header = await objects.header(id);
    const { entry } = await context.item(id, '');
    const isValue = depth === names.length;
    // The plain layout writes the attributes of another tool's value back.
    const isKept = (name: string): boolean =>
      isValue &&
      ((!entry && options.layout === 'plain') || Object.hasOwn(options.attrs ?? {}, name));
    const isLegacy = (entry?.generation ?? CURRENT_GENERATION) < CURRENT_GENERATION;
    for (const { name } of header.kind !== 'group'
      ? []
      : isLegacy
        ? withoutVersion(header.attrs)
        : header.attrs) {
      if (!isEntryAttribute(name) && !isKept(name))
        dropped.push(`the attribute ${quote(name)} of ${quote(path)}`);
    }
    if (isValue && !entry) break;
    const links = await objects.links(id);
    const others = links.filter(({ name }) => name !== names[depth] && !entry?.ownLinks.has(name));
    for (const { name } of others) dropped.push(quote(`${depth > 0 ? path : ''}/${name}`));
    if (!isValue && entry) dropped.push(`the entry ${quote(path)}`);
    const next = links.find(({ name }) => name === names[depth])?.id;
    if (next === undefined) break;
    id = next;
  }
  return dropped;
}

/** Warns of what `file` holds besides the value at `loadedAt`. */
export async function warnOfDropped(
  file: string,
  loadedAt: string | undefined,
  options: DumpOptions,
  job: Job,
): Promise<void> {
  const session = sessionOn(nodeRuntime, file, { onWarning() {} });
  let dropped: string[] = [];
  try {
    dropped = await session.read('', session.job({ signal: options.signal }), (_root, context) =>
      droppedFrom(context, loadedAt, options),
    );
  } catch {
    // A file that is gone or cannot be read has nothing to lose, and must not stop the dump.
  } finally {
    await session.close();
  }
  if (dropped.length === 0) return;
  const more = dropped.length > MOST_NAMED ? ` and ${dropped.length - MOST_NAMED} more` : '';
  job.warn(
    'SKIPPED',
    `This dump replaces the whole file that its value was loaded from, and so drops ${dropped.slice(0, MOST_NAMED).join(', ')}${more}. ` +
      "To keep them, open the file with mode 'a' and call update or set.",
  );
}
