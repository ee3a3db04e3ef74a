// Small pieces of libhdf5's interface that reading and writing share.
import type { Hid, Pointer } from '../libhdf5/api.ts';
import { KIND } from '../libhdf5/api.ts';
import type { Library } from '../libhdf5/library.ts';

const OBJECT_REFERENCE = 0;
const BASIC_INFO = 1;
const BY_SELF = 0;
const BY_NAME = 1;
const NAME_INDEX = 0;
const GET_COMMENT = 0;
/** Where an H5VL_class_t has `object_cls.optional`. */
const OBJECT_OPTIONAL = 252;
export const NATIVE_ORDER = 2;

/** The caller closes it. */
export function openAddress(library: Library, file: Hid, address: number): Hid {
  return library.ok(library.c.H5Rdereference2(file, OBJECT_REFERENCE, library.sizes([address])));
}

export function objectInfo(library: Library, object: Hid): { address: number; links: number } {
  const info = library.alloc(128);
  library.ok(library.c.H5Oget_info3(object, info, BASIC_INFO));
  return { address: library.heap.u64(info + 4), links: library.heap.u32(info + 24) };
}

/** The H5VL_object_t behind an identifier. */
export function connected(library: Library, object: Hid): Pointer {
  return library.present(library.c.H5VL_vol_object(object));
}

/** The fields of an H5VL_loc_params_t for an object, or for a name in a group. */
export function place(library: Library, object: Hid, name?: Pointer): (number | bigint)[] {
  const kind = library.c.H5Iget_type(object);
  return name === undefined ? [kind, BY_SELF] : [kind, BY_NAME, name, library.defaults.linkAccess];
}

/** The binary lacks H5Oget_comment, so this calls the connector's function that it would reach. */
export function hasComment(library: Library, object: Hid): boolean {
  const { c, heap } = library;
  const wrapper = connected(library, object);
  const connectorClass = heap.u32(heap.u32(wrapper + 4));
  const optional = c.__indirect_function_table.get(heap.u32(connectorClass + OBJECT_OPTIONAL));
  const length = library.struct(0);
  const request = library.struct(GET_COMMENT, library.struct(0, 0, length));
  const self = library.struct(...place(library, object));
  library.ok(optional(heap.u32(wrapper), self, request, library.defaults.transfer, 0));
  return heap.u32(length) > 0;
}

/** The H5P_genplist_t behind an identifier. */
export function listOf(library: Library, list: Hid): Pointer {
  return library.present(library.c.H5I_object_verify(list, KIND.list));
}

/** A shallow copy of one property's value. */
export function peek(library: Library, list: Hid, name: string): Pointer {
  const value = library.alloc(4096);
  library.ok(library.c.H5P_peek(listOf(library, list), library.put(name), value));
  return value;
}

export function setProperty(library: Library, list: Hid, name: string, value: Pointer): void {
  library.ok(library.c.H5P_set(listOf(library, list), library.put(name), value));
}

export interface AttributeName {
  readonly name: Uint8Array;
  /** Means something only where the object records creation order. */
  readonly order: number;
}

export function attributeNames(library: Library, object: Hid): AttributeName[] {
  const { c, heap } = library;
  const names: AttributeName[] = [];
  library.onVisit = (name, info): void => {
    names.push({ name: heap.string(name).slice(), order: heap.u32(info + 4) });
  };
  // H5A_ATTR_OP_APP2, the kind of callback that H5Aiterate2 takes.
  const operator = library.struct(1, library.visitor);
  const last = library.struct(0n);
  library.ok(c.H5O__attr_iterate(object, NAME_INDEX, NATIVE_ORDER, 0n, last, operator, 0));
  return names;
}
