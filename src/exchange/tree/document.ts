import { HickleError, hasCode, messageOf } from '../../common/errors.ts';
import { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import type { NDArray } from '../../values/ndarray.ts';
import { isPlainObject } from '../../values/plain.ts';
import { damaged, type FindFile, type InFile } from '../files.ts';
import { type JsonObject, parseJson } from '../json/parse.ts';
import { readNpy } from '../numpy/read.ts';
import { lineAndColumn, readText } from '../text.ts';
import { staysInside } from './names.ts';
import { DOCUMENT, FILE_TAGS, VERSION, VERSION_KEY } from './vocabulary.ts';

/** value.json, parsed. */
export interface Document {
  readonly value: unknown;
  /** Each object that names a .npy file, with that name. */
  readonly files: readonly (readonly [JsonObject, unknown])[];
  /** The same failure, with the file and the line of a tagged object in front of its message. */
  blame(error: unknown, json?: unknown, path?: string): HickleError;
}

/** One level of a value takes at most this many of JSON, and about as many nodes. */
const JSON_LEVELS = 4;

export async function readDocument(find: FindFile, name: string, job: Job): Promise<Document> {
  const file = await find(DOCUMENT);
  if (!file) {
    throw new HickleError('NOT_FOUND', `${quote(name)} is not an export: it has no ${DOCUMENT}.`);
  }
  const text = await readText(file, job);
  const tagged = new Map<JsonObject, number>();
  const { depth, nodes } = job.limits;
  // The exact limits are applied to the value. These only stop the parser from running away.
  const limits = { depth: JSON_LEVELS * (depth + 20), nodes: JSON_LEVELS * (nodes + 1000) };
  let root: unknown;
  try {
    root = parseJson(text, { name: file.name, job: new Job({ limits }), strict: true, tagged });
  } catch (error) {
    if (hasCode(error, 'LIMIT_EXCEEDED')) {
      if (error.message.includes('limits.depth')) job.checkDepth(limits.depth);
      if (error.message.includes('limits.nodes')) job.spendNodes(limits.nodes);
    }
    throw error;
  }
  const version = isPlainObject(root) ? root[VERSION_KEY] : undefined;
  if (typeof version === 'number' && version > VERSION) {
    const message = `${quote(name)} is an export of version ${version}. Upgrade hickle-ts.`;
    throw new HickleError('NEWER_VERSION', message);
  }
  if (
    !isPlainObject(root) ||
    version !== VERSION ||
    `${Object.keys(root).sort()}` !== `${VERSION_KEY},value`
  ) {
    throw damaged(file.name, `must have the keys "${VERSION_KEY}": ${VERSION} and "value" alone.`);
  }
  return {
    value: root.value,
    files: [...tagged.keys()].flatMap((json) =>
      FILE_TAGS.filter((tag) => tag in json).map((tag) => [json, json[tag]] as const),
    ),
    blame(cause, json, path = ''): HickleError {
      if (hasCode(cause, 'ABORTED')) return cause;
      const offset = tagged.get(json as JsonObject);
      const line = offset === undefined ? '' : `, ${lineAndColumn(text, offset)}`;
      const own =
        cause instanceof HickleError ? cause : new HickleError('DAMAGED', messageOf(cause));
      const message = own.message.slice(own.path ? own.path.length + 2 : 0);
      const details = { path: own.path || path, cause };
      return new HickleError(own.code, `${quote(file.name)}${line}: ${message}`, details);
    },
  };
}

async function findArray(name: unknown, find: FindFile): Promise<InFile> {
  if (typeof name !== 'string') throw new HickleError('DAMAGED', 'Expected the name of a file.');
  if (!staysInside(name)) {
    const message = `${quote(name)} is not inside the export. Use a relative path with "/".`;
    throw new HickleError('EXTERNAL_DENIED', message);
  }
  const file = await find(name);
  if (file) return file;
  throw new HickleError('NOT_FOUND', `The export has no regular file ${quote(name)}.`);
}

/** The array of each object that names one. A file that is named twice gives two arrays. */
export async function readArrays(
  document: Document,
  find: FindFile,
  job: Job,
): Promise<Map<JsonObject, NDArray>> {
  const arrays = new Map<JsonObject, NDArray>();
  for (const [json, name] of document.files) {
    try {
      arrays.set(json, await readNpy(await findArray(name, find), job));
    } catch (error) {
      throw document.blame(error, json);
    }
  }
  return arrays;
}
