import type { PipelineFilter } from '../../filters/pipeline.ts';
import type { Hid } from '../../libhdf5/api.ts';
import type { Library } from '../../libhdf5/library.ts';
import { OPTIONAL } from '../../libhdf5/pipeline.ts';
import { listOf, peek, setProperty } from '../objects.ts';

export type Lists = Record<'file' | 'group' | 'dataset' | 'datatype' | 'attribute', Hid>;

/** Attributes have their creation order tracked and indexed, and no times are stored. */
const HEADER_FLAGS = 0x0c;
const LIST_CLASSES = 32n;
/** In an H5O_fill_t. */
const FILL_SIZE_AT = 40;
const FILL_VALUE_AT = 44;
const ALLOCATION_TIME_AT = 48;
const CHUNK_BY_CHUNK = 3;
const CHUNKED = 2;

/** The lists that new objects are made with. They last as long as the library's generation. */
export function makeLists(library: Library): Lists {
  const { c, heap } = library;
  const dataset = heap.view.getBigInt64(c.H5P_CLS_DATASET_CREATE_ID_g.value, true);
  // Only that class is exported. The others have ids beside it, and are told by their properties.
  const has = (id: Hid, name: string): boolean => c.H5Pexist(id, library.put(name)) > 0;
  const find = (name: string, without = '-'): Hid => {
    let id = dataset - (dataset % LIST_CLASSES);
    while (id < dataset + LIST_CLASSES && !(has(id, name) && !has(id, without))) id++;
    return id;
  };
  const create = (listClass: Hid, hasLinks: boolean): Hid => {
    const list = library.ok(c.H5Pcreate(listClass));
    if (hasLinks) c.H5Pset_link_creation_order(list);
    setProperty(library, list, 'object header flags', library.struct(HEADER_FLAGS));
    return list;
  };
  // Names are marked as UTF-8. Links go by the default list, which is the one in the API context.
  const attribute = library.ok(c.H5Pcopy(library.defaults.linkCreation));
  for (const list of [library.defaults.linkCreation, attribute]) {
    setProperty(library, list, 'character_encoding', library.struct(1));
  }
  return {
    attribute,
    file: create(find('block_size'), true),
    group: create(find('group info', 'block_size'), true),
    dataset: create(dataset, false),
    datatype: create(dataset, false),
  };
}

export function setChunks(library: Library, list: Hid, chunks: readonly number[]): void {
  const { c } = library;
  const lengths = chunks.flatMap((length) =>
    [0, 8, 16, 24].map((shift) => (length >>> shift) & 255),
  );
  // H5Pset_chunk is not in the binary, but the decoder of its property is.
  const encoded = library.put([CHUNKED, chunks.length, ...lengths]);
  const layout = library.alloc(4096);
  library.ok(c.H5P__dcrt_layout_dec(library.struct(encoded), layout));
  setProperty(library, list, 'layout', layout);
  const fill = peek(library, list, 'fill_value');
  library.heap.setU32(fill + ALLOCATION_TIME_AT, CHUNK_BY_CHUNK);
  library.ok(c.H5P_poke(listOf(library, list), library.put('fill_value'), fill));
}

/** `value` is laid out as the dataset's type, so it needs no type of its own. */
export function setFill(library: Library, list: Hid, value: Uint8Array): void {
  const fill = peek(library, list, 'fill_value');
  const stored = library.put(value);
  library.heap.setU32(fill + FILL_SIZE_AT, value.length);
  library.heap.setU32(fill + FILL_VALUE_AT, stored);
  setProperty(library, list, 'fill_value', fill);
}

export function addFilters(library: Library, list: Hid, filters: readonly PipelineFilter[]): void {
  const { c } = library;
  for (const { id, optional, parameters } of filters) {
    const pipeline = peek(library, list, 'pline');
    const flags = optional ? OPTIONAL : 0;
    library.ok(c.H5Z_append(pipeline, id, flags, parameters.length, library.struct(...parameters)));
    library.ok(c.H5P_poke(listOf(library, list), library.put('pline'), pipeline));
  }
}
