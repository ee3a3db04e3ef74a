import { byteRange } from '../../src/common/bytes.ts';
import { Job } from '../../src/common/job.ts';
import { FLOAT64 } from '../../src/hdf5/datatype.ts';
import { createWasmEngine } from '../../src/hdf5/wasm/engine.ts';
import { nodeHost } from '../../src/hdf5/wasm/node-host.ts';
import { BytesSink, bytesSource } from '../../src/storage/bytes.ts';
import { openFileSource } from '../../src/storage/node/file-source.ts';

export const engine = createWasmEngine(nodeHost);

export const group = (members = {}, attrs = []) => ({
  kind: 'group',
  attrs,
  links: Object.entries(members).map(([name, node]) => ({ name, node })),
});

export const dataset = (type, shape, data, more = {}) => ({
  kind: 'dataset',
  attrs: [],
  type,
  shape,
  data,
  ...more,
});

export const doubles = (values, more = {}) =>
  dataset(FLOAT64, [values.length], Float64Array.from(values), more);

export const child = (node, ...names) =>
  names.reduce((parent, name) => parent.links.find((link) => link.name === name).node, node);

export const numbers = ({ data }, Type = Float64Array) => [
  ...new Type(byteRange(data).slice().buffer),
];

export const hex = (bytes) => Buffer.from(byteRange(bytes)).toString('hex');

export async function write(root, options = {}, job = new Job()) {
  const sink = new BytesSink();
  await engine.write(root, sink, options, job);
  return sink.bytes;
}

/** Runs `use` on a reader of a path or bytes, and closes it. */
export async function withReader(input, use, options = {}, using = engine) {
  const source = typeof input === 'string' ? await openFileSource(input) : bytesSource(input);
  let reader: Awaited<ReturnType<typeof engine.open>> | undefined;
  try {
    reader = await using.open(source, options, new Job());
    return await use(reader);
  } finally {
    await reader?.close();
    await source.close?.();
  }
}

export function read(input, options = {}, job = new Job(), using = engine) {
  const all = (reader) => reader.readTree(reader.rootId, { followReferences: true }, job);
  return withReader(input, all, options, using);
}

export const idOf = async (reader, name) => (await reader.link(reader.rootId, name, new Job())).id;

/** The C-order positions that a region selects, in the order in which libhdf5 visits them. */
function picks(region, shape) {
  const blocks = region.map((block) =>
    block.reduce(
      (found, { start, stop, step }, axis) =>
        found.flatMap((outer) => {
          const length = Math.ceil((stop - start) / step);
          return Array.from({ length }, (_, i) => outer * shape[axis] + start + i * step);
        }),
      [0],
    ),
  );
  const arePoints = blocks.every((block) => block.length === 1);
  return arePoints ? blocks.flat() : blocks.flat().sort((a, b) => a - b);
}

/** A graph in the form that fixtures/datatypes/describe.py gives for a file. */
export function describeTree(root) {
  const seen = new Map();
  const references = [];
  const element = (item) => {
    if (typeof item === 'string') return item;
    if (ArrayBuffer.isView(item)) return hex(item);
    if (Array.isArray(item)) return item.map(element);
    const result = item.region ? { picks: picks(item.region, item.node.shape) } : {};
    references.push([result, item.node]);
    return result;
  };
  const values = ({ shape, data }) => (shape === null ? { shape } : { shape, data: element(data) });
  const visit = (node) => {
    if (seen.has(node)) return { same: seen.get(node) };
    if (node.kind !== 'unreadable' || node.id) seen.set(node, seen.size);
    const attrs = node.attrs.map((attr) => [attr.name, values(attr)]);
    if (node.kind === 'unreadable') return { attrs, unreadable: true };
    if (node.kind === 'dataset') return { attrs, ...values(node) };
    if (node.kind === 'datatype') return { attrs };
    return { attrs, links: node.links.map((link) => [link.name, visit(link.node)]) };
  };
  const tree = visit(root);
  for (const [result, node] of references) result.to = seen.get(node) ?? null;
  return tree;
}
