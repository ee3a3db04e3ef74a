// Other tools' layouts, each with the marks by which it is recognised.
import { decodeLatin1 } from '../../src/common/text.ts';
import { type HasAttributes, textAttribute } from '../../src/core/arrays/attributes.ts';
import type { FileObject } from '../../src/core/file/objects.ts';
import type { ReadContext } from '../../src/core/items/context.ts';
import { rawItem } from '../../src/core/items/group-item.ts';
import type { Item } from '../../src/core/items/item.ts';
import type { DataType } from '../../src/hdf5/datatype.ts';
import { contains } from '../../src/hdf5/datatype.ts';
import {
  type Convention,
  type ConventionOptions,
  conventionItem,
  type FileMarks,
} from './format.ts';
import { isDecidedAgainst, isNetcdf, NETCDF_MARK, undecidedGroup } from './netcdf/recognise.ts';

function hasAny({ attrs }: HasAttributes, ...names: string[]): boolean {
  return attrs.some(({ name }) => names.includes(name));
}

/** Whether the elements or attributes of an object have such a type, at any depth. */
function hasType(object: FileObject, test: (type: DataType) => boolean): boolean {
  if (object.kind === 'dataset' && contains(object.type, test)) return true;
  return object.attrs.some(({ type }) => contains(type, test));
}

const annotations = new WeakMap<ReadContext, unknown[]>();

/** The files of anndata before 0.7 have no marks, only records under these names at the root. */
async function findAnnotations({ objects }: ReadContext): Promise<unknown[]> {
  const ids = [];
  for (const name of ['obs', 'var', 'obsm', 'varm', 'raw.var', 'raw.varm', 'X']) {
    const link = await objects.link(objects.rootId, name);
    if (!link && /^(obs|var|X)$/.test(name)) return [];
    if (name !== 'X') ids.push(link?.id);
  }
  return ids;
}

async function isOldAnnotation(context: ReadContext, { id }: FileObject): Promise<boolean> {
  const ids = annotations.get(context) ?? (await findAnnotations(context));
  annotations.set(context, ids);
  return ids.includes(id);
}

const NETCDF: Convention = {
  name: 'netCDF',
  matches: (object, { root }, context) => isNetcdf(context, object, root),
  decoder: async () => (await import('./netcdf/decode.ts')).decodeNetcdf,
};

/** A netCDF variable may carry any attribute, also one that marks the data of another tool. */
function unlessNetcdf(
  isMarked: (object: FileObject, file: FileMarks) => boolean,
): Convention['matches'] {
  return (object, file, context) => {
    if (!isMarked(object, file)) return false;
    const verdict = NETCDF.matches(object, file, context);
    return typeof verdict === 'function' ? async () => !(await verdict()) : !verdict;
  };
}

const NUMPY: Convention = {
  name: 'NumPy',
  matches: (object) =>
    hasType(object, (type) => type.class === 'opaque' && type.tag.startsWith('NUMPY:')),
  decoder: async () => (await import('./numpy-tags.ts')).decodeNumpyTags,
};

const CONVENTIONS: readonly Convention[] = [
  {
    name: 'MATLAB',
    matches: unlessNetcdf(
      (object, { root, userBlock }) =>
        hasAny(object, 'MATLAB_class') ||
        (object.id === root.id && decodeLatin1(userBlock.subarray(0, 10)) === 'MATLAB 7.3'),
    ),
    decoder: async () => (await import('./matlab/decode.ts')).decodeMatlab,
  },
  {
    name: 'pandas',
    matches: (object) => object.kind === 'group' && hasAny(object, 'pandas_type'),
    decoder: async () => (await import('./pandas/decode.ts')).decodePandas,
  },
  {
    name: 'AnnData',
    matches: unlessNetcdf((object) =>
      object.kind === 'group'
        ? hasAny(object, 'encoding-type', 'h5sparse_format')
        : // Without the second mark, the first is a user's attribute, and must not be hidden.
          hasAny(object, 'encoding-type') && hasAny(object, 'encoding-version'),
    ),
    decoder: async () => (await import('./anndata/decode.ts')).decodeAnnData,
  },
  {
    name: 'AnnData',
    matches: (object, _, context) =>
      object.kind === 'dataset' &&
      object.type.class === 'compound' &&
      object.shape?.length === 1 &&
      (() => isOldAnnotation(context, object)),
    decoder: async () => (await import('./anndata/records.ts')).decodeOldAnnData,
  },
  {
    ...NUMPY,
    matches: (object) =>
      object.kind === 'dataset' &&
      object.type.class === 'opaque' &&
      textAttribute(object, 'dtype') === 'bfloat16',
  },
  {
    name: 'PyTables',
    matches: (object, { root }) =>
      hasAny(root, 'PYTABLES_FORMAT_VERSION') ||
      // PyTables leaves the root of another tool's file as it is.
      (hasAny(object, 'CLASS') && hasAny(object, 'VERSION') && hasAny(object, 'TITLE')) ||
      hasType(object, (type) => type.class === 'integer' && type.time === true),
    decoder: async () => (await import('./pytables.ts')).decodePyTables,
  },
  NETCDF,
  // Last, since it knows only the tags, which PyTables and netCDF read too.
  NUMPY,
];

/** Every attribute by which `CONVENTIONS` tell one object of a file from another. */
const MARK = new RegExp(
  `^(MATLAB_class|pandas_type|encoding-type|h5sparse_format|CLASS)$|${NETCDF_MARK}`,
);

function isPlainType(type: DataType): boolean {
  if (type.class === 'integer') return !type.time;
  return (
    type.class === 'float' ||
    type.class === 'vlen-string' ||
    type.class === 'string' ||
    type.class === 'enum'
  );
}

/** Whether only its file could make an object follow a convention. */
function isUnmarked(object: FileObject): boolean {
  const { attrs } = object;
  for (let i = 0; i < attrs.length; i++) {
    if (!isPlainType(attrs[i].type) || MARK.test(attrs[i].name)) return false;
  }
  return object.kind === 'group' || isPlainType(object.type);
}

/** Files in which an unmarked object has proved to follow no convention, as all of them then do. */
const plainFiles = new WeakSet<object>();

/** Whether what has been read already shows that an object follows no convention. */
export function followsNone(context: ReadContext, object: FileObject): boolean {
  const { file, rootId } = context.objects;
  const isLikeOthers = object.id !== rootId && isDecidedAgainst(context) && isUnmarked(object);
  if (isLikeOthers && plainFiles.has(file)) return true;
  if (!matchesNone(context, object)) return false;
  if (isLikeOthers) plainFiles.add(file);
  return true;
}

function matchesNone(context: ReadContext, object: FileObject): boolean {
  const { objects } = context;
  const root = objects.known(objects.rootId);
  const userBlock = objects.file.knownUserBlock;
  if (!root || !userBlock || (object.kind === 'group' && !isDecidedAgainst(context))) return false;
  const file = { root, userBlock };
  return CONVENTIONS.every(({ matches }) => matches(object, file, context) === false);
}

/** The item by the first convention that matches an object, if one does or may yet prove to. */
export async function conventionalItem(
  context: ReadContext,
  object: FileObject,
  path: string,
  options: ConventionOptions,
): Promise<Item | undefined> {
  const { objects } = context;
  const file = {
    root: await objects.header(objects.rootId),
    userBlock: await objects.file.userBlock(),
  };
  const itemBy = (convention: Convention): Promise<Item> =>
    conventionItem(context, object, path, convention, options);
  let item: Item | undefined;
  for (const convention of CONVENTIONS) {
    const matches = convention.matches(object, file, context);
    if (!(typeof matches === 'function' ? await matches() : matches)) continue;
    item = await itemBy(convention);
    if (convention !== NUMPY) return item;
  }
  if (object.kind !== 'group') return item;
  return undecidedGroup(context, item ?? rawItem(context, object, path), () => itemBy(NETCDF));
}
