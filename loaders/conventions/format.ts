import { hasCode, messageOf } from '../../src/common/errors.ts';
import type { FileObject } from '../../src/core/file/objects.ts';
import { isFatal } from '../../src/core/file/objects.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { rawItem } from '../../src/core/items/group-item.ts';
import type { Item } from '../../src/core/items/item.ts';
import { originOf } from '../../src/core/items/origins.ts';
import { getOrigin, setOrigin } from '../../src/values/origin.ts';
import { isPlainObject } from '../../src/values/plain.ts';

export interface ConventionOptions {
  readonly decodeTimes?: boolean;
}

/** Reads an object by another tool's rules. Undefined leaves it raw; throwing also does, with a warning. */
export type Decoder = (
  context: ReadContext,
  object: FileObject,
  path: string,
  options: ConventionOptions,
) => Promise<Item | undefined>;

/** What a file says about itself. */
export interface FileMarks {
  readonly root: FileObject;
  readonly userBlock: Uint8Array;
}

/** An answer, or where that takes reading, the function that reads it. */
export type Verdict = boolean | (() => Promise<boolean>);

/** Another tool's way to lay out its values in HDF5. */
export interface Convention {
  readonly name: string;
  /** Whether the object, or its file, says that it follows the convention. */
  matches(object: FileObject, file: FileMarks, context: ReadContext): Verdict;
  /** Loads the code, which a file without the convention never needs. */
  decoder(): Promise<Decoder>;
}

/** The item that a convention makes of an object. What it cannot decode is given raw, with a warning. */
export async function conventionItem(
  context: ReadContext,
  object: FileObject,
  path: string,
  convention: Convention,
  options: ConventionOptions,
): Promise<Item> {
  const { job } = context;
  const raw = rawItem(context, object, path);
  const { name } = convention;

  async function orRaw<T>(decode: () => Promise<T>, fallBack: () => Promise<T>): Promise<T> {
    try {
      return await decode();
    } catch (error) {
      const isUnreadable = hasCode(error, 'MISSING_FILTER', 'EXTERNAL_DENIED');
      if (isFatal(error) || (isUnreadable && context.depth === 0)) throw error;
      // Where the raw object fails too, its own error says more.
      const result = await fallBack();
      const message = `It cannot be decoded as ${name} data, and was left raw: ${messageOf(error)}`;
      job.warn('RECOVERED', message, raw.path, `${name} ${raw.path}`);
      return result;
    }
  }

  const decode = await convention.decoder();
  const item = await orRaw(
    () => decode(context, object, raw.path, options),
    async () => undefined,
  );
  if (!item) return raw;
  const value = async (): Promise<unknown> => {
    const loaded = await item.value();
    // The attributes that a convention uses up would be untrue of what it made.
    const origin = object.kind === 'group' && isPlainObject(loaded) && getOrigin(loaded);
    if (origin) setOrigin(loaded, { ...origin, attrValues: await item.attrs() });
    return loaded;
  };
  return {
    ...item,
    identity: object.id,
    info: () => orRaw(async () => ({ ...(await item.info()), convention: name }), raw.info),
    attrs: () => orRaw(item.attrs, raw.attrs),
    value: () => orRaw(value, raw.value),
    origin: async () => ({
      ...originOf(context, object, path, () => true),
      attrs: object.attrs,
      attrValues: await orRaw(item.attrs, raw.attrs),
    }),
    members: () =>
      orRaw(
        async () => item.members?.(),
        async () => raw.members?.(),
      ),
    array: () =>
      orRaw(
        async () => item.array?.(),
        async () => raw.array?.(),
      ),
  };
}
