import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { Edit } from '../../hdf5/engine.ts';
import type { GroupNode, Node } from '../../hdf5/node.ts';
import { type FileObject, idOf } from '../file/objects.ts';
import { ENTRY_LINKS } from '../format/names.ts';
import { CURRENT_GENERATION } from '../format/version.ts';
import type { ReadContext } from '../items/context.ts';
import type { KnownArrays } from './known-arrays.ts';

/** What one call is to do to a file. It is worked out against the file while the lock is held. */
export interface Change {
  /** The link names from the root to what it changes. It reads and changes nothing beside that. */
  readonly names: readonly string[];
  /** The group to put at `names` when there is no file yet, which saves making an empty one first. */
  readonly content?: GroupNode;
  /** Whether it makes no sense without a file. */
  readonly needsFile?: boolean;
  /** Its edits. This can be called again, when one engine hands the commit to the other. */
  plan(context: ReadContext, known: KnownArrays): Promise<Edit[]>;
  /** The same without reading the file, if the array that it changes is known. */
  recall?(known: KnownArrays): Edit[] | undefined;
}

/** What stands at the end of a change's names. */
export interface Target {
  readonly object: FileObject;
  /** The generation of hickle, when it is an entry. */
  readonly generation: number | undefined;
}

export function quotePath(names: readonly string[]): string {
  return quote(names.join('/') || '/');
}

export function refusal(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}

export function olderFormat(place: string, generation: number): HickleError {
  return refusal(
    `${place} is in the format of hickle ${generation}. Convert it with repack first.`,
  );
}

async function targetAt(context: ReadContext, id: number): Promise<Target> {
  const object = await context.objects.header(id);
  return { object, generation: (await context.item(id, '')).entry?.generation };
}

/** Whether `name` is a part of the root entry, which a neighbour of that name would hide. */
async function isInRootValue(context: ReadContext, name: string): Promise<boolean> {
  if (ENTRY_LINKS.has(name)) return true;
  const item = await context.item(context.objects.rootId, '');
  return (await (await item.members?.())?.find(name)) !== undefined;
}

/**
 * The group that holds the last name, or undefined when it is missing. An entry is one value, so
 * no name may lead into one; only the root entry can have neighbours.
 */
export async function findParent(
  context: ReadContext,
  names: readonly string[],
): Promise<number | undefined> {
  let id = context.objects.rootId;
  for (const [depth, name] of names.entries()) {
    const { object, generation } = await targetAt(context, id);
    const here = quotePath(names.slice(0, depth));
    if (object.kind !== 'group') throw refusal(`${here} is a ${object.kind}, not a group.`);
    if (generation !== undefined && generation < CURRENT_GENERATION) {
      throw olderFormat(here, generation);
    }
    if (generation !== undefined && (depth > 0 || (await isInRootValue(context, name)))) {
      throw refusal(
        `${quotePath(names)} lies inside the entry ${here}, which is stored as one value. ` +
          'Set that whole entry again, or choose another name.',
      );
    }
    if (depth === names.length - 1) break;
    const link = await context.objects.link(id, name);
    if (!link) return undefined;
    id = idOf(link);
  }
  return id;
}

export async function findTarget(
  context: ReadContext,
  names: readonly string[],
): Promise<Target | undefined> {
  const parent = await findParent(context, names);
  if (parent === undefined) return undefined;
  if (names.length === 0) return targetAt(context, parent);
  const link = await context.objects.link(parent, names[names.length - 1]);
  return link && targetAt(context, idOf(link));
}

export function linkEdit(names: readonly string[], node: Node | undefined): Edit {
  const links = [{ name: names[names.length - 1], node }];
  return { kind: 'update', path: names.slice(0, -1), attrs: [], links };
}
