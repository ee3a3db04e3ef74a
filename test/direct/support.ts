import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Job } from '../../src/common/job.ts';
import { FLOAT64, integerType, TEXT } from '../../src/hdf5/datatype.ts';
import { createDirectEngine } from '../../src/hdf5/direct/engine.ts';
import { nodeCodecs } from '../../src/hdf5/filters/node-codecs.ts';
import { BytesSink, bytesSource } from '../../src/storage/bytes.ts';
import { fixture } from '../support/tools.ts';

export const engine = createDirectEngine(nodeCodecs);
export const INT32 = integerType(4, true);

/** A file of fixtures/structures. */
export const bytesIn = (name) => gunzipSync(readFileSync(fixture('structures', `${name}.h5.gz`)));
export const bytesOf = (view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
export const attr = (name, type, shape, data) => ({ name, type, shape, data });
export const textAttr = (name, text) => attr(name, TEXT, [], [text]);
export const dataset = (type, shape, data, more = {}) => ({
  kind: 'dataset',
  attrs: [],
  type,
  shape,
  data,
  ...more,
});
export const scalar = (value) => dataset(INT32, [], Int32Array.of(value));
export const floats = (length) =>
  dataset(
    FLOAT64,
    [length],
    Float64Array.from({ length }, (_, i) => i / 2),
  );
export const ramp = (length, first = 0) => Int32Array.from({ length }, (_, i) => first + i);
/** An array whose elements count up from 0. */
export const counting = (shape, chunking) =>
  dataset(INT32, shape, ramp(shape.reduce((a, b) => a * b, 1)), { chunking });
export const group = (members = {}, attrs = []) => ({
  kind: 'group',
  attrs,
  links: (Array.isArray(members) ? members : Object.entries(members)).map(([name, node]) => ({
    name,
    node,
  })),
});

export async function write(root, options = {}, job = new Job()) {
  const sink = new BytesSink();
  await engine.write(root, sink, options, job);
  return sink.bytes;
}

export const open = (source) =>
  engine.open(ArrayBuffer.isView(source) ? bytesSource(source) : source, {}, new Job());

export async function read(source, job = new Job()) {
  const reader = await open(source);
  return reader.readTree(reader.rootId, { followReferences: true }, job);
}

export async function idAt(reader, ...path) {
  let id = reader.rootId;
  for (const name of path) id = (await reader.link(id, name, new Job()))?.id;
  return id;
}

/** A graph as a flat list that keeps its sharing and order, for comparing one graph with another. */
export function flatten(root) {
  const numbers = new Map([[root, 0]]);
  const numberOf = (node) => numbers.get(node) ?? numbers.set(node, numbers.size).size - 1;
  const plain = (data) => {
    if (ArrayBuffer.isView(data)) {
      const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
      return bytes.length > 64
        ? createHash('md5').update(bytes).digest('hex')
        : bytes.toString('hex');
    }
    if (Array.isArray(data)) return data.length === 0 ? '' : data.map(plain);
    return typeof data === 'string' ? data : { to: data.node && numberOf(data.node) };
  };
  const sorted = (_, value) => {
    if (typeof value === 'bigint') return `${value}`;
    return value?.constructor === Object ? Object.entries(value).sort() : value;
  };
  const types = new Map();
  const typeText = (type) =>
    types.get(type) ?? types.set(type, JSON.stringify(type, sorted)).get(type);
  const values = ({ type, shape, data }) => type && [typeText(type), shape, data && plain(data)];
  const lines = [];
  for (const node of numbers.keys()) {
    const attrs = node.attrs.map((attribute) => [attribute.name, values(attribute)]);
    const links = node.links?.map(({ name, node, symlink }) => [name, symlink ?? numberOf(node)]);
    lines.push(JSON.stringify([node.kind, attrs, links, values(node)]));
  }
  return lines;
}

/** A file in memory that records what is done to it. */
export class MemoryFile {
  log = [];
  bytesRead = 0;
  #buffer;

  constructor(bytes) {
    this.#buffer = Uint8Array.from(bytes);
    this.size = bytes.length;
  }

  get bytes() {
    return this.#buffer.subarray(0, this.size);
  }

  readSync(offset, into) {
    if (offset + into.length > this.size) throw new Error('A read past the end');
    this.bytesRead += into.length;
    into.set(this.#buffer.subarray(offset, offset + into.length));
  }

  async read(offset, into) {
    this.readSync(offset, into);
  }

  async write(offset, parts) {
    this.apply({ offset, bytes: Buffer.concat(parts) });
  }

  async truncate(size) {
    this.apply({ size });
  }

  async sync() {
    this.apply({ sync: true });
  }

  apply(step) {
    this.log.push(step);
    if (step.sync) return;
    const size = step.size ?? Math.max(this.size, step.offset + step.bytes.length);
    if (size > this.#buffer.length) this.#buffer = bytesOf(Buffer.concat([this.bytes], size * 2));
    if (size < this.size) this.#buffer.fill(0, size);
    if (step.bytes) this.#buffer.set(step.bytes, step.offset);
    this.size = size;
  }
}

export const fileOf = async (root, options) => new MemoryFile(await write(root, options));

export async function apply(file, edits) {
  const commit = await engine.begin(file, {}, new Job());
  await commit.apply(edits);
  await commit.publish();
}

export const update = (file, path, members, attrs = []) =>
  apply(file, [{ kind: 'update', path, attrs, links: group(members).links }]);

export const extend = (file, path, shape, data, type = INT32) =>
  apply(file, [{ kind: 'extend', path, rows: { type, shape, data } }]);

/** A source without `readSync`, which counts what is asked of it. */
export function remote(bytes) {
  const local = bytesSource(bytes);
  const source = {
    size: local.size,
    requests: 0,
    moved: 0,
    async read(offset, into) {
      source.requests++;
      source.moved += into.length;
      await local.read(offset, into);
    },
  };
  return source;
}

export function seeded(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}
