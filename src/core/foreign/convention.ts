import { hasCode, messageOf } from '../../common/errors.ts';
import type { Call } from '../store/call.ts';
import type { Item } from '../store/item.ts';
import type { FileObject } from './objects.ts';
import { isFatal } from './recover.ts';

/** Reads an object by another tool's rules. Undefined leaves it plain; throwing does so with a warning. */
export type Decoder = (call: Call, object: FileObject, path: string) => Promise<Item | undefined>;

/** What a file says about itself. */
export interface FileMarks {
  readonly root: FileObject;
  readonly userBlock: Uint8Array;
}

/** Another tool's way to lay out its values in HDF5. */
export interface Convention {
  readonly name: string;
  /** Whether the object, or its file, says that it follows the convention. */
  announces(object: FileObject, file: FileMarks): boolean;
  /** Loads the code, which a file without the convention never needs. */
  decoder(): Promise<Decoder>;
}

/** The item that a convention makes of an object. What it cannot decode comes from `raw`. */
export async function conventionItem(call: Call, object: FileObject, raw: Item): Promise<Item> {
  const { objects, job, settings } = call;
  const file = {
    root: await objects.header(objects.rootId),
    userBlock: await objects.file.userBlock(),
  };
  const convention = settings.runtime.conventions.find(({ announces }) => announces(object, file));
  if (!convention) return raw;
  const { name } = convention;

  async function orRaw<T>(decode: () => Promise<T>, fallBack: () => Promise<T>): Promise<T> {
    try {
      return await decode();
    } catch (error) {
      const isUnreadable = hasCode(error, 'MISSING_FILTER', 'EXTERNAL_DENIED');
      if (isFatal(error) || (isUnreadable && call.depth === 0)) throw error;
      // Where the raw object fails too, its own error says more.
      const result = await fallBack();
      const message = `It cannot be decoded as ${name} data, and was left raw: ${messageOf(error)}`;
      job.warn('RECOVERED', message, raw.path, `${name} ${raw.path}`);
      return result;
    }
  }

  const decode = await convention.decoder();
  const item = await orRaw(
    () => decode(call, object, raw.path),
    async () => undefined,
  );
  if (!item) return raw;
  return {
    ...item,
    identity: object.id,
    info: () => orRaw(async () => ({ ...(await item.info()), convention: name }), raw.info),
    attrs: () => orRaw(item.attrs, raw.attrs),
    value: () => orRaw(item.value, raw.value),
    parts: () =>
      orRaw(
        async () => item.parts?.(),
        async () => raw.parts?.(),
      ),
    array: () =>
      orRaw(
        async () => item.array?.(),
        async () => raw.array?.(),
      ),
  };
}
