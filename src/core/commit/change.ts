import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { Edit } from '../../hdf5/engine.ts';
import type { GroupNode } from '../../hdf5/node.ts';
import { CURRENT_GENERATION, ENTRY_LINKS, isCurrentEntry } from '../entry.ts';
import { type FileObject, idOf } from '../foreign/objects.ts';
import type { Call } from '../store/call.ts';
import { legacyGeneration } from '../store/legacy-item.ts';

/** What one commit is to do. It is worked out against the file while the lock is held. */
export interface Change {
  /** The link names from the root to what it changes. */
  readonly names: readonly string[];
  /** The group to put at `names` when there is no file yet. Without it, that is an error. */
  readonly content?: GroupNode;
  /** The edit for an existing file, or undefined when there is nothing to do. */
  plan(call: Call): Promise<Edit | undefined>;
}

/** What stands at the end of a change's names. */
export interface Target {
  readonly object: FileObject;
  /** The generation of hickle, when it is an entry. */
  readonly generation: number | undefined;
}

export function describePlace(names: readonly string[]): string {
  return quote(names.join('/') || '/');
}

export function refusal(message: string): HickleError {
  return new HickleError('INVALID_ARGUMENT', message);
}

async function targetAt(call: Call, id: number): Promise<Target> {
  const object = await call.objects.header(id);
  if (object.kind !== 'group') return { object, generation: undefined };
  if (isCurrentEntry(object)) return { object, generation: CURRENT_GENERATION };
  return { object, generation: (await legacyGeneration(call, object))?.number };
}

/** Whether `name` is a part of the root entry, which a neighbour of that name would hide. */
async function isInRootValue(call: Call, name: string): Promise<boolean> {
  if (ENTRY_LINKS.has(name)) return true;
  const item = await call.item(call.objects.rootId, '');
  return (await (await item.parts?.())?.find(name)) !== undefined;
}

/**
 * The group that holds the last name, or undefined when it is missing. An entry is one value, so
 * no name may lead into one; only the root entry can have neighbours.
 */
export async function findParent(
  call: Call,
  names: readonly string[],
): Promise<number | undefined> {
  let id = call.objects.rootId;
  for (const [depth, name] of names.entries()) {
    const { object, generation } = await targetAt(call, id);
    const here = describePlace(names.slice(0, depth));
    if (object.kind !== 'group') throw refusal(`${here} is a ${object.kind}, not a group.`);
    if (generation !== undefined && generation < CURRENT_GENERATION) {
      throw refusal(
        `${here} is in the format of hickle ${generation}. Convert it with repack first.`,
      );
    }
    if (generation !== undefined && (depth > 0 || (await isInRootValue(call, name)))) {
      throw refusal(
        `${describePlace(names)} lies inside the entry ${here}, which is stored as one value. ` +
          'Set that whole entry again, or choose another name.',
      );
    }
    if (depth === names.length - 1) break;
    const link = await call.objects.link(id, name);
    if (!link) return undefined;
    id = idOf(link);
  }
  return id;
}

export async function findTarget(
  call: Call,
  names: readonly string[],
): Promise<Target | undefined> {
  const parent = await findParent(call, names);
  if (parent === undefined) return undefined;
  if (names.length === 0) return targetAt(call, parent);
  const link = await call.objects.link(parent, names[names.length - 1]);
  return link && targetAt(call, idOf(link));
}
