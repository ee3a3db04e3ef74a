import { HickleError } from '../../../common/errors.ts';
import { decodeText } from '../../../common/text.ts';
import { type DataType, isFlat, UNKNOWN_TYPE } from '../../datatype.ts';
import type { DatasetHeader, StoredFilter } from '../../engine.ts';
import { filterName } from '../../filters/names.ts';
import { type Hid, KIND } from '../../libhdf5/api.ts';
import type { Library } from '../../libhdf5/library.ts';
import { peek } from '../objects.ts';
import { shapesOf } from '../spaces.ts';
import type { HeapType } from '../types/table.ts';
import type { Aliases, LibraryFiles } from './library-files.ts';

const CHUNKED = 2;
const VIRTUAL = 3;
const MAX_PARAMETERS = 256;

export interface Dataset extends Omit<DatasetHeader, 'attrs'> {
  /** Its `id` may be stale. An error says why the elements cannot be decoded. */
  readonly heapType: HeapType | HickleError;
  /** Where the data is, when it is stored in plain files. */
  readonly stores: readonly { name: Uint8Array; offset: number; size: number }[];
  /** The sources of a virtual dataset. */
  readonly mappings: readonly { file: Uint8Array; path: Uint8Array }[];
}

export type Description =
  | Dataset
  | { readonly kind: 'group'; readonly id: number }
  | { readonly kind: 'datatype'; readonly id: number; readonly type: DataType };

/** An object without its attributes. A virtual dataset's shape can depend on its sources. */
export function describe(files: LibraryFiles, id: number, aliases?: Aliases): Description {
  const { library } = files;
  const run = (): Description => {
    // An open virtual dataset remembers that its sources were not there.
    if (aliases) files.closeObject();
    const object = files.object(id);
    const kind = library.ok(library.c.H5Iget_type(object));
    if (kind === KIND.group) return { kind: 'group', id };
    if (kind === KIND.dataset) return describeDataset(files, id, object);
    return { kind: 'datatype', id, type: files.types.describe(object).type };
  };
  return files.step('the header of an object', run, 0, aliases);
}

function describeDataset(files: LibraryFiles, id: number, dataset: Hid): Dataset {
  const { library } = files;
  const { c, heap } = library;
  const list = library.own(c.H5Dget_create_plist(dataset));
  const layout = heap.u32(peek(library, list, 'layout'));
  const { shape, maxShape } = shapesOf(library, library.own(c.H5Dget_space(dataset)));
  let chunks: number[] | undefined;
  if (layout === CHUNKED) {
    const at = library.alloc(8 * 33);
    chunks = heap.u64s(at, library.ok(c.H5Pget_chunk(list, 33, at)));
  }
  if (
    shape?.some((n) => n > Number.MAX_SAFE_INTEGER) ||
    (chunks && chunks.length !== shape?.length)
  ) {
    throw new HickleError('DAMAGED', 'A dataset has an impossible shape. The file is damaged.');
  }
  let heapType: Dataset['heapType'];
  try {
    heapType = files.types.describe(library.own(c.H5Dget_type(dataset)));
  } catch (error) {
    if (!(error instanceof HickleError)) throw error;
    heapType = error;
  }
  return {
    kind: 'dataset',
    id,
    type: heapType instanceof HickleError ? UNKNOWN_TYPE : heapType.type,
    shape,
    maxShape,
    chunks,
    filters: chunks ? filtersOf(library, list) : [],
    fill: heapType instanceof HickleError ? undefined : fillOf(library, list, heapType),
    heapType,
    stores: chunks ? [] : storesOf(library, list),
    mappings: layout === VIRTUAL ? mappingsOf(library, list) : [],
  };
}

/** From an H5O_fill_t, which has the size of its value at 40 and the value's address at 44. */
function fillOf(library: Library, list: Hid, { type, rounded }: HeapType): Uint8Array | undefined {
  if (rounded || !isFlat(type)) return undefined;
  const { heap } = library;
  const fill = peek(library, list, 'fill_value');
  const [size, at] = [heap.u32(fill + 40), heap.u32(fill + 44)];
  return at && size === type.size ? heap.window(at, size).slice() : undefined;
}

function filtersOf(library: Library, list: Hid): StoredFilter[] {
  const { c, heap } = library;
  const values = library.alloc(4 * MAX_PARAMETERS);
  const filters: StoredFilter[] = [];
  for (;;) {
    const count = library.struct(MAX_PARAMETERS);
    const name = library.alloc(257);
    const id = c.H5Pget_filter2(list, filters.length, library.struct(0), count, values, name);
    // The index was past the last filter.
    if (id < 0) return filters;
    const length = Math.min(heap.u32(count), MAX_PARAMETERS);
    const parameters = Array.from({ length }, (_, i) => heap.u32(values + 4 * i));
    filters.push({ id, name: filterName(id, decodeText(heap.string(name))), parameters });
  }
}

/** From an H5O_efl_t, whose entries are H5O_efl_entry_t. */
function storesOf(library: Library, list: Hid): Dataset['stores'] {
  const { heap } = library;
  const table = peek(library, list, 'efl');
  return Array.from({ length: heap.u32(table + 12) }, (_, i) => {
    const entry = heap.u32(table + 16) + 24 * i;
    const name = heap.string(heap.u32(entry + 4)).slice();
    return { name, offset: heap.u64(entry + 8), size: heap.u64(entry + 16) };
  });
}

function mappingsOf(library: Library, list: Hid): Dataset['mappings'] {
  const { c, heap } = library;
  const text = (get: typeof c.H5Pget_virtual_filename, index: number): Uint8Array =>
    library.scope(() => {
      const size = library.ok(get(list, index, 0, 0)) + 1;
      const buffer = library.alloc(size);
      library.ok(get(list, index, buffer, size));
      return heap.string(buffer).slice();
    });
  const mappings: { file: Uint8Array; path: Uint8Array }[] = [];
  for (let i = 0; c.H5Pget_virtual_filename(list, i, 0, 0) >= 0; i++) {
    const file = text(c.H5Pget_virtual_filename, i);
    mappings.push({ file, path: text(c.H5Pget_virtual_dsetname, i) });
  }
  return mappings;
}
