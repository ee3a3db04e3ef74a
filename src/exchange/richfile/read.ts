// richfile: a folder for each container, whose metadata lists its elements with their types. The
// file .typelookup.richfile holds Python source, and is never read.
import * as z from 'zod/mini';
import { HickleError, locate } from '../../common/errors.ts';
import { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import { damaged, type FindFile } from '../files.ts';
import { Float } from '../floats.ts';
import { readJson } from '../json/plain.ts';
import { Classed, dictOf, FROZENSET, listOf, setOf, warnOfUnknown } from '../python-values.ts';
import { readLeaf } from './leaves.ts';
import { METADATA } from './write.ts';

const ELEMENT = z.object({ type: z.string(), index: z.int() });
const FOLDER = z.object({
  type: z.string(),
  elements: z.record(z.string(), z.unknown()),
  version_richfile: z.optional(z.string()),
});

interface Folder {
  readonly type: string;
  /** In order, each with its path in the richfile. */
  readonly elements: readonly { readonly name: string; readonly type: string }[];
}

/** `prefix` is empty or ends in `/`. Undefined where there is no such folder. */
async function readFolder(find: FindFile, prefix: string, job: Job): Promise<Folder | undefined> {
  const file = await find(prefix + METADATA);
  if (!file) return undefined;
  const json = await readJson(file, job);
  const fail = (fault: string): never => {
    throw damaged(file.name, fault);
  };
  const {
    type,
    elements: listed,
    version_richfile = '0',
  } = FOLDER.safeParse(json).data ?? fail('lacks its type or elements.');
  if (Number.parseInt(version_richfile, 10) >= 1) {
    throw new HickleError(
      'NEWER_VERSION',
      `${quote(file.name)} is from richfile ${quote(version_richfile)}. Upgrade hickle-ts.`,
    );
  }
  const elements = Object.entries(listed).map(([name, element]) => {
    if (name.split(/[/\\]/).some((part) => /^\.{0,2}$/.test(part)) || name.includes('\0')) {
      throw new HickleError(
        'EXTERNAL_DENIED',
        `${quote(file.name)} names ${quote(name)}, which is not inside its folder.`,
      );
    }
    return {
      name: prefix + name,
      ...(ELEMENT.safeParse(element).data ?? fail(`lacks the type or index of ${quote(name)}.`)),
    };
  });
  elements.sort((a, b) => a.index - b.index);
  if (elements.some(({ index }, at) => index !== at)) fail('has an index twice, or lacks one.');
  return { type, elements };
}

class RichfileReader {
  readonly #find: FindFile;
  readonly #job: Job;

  constructor(find: FindFile, job: Job) {
    [this.#find, this.#job] = [find, job];
  }

  async container({ type, elements }: Folder, path: string, depth: number): Promise<unknown> {
    const job = this.#job;
    job.checkDepth(depth);
    const isDict =
      type === 'dict' ||
      (!/^(list|tuple|set|frozenset)$/.test(type) &&
        elements.every((element) => element.type === 'dict_item'));
    const items: unknown[] = [];
    for (const element of elements) {
      items.push(
        await (isDict
          ? this.#pair(element.name, path, depth)
          : this.#element(element, stepInto(path, items.length), depth)),
      );
    }
    if (!/^(dict|list|tuple|set|frozenset)$/.test(type)) warnOfUnknown(type, path, job);
    if (isDict) return dictOf(items as [unknown, unknown][], job);
    if (type === 'set') return setOf(items, job);
    if (type === 'frozenset') return new Classed(setOf(items, job), FROZENSET, path);
    return type === 'tuple' ? Object.freeze(listOf(items, job)) : listOf(items, job);
  }

  async #pair(name: string, path: string, depth: number): Promise<[unknown, unknown]> {
    const folder = await readFolder(this.#find, `${name}/`, this.#job);
    if (folder?.elements.length !== 2)
      throw damaged(name, 'is missing, or is not a key and a value.');
    const key = await this.#element(folder.elements[0], path, depth);
    const step = key instanceof Classed ? key.value : key;
    return [
      key,
      await this.#element(
        folder.elements[1],
        stepInto(path, step instanceof Float ? step.value : step),
        depth,
      ),
    ];
  }

  async #element(
    { name, type }: Folder['elements'][number],
    path: string,
    depth: number,
  ): Promise<unknown> {
    try {
      this.#job.checkAborted();
      const file = await this.#find(name);
      if (file) return await readLeaf(file, type, path, this.#job);
      const folder = await readFolder(this.#find, `${name}/`, this.#job);
      if (!folder) throw new HickleError('NOT_FOUND', `The richfile has no ${quote(name)}.`);
      return await this.container(folder, path, depth + 1);
    } catch (error) {
      throw locate(error, path, 'DAMAGED');
    }
  }
}

export async function readRichfile(find: FindFile, name: string, job: Job): Promise<unknown> {
  const root = await readFolder(find, '', job);
  if (!root)
    throw new HickleError('NOT_FOUND', `${quote(name)} is not a richfile: it has no ${METADATA}.`);
  return new RichfileReader(find, job).container(root, '', 1);
}

/** The paths of all files that belong to a richfile. */
export async function richfileNames(find: FindFile): Promise<string[]> {
  const job = new Job();
  const names = ['.typelookup.richfile'];
  const prefixes = [''];
  for (const prefix of prefixes) {
    const folder = await readFolder(find, prefix, job);
    names.push(folder ? prefix + METADATA : prefix.slice(0, -1));
    for (const { name } of folder?.elements ?? []) prefixes.push(`${name}/`);
  }
  return names;
}
