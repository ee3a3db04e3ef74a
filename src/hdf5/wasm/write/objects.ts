// Creation of objects and links, through libhdf5's connector interface (H5VLconnector.h). All of
// this runs inside a step.
import { HickleError } from '../../../common/errors.ts';
import { quote } from '../../../common/text.ts';
import type { DataType } from '../../datatype.ts';
import { DEFAULT, type Hid, KIND, type Pointer } from '../../libhdf5/api.ts';
import type { Symlink } from '../../node.ts';
import { connected, place } from '../objects.ts';
import { cText } from '../types/encode.ts';
import type { Writer } from './writer.ts';

const [HARD, SOFT, USER_DEFINED] = [0, 1, 2];
const EXTERNAL = 64;
const DELETE = 0;
const SET_EXTENT = 0;

export function linkName({ library }: Writer, name: string): Pointer {
  if (name === '' || name === '.' || name.includes('/')) {
    throw new HickleError('UNSUPPORTED', `HDF5 cannot give an object the name ${quote(name)}.`);
  }
  return library.put(cText(name, 'a name'));
}

/** Runs a connector's `create` under `parent`, and gives the result an identifier. */
function create(
  { library }: Writer,
  parent: Hid,
  kind: number,
  make: (object: Pointer, self: Pointer, linkCreation: Hid) => Pointer,
): Hid {
  const { c, heap, defaults } = library;
  const connection = connected(library, parent);
  const self = library.struct(...place(library, parent));
  const made = library.present(make(heap.u32(connection), self, defaults.linkCreation));
  return library.own(c.H5VL_register(kind, made, heap.u32(connection + 4), 1));
}

export function createGroup(writer: Writer, parent: Hid, name: Pointer): Hid {
  const { c, defaults } = writer.library;
  const { group } = writer.lists;
  return create(writer, parent, KIND.group, (object, self, link) =>
    c.H5VL__native_group_create(object, self, name, link, group, DEFAULT, defaults.transfer, 0),
  );
}

/** With a null `name`, the dataset lives only if it is linked before the step ends. */
export function createDataset(
  writer: Writer,
  parent: Hid,
  name: Pointer,
  [type, space, list]: readonly Hid[],
): Hid {
  const { c, defaults } = writer.library;
  const { datasetAccess: access, transfer } = defaults;
  return create(writer, parent, KIND.dataset, (object, self, link) =>
    c.H5VL__native_dataset_create(object, self, name, link, type, space, list, access, transfer, 0),
  );
}

export function commitType(writer: Writer, parent: Hid, name: Pointer, type: DataType): Hid {
  const { c, defaults } = writer.library;
  const { id } = writer.types.create(type);
  const { datatype: list } = writer.lists;
  const { transfer } = defaults;
  return create(writer, parent, KIND.datatype, (object, self, link) =>
    c.H5VL__native_datatype_commit(object, self, name, id, link, list, DEFAULT, transfer, 0),
  );
}

function createLink({ library }: Writer, parent: Hid, name: Pointer, request: Pointer): void {
  const { linkCreation, linkAccess, transfer } = library.defaults;
  const [group, at] = [connected(library, parent), library.struct(...place(library, parent, name))];
  library.ok(library.c.H5VL_link_create(request, group, at, linkCreation, linkAccess, transfer));
}

export function createHardLink(writer: Writer, parent: Hid, name: Pointer, target: Hid): void {
  const { library } = writer;
  const object = library.heap.u32(connected(library, target));
  createLink(writer, parent, name, library.struct(HARD, 0, object, 0, ...place(library, target)));
}

export function createSymlink(writer: Writer, parent: Hid, name: Pointer, link: Symlink): void {
  const { library } = writer;
  const path = cText(link.path, 'a link');
  if (link.file === undefined) {
    createLink(writer, parent, name, library.struct(SOFT, 0, library.put(path)));
    return;
  }
  const value = [0, ...cText(link.file, 'a link'), 0, ...path, 0];
  const request = library.struct(USER_DEFINED, 0, EXTERNAL, library.put(value), value.length);
  createLink(writer, parent, name, request);
}

export function deleteLink({ library }: Writer, parent: Hid, name: Pointer): void {
  const [group, at] = [connected(library, parent), library.struct(...place(library, parent, name))];
  const { transfer } = library.defaults;
  library.ok(library.c.H5VL_link_specific(group, at, library.struct(DELETE), transfer));
}

export function resize({ library }: Writer, dataset: Hid, shape: readonly number[]): void {
  const request = library.struct(SET_EXTENT, 0, library.sizes(shape));
  const { transfer } = library.defaults;
  library.ok(library.c.H5VL_dataset_specific(connected(library, dataset), request, transfer));
}
