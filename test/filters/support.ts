import { expect } from 'vitest';
import { byteRange, concatBytes } from '../../src/common/bytes.ts';
import { Job } from '../../src/common/job.ts';
import { decodeChunks } from '../../src/hdf5/chunks/decode.ts';
import { encodeChunks } from '../../src/hdf5/chunks/encode.ts';
import { stringType } from '../../src/hdf5/datatype.ts';
import { nodeCodecs } from '../../src/hdf5/filters/node-codecs.ts';
import { filterName, pipelineFor } from '../../src/hdf5/filters/pipeline.ts';

/** Numbers from 0 to 1, the same for the same seed. */
export function seeded(seed) {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
}

export function noise(length, seed = 1, values = 256) {
  const random = seeded(seed);
  return new Uint8Array(length).map(() => random() * values);
}

/** float32 arrays whose byte planes, between them, call for every gzip strategy. */
export function signals(length) {
  const random = seeded(5);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const make = (value) => new Float32Array(length).map((_, i) => value(i));
  const pool = make(normal);
  return {
    normal: pool,
    smooth: make((i) => Math.sin(i / 1000) + 0.01 * normal()),
    drifting: make((i) => 100 * Math.sin(i / 5000) + 0.4 * normal()),
    slow: make((i) => 100 * Math.sin(i / 20_000) + normal()),
    rows: make((i) => pool[i % 1000]),
    runs: make((i) => pool[i >> 2]),
    sparse: make((i) => (random() < 0.05 ? pool[i] : 0)),
  };
}

export const same = (a, b) => Buffer.compare(byteRange(a), byteRange(b)) === 0;
export const whole = (shape) => shape.map((stop) => ({ start: 0, stop, step: 1 }));
export const damaged = expect.objectContaining({ code: 'DAMAGED' });

/** The type for a NumPy name such as `>i4`. */
export function typeOf(dtype) {
  const [size, bigEndian] = [Number(dtype.slice(2)), dtype[0] === '>'];
  if (dtype[1] === 'S') return stringType(size);
  if (dtype[1] === 'f') return { class: 'float', size, bigEndian };
  return { class: 'integer', size, bigEndian, signed: dtype[1] === 'i' };
}

/** A source over `bytes` that lists the length of each read. */
export function sourceOf(bytes, local = true) {
  const reads = [];
  const readSync = (offset, into) => {
    if (offset + into.length > bytes.length) throw new Error('read past the end');
    reads.push(into.length);
    into.set(bytes.subarray(offset, offset + into.length));
  };
  const read = async (offset, into) => readSync(offset, into);
  return { size: bytes.length, reads, read, ...(local && { readSync }) };
}

/** Lays chunks end to end, as a file would. */
export function layOut(layout, parts) {
  let address = 0;
  const stored = parts.map(({ index, filterMask, bytes }) => {
    address += bytes.length;
    return { index, filterMask, address: address - bytes.length, size: bytes.length };
  });
  return { layout, parts, stored, bytes: concatBytes(parts.map(({ bytes }) => bytes)) };
}

export async function write(values, chunking, { codecs = nodeCodecs, job = new Job() } = {}) {
  const { type, shape } = values;
  const { chunks } = chunking;
  const filters = pipelineFor(chunking, type);
  const dataset = { kind: 'dataset', attrs: [], ...values };
  const parts = [];
  for await (const part of encodeChunks(dataset, chunks, filters, codecs, job)) parts.push(part);
  return layOut({ type, shape, chunks, filters }, parts);
}

export function read({ layout, stored, bytes }, options = {}) {
  const { ranges = whole(layout.shape), source = sourceOf(bytes) } = options;
  const { codecs = nodeCodecs, job = new Job() } = options;
  return decodeChunks(layout, ranges, stored, source, codecs, job);
}

/** Checks one of the vectors that fixtures/filters/generate.py makes. */
export async function checkVector(vector, codecs) {
  const { dtype, shape, options } = vector;
  const label = JSON.stringify([dtype, shape, options]);
  const type = typeOf(dtype);
  const filters = vector.filters.map(([id, flags, parameters]) => {
    return { id, name: filterName(id), parameters, optional: flags === 1 };
  });
  const parts = vector.stored.map((c) => ({ ...c, bytes: Buffer.from(c.bytes, 'base64') }));
  const file = layOut({ type, shape, chunks: options.chunks, filters }, parts);
  const back = await read(file, { codecs });
  expect(Buffer.from(byteRange(back)).toString('base64'), label).toBe(vector.data);
  if (!vector.hasFill) expect(pipelineFor(options, type), label).toEqual(filters);
}
