// Valid HDF5 that breaks hickle's rules, which changes to single bytes seldom make.
import { byteRange } from '../../src/common/bytes.ts';
import { Job } from '../../src/common/job.ts';
import type { DatasetNode, GroupNode, Node, Reference, Values } from '../../src/hdf5/node.ts';
import { nodeRuntime } from '../../src/node-wiring.ts';
import { BytesSink, bytesSource } from '../../src/storage/bytes.ts';
import type { Random } from './random.ts';
import type { Sample } from './samples.ts';

function nodesUnder(root: Node): Node[] {
  const nodes = new Set([root]);
  for (const node of nodes) {
    if (node.kind === 'group') for (const link of node.links) nodes.add(link.node);
  }
  return [...nodes];
}

/** The same type and number of elements, with other content or another shape. */
function altered(values: Values, nodes: readonly Node[], random: Random): Values {
  const { type, shape, data } = values;
  if (random.below(3) === 0) {
    const count = shape?.reduce((product, length) => product * length, 1) ?? 0;
    if (random.below(2))
      return { type, shape: random.pick([[count], [1, count], [count, 1]]), data };
    const empty = random.pick([null, [0], [0, 3], [10 ** 9, 0], [10 ** 5, 10 ** 3, 0]]);
    return { type, shape: empty, data: [] };
  }
  if (ArrayBuffer.isView(data)) {
    const bytes = byteRange(data).slice();
    bytes[random.below(bytes.length)] = random.pick([0, 1, 127, 255, random.below(256)]);
    return { type, shape, data: bytes };
  }
  const other = (): string | Reference =>
    type.class === 'reference'
      ? { node: random.pick(nodes) }
      : random.pick(['', '__proto__', '-1', '1e9', '999999999 0', '[1]', 'tuple', '<U9']);
  return { type, shape, data: data.map(other) };
}

function change(nodes: readonly Node[], random: Random): void {
  const [node, donor] = [random.pick(nodes), random.pick(nodes)];
  const attribute = random.pick(node.attrs);
  const others = node.attrs.filter((other) => other !== attribute);
  const kind = random.below(7);
  if (kind === 0) node.attrs = others;
  else if (kind === 1 && attribute) {
    node.attrs = [...others, { name: attribute.name, ...altered(attribute, nodes, random) }];
  } else if (kind <= 3) {
    const taken = donor.attrs.filter(({ name }) =>
      kind === 2 ? name === 'type' : random.below(2),
    );
    const kept = node.attrs.filter(({ name }) => !taken.some((other) => other.name === name));
    node.attrs = [...kept, ...taken];
  } else if (node.kind === 'dataset') {
    const { type, shape, data }: Values =
      donor.kind === 'dataset' && kind === 4 ? donor : altered(node, nodes, random);
    Object.assign(node as DatasetNode, { type, shape, data });
  } else if (node.kind === 'group' && node.links.length > 0) {
    const at = random.below(node.links.length);
    if (kind === 4) node.links.splice(at, 1);
    else node.links[at] = { name: node.links[at].name, node: donor };
  }
}

/** Retags, drops, relinks and reshapes objects, and writes the result as a sound file. */
export async function forgeNodes(sample: Sample, random: Random): Promise<Uint8Array> {
  const engine = await nodeRuntime.directEngine();
  const job = new Job();
  const reader = await engine.open(bytesSource(sample.bytes), {}, job);
  const root = await reader.readTree(reader.rootId, { followReferences: true }, job);
  const nodes = nodesUnder(root);
  for (let left = random.below(3); left >= 0; left--) change(nodes, random);
  const sink = new BytesSink();
  await engine.write(root as GroupNode, sink, {}, job);
  return sink.bytes;
}
