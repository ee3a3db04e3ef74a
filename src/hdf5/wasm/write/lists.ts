import type { DataType } from '../../datatype.ts';
import { FLETCHER32, GZIP, LZF, SCALEOFFSET, SHUFFLE } from '../../filters/names.ts';
import type { Hid } from '../../libhdf5/api.ts';
import type { Library } from '../../libhdf5/library.ts';
import { type Chunking, type Compression, elementCount } from '../../node.ts';
import { listOf, peek, setProperty } from '../objects.ts';

export type Lists = Record<'file' | 'group' | 'dataset' | 'datatype' | 'attribute', Hid>;
type Filter = readonly [id: number, parameters: readonly number[]];

/** Attributes have their creation order tracked and indexed, and no times are stored. */
const HEADER_FLAGS = 0x0c;
const LIST_CLASSES = 32n;
/** In an H5O_fill_t. */
const FILL_SIZE_AT = 40;
const FILL_VALUE_AT = 44;
const ALLOCATION_TIME_AT = 48;
const CHUNK_BY_CHUNK = 3;
const CHUNKED = 2;
const OPTIONAL = 1;
const SZIP_BLOCK = 8;

const COMPRESSORS: Record<Compression, (level: number | undefined) => Filter> = {
  gzip: (level = 4) => [GZIP, [level]],
  lzf: () => [LZF, []],
  zstd: (level = 3) => [32015, [level]],
  lz4: () => [32004, [0]],
  // Four for the plugin to fill in, the level, byte shuffle, and blosclz, which every build has.
  blosc: (level = 5) => [32001, [0, 0, 0, 0, level, 1, 0]],
  bzip2: (level = 9) => [307, [level]],
  // Raw output, nearest-neighbour coding and k-13, as H5Pset_szip chooses them.
  szip: () => [4, [128 | 32 | 1, SZIP_BLOCK]],
};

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

/** szip takes only numbers, and a block of them at least. */
function suitsSzip(type: DataType, chunks: readonly number[]): boolean {
  const isNumber = ['integer', 'float', 'enum', 'bitfield'].includes(type.class);
  return isNumber && [1, 2, 4, 8].includes(type.size) && elementCount(chunks) >= SZIP_BLOCK;
}

/** In h5py's order. scaleoffset is left out for a type that it does not cover. */
export function filtersFor(chunking: Chunking, type: DataType): Filter[] {
  const { compression, level, scaleoffset, chunks } = chunking;
  const filters: Filter[] = [];
  if (scaleoffset !== undefined && [1, 2, 4, 8].includes(type.size)) {
    // 2 counts bits, and 0 decimal digits.
    if (type.class === 'integer')
      filters.push([SCALEOFFSET, [2, Math.min(scaleoffset, 8 * type.size)]]);
    if (type.class === 'float' && type.size >= 4) filters.push([SCALEOFFSET, [0, scaleoffset]]);
  }
  if (chunking.shuffle) filters.push([SHUFFLE, []]);
  if (compression === 'szip' && (filters[0]?.[0] === SCALEOFFSET || !suitsSzip(type, chunks))) {
    filters.push(COMPRESSORS.gzip(undefined));
  } else if (compression) {
    filters.push(COMPRESSORS[compression](level));
  }
  if (chunking.fletcher32) filters.push([FLETCHER32, []]);
  return filters;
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

export function addFilters(library: Library, list: Hid, filters: readonly Filter[]): void {
  const { c } = library;
  for (const [id, parameters] of filters) {
    const pipeline = peek(library, list, 'pline');
    // A chunk that a compressor cannot shrink is stored as it is.
    const flags = id === FLETCHER32 ? 0 : OPTIONAL;
    library.ok(c.H5Z_append(pipeline, id, flags, parameters.length, library.struct(...parameters)));
    library.ok(c.H5P_poke(listOf(library, list), library.put('pline'), pipeline));
  }
}
