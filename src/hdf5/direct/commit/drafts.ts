import { HickleError } from '../../../common/errors.ts';
import { quote } from '../../../common/text.ts';
import type { DataEdit, Edit, UpdateEdit } from '../../engine.ts';
import type { Attribute, Node } from '../../node.ts';
import { linkSize } from '../format/link.ts';
import { invalid, unsupported } from '../io/errors.ts';
import type { Decoder } from '../read/decoder.ts';
import { findLink } from '../read/group.ts';
import { readObject, type StoredObject } from '../read/object.ts';

/** As in libhdf5. */
const MOST_SOFT_LINKS = 16;

/** An object that is to be written again, or a group that is to be made, with its changes. */
export interface Draft {
  readonly object: StoredObject | undefined;
  /** A draft for a member that changes, a node for a new one, undefined for one that goes. */
  readonly links: Map<string, Draft | Node | undefined>;
  readonly attrs: Map<string, Attribute | undefined>;
  data?: DataEdit;
}

export function isDraft(target: Draft | Node | undefined): target is Draft {
  return target !== undefined && 'object' in target;
}

/** The changes of edits that do not build on each other, gathered by object. */
export class Drafts {
  /** The root first, and each one after its parent. */
  readonly all: Draft[] = [];
  /** The targets of the hard links that are replaced or removed. */
  readonly unlinked: number[] = [];
  hasFollowedSoftLink = false;
  readonly #decoder: Decoder;
  readonly #latest: (address: number) => number;
  readonly #byAddress = new Map<number, Draft>();

  /** `latest` gives the newest copy of an object that this commit has moved. */
  constructor(decoder: Decoder, root: number, latest: (address: number) => number) {
    this.#decoder = decoder;
    this.#latest = latest;
    this.#draft(root, undefined, '');
  }

  /** False when the edit builds on one that is here, which must then be written first. */
  add(edit: Edit): boolean {
    const draft = this.#walk(edit);
    if (!draft) return false;
    if (edit.kind === 'update') return this.#update(draft, edit);
    if (draft.data) return false;
    draft.data = edit;
    return true;
  }

  #update(draft: Draft, { path, links, attrs, removedAttrs = [] }: UpdateEdit): boolean {
    if (links.some(({ name }) => draft.links.has(name))) return false;
    if (links.length > 0 && !isGroup(draft)) throw notGroup(path);
    for (const { name, node } of links) {
      // A bad name is refused before anything is written.
      linkSize(name, undefined);
      const old = draft.object && !draft.links.has(name) && findLink(draft.object, name);
      if (old && !old.symlink) this.unlinked.push(this.#latest(old.address));
      draft.links.set(name, node);
    }
    for (const name of removedAttrs) draft.attrs.set(name, undefined);
    for (const attribute of attrs) draft.attrs.set(attribute.name, attribute);
    return true;
  }

  #walk({ kind, path }: Edit): Draft | undefined {
    let draft = this.all[0];
    // The names that are left to walk, with the next one last.
    const names = path.toReversed();
    for (let hops = 0; names.length > 0; ) {
      if (!isGroup(draft)) throw notGroup(path.slice(0, -names.length));
      const name = names.pop() as string;
      if (draft.links.has(name)) {
        const known = draft.links.get(name);
        if (!isDraft(known)) return undefined;
        draft = known;
        continue;
      }
      const link = draft.object && findLink(draft.object, name);
      if (link?.symlink) {
        const { file, path: target } = link.symlink;
        if (file !== undefined || ++hops > MOST_SOFT_LINKS) throw unsupported('this kind of link');
        this.hasFollowedSoftLink = true;
        if (target.startsWith('/')) draft = this.all[0];
        names.push(
          ...target
            .split('/')
            .filter((step) => step !== '' && step !== '.')
            .reverse(),
        );
      } else if (link || (kind === 'update' && hops === 0)) {
        if (!link) linkSize(name, undefined);
        draft = this.#draft(link && this.#latest(link.address), draft, name);
      } else {
        throw new HickleError('NOT_FOUND', `There is no ${quote(path.join('/'))}.`);
      }
    }
    return draft;
  }

  #draft(address: number | undefined, parent: Draft | undefined, name: string): Draft {
    const known = address === undefined ? undefined : this.#byAddress.get(address);
    // A second link to an object is brought up to date later, with all others that hold its address.
    if (known) return known;
    const object = address === undefined ? undefined : readObject(this.#decoder, address, false);
    const draft: Draft = { object, links: new Map(), attrs: new Map() };
    if (object) this.#byAddress.set(object.id, draft);
    parent?.links.set(name, draft);
    this.all.push(draft);
    return draft;
  }
}

export function isGroup({ object }: Draft): boolean {
  return !object || object.kind === 'group';
}

function notGroup(path: readonly string[]): Error {
  return invalid(`${quote(path.join('/'))} is not a group. Choose another path.`);
}
