import { checksum } from '../../src/hdf5/direct/io/checksum.ts';
import { dumps } from '../../src/index.ts';
import { idAt, open, read, write } from '../direct/support.ts';

export const child = (node, ...names) =>
  names.reduce((at, name) => at.links.find((link) => link.name === name).node, node);

/** The file of `value`, after `change` has been at the node of the value. */
export async function altered(value, change, options = {}) {
  const root = await read(await dumps(value, options));
  change(child(root, 'data'), root);
  return write(root);
}

/** Changes the header of the object at `path`, and mends its checksum. */
export async function withHeader(bytes, path, change) {
  const id = await idAt(await open(bytes), ...path);
  const copy = Buffer.from(bytes);
  const width = 1 << (copy[id + 5] & 3);
  const end = id + 6 + width + copy.readUIntLE(id + 6, width);
  change(copy.subarray(id + 6 + width, end));
  copy.writeUInt32LE(checksum(new DataView(copy.buffer, copy.byteOffset), id, end), end);
  return copy;
}

/** The file of `value`, whose datasets at `paths` claim `length` elements and store none. */
export async function claiming(value, length, { type, paths = [[]], options } = {}) {
  const empty = (data) => {
    for (const path of paths) {
      const node = child(data, ...path);
      const chunking = { chunks: [1024], growable: true };
      Object.assign(node, {
        type: type ?? node.type,
        shape: [0],
        data: new Uint8Array(),
        chunking,
      });
    }
  };
  let bytes = await altered(value, empty, options);
  for (const path of paths) {
    // The dataspace is the first message, and its first length follows two 4-byte heads.
    const claim = (messages) => messages.writeBigUInt64LE(BigInt(length), 8);
    bytes = await withHeader(bytes, ['data', ...path], claim);
  }
  return bytes;
}
