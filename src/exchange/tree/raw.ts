// The last resort: a dataset or attribute with its HDF5 type spelled out.
import * as z from 'zod/mini';
import { type Bytes, byteRange } from '../../common/bytes.ts';
import { HickleError } from '../../common/errors.ts';
import { type DataType, isFlat } from '../../hdf5/datatype.ts';
import { type Data, type Element, elementCount, type Values } from '../../hdf5/node.ts';
import { fields, type Json } from '../json/write.ts';

/** Plain data as JSON. */
function jsonOf(value: unknown): Json {
  if (Array.isArray(value)) return value.map(jsonOf);
  if (typeof value !== 'object' || value === null) return value as Json;
  return new Map(Object.entries(value).map(([key, part]) => [key, jsonOf(part)]));
}

function writeData(data: Data | Element): Json {
  if (typeof data === 'string') return data;
  if (Array.isArray(data)) return data.map(writeData);
  if (ArrayBuffer.isView(data)) return Buffer.from(byteRange(data as Bytes)).toString('base64');
  const { id, node } = data as { id?: number; node?: unknown };
  if (!node && !id) return null;
  throw new HickleError('UNSUPPORTED_VALUE', 'A raw HDF5 reference has no meaning in an export.');
}

export function writeRaw({ type, shape, data }: Values): Json {
  return fields({ $hdf5: fields({ type: jsonOf(type), shape, data: writeData(data) }) });
}

const count = z.int().check(z.gte(0));
const size = z.int().check(z.gte(1));
const axes = z.array(count);
const flag = z.boolean();

function kind<S extends z.core.$ZodLooseShape>(name: string, parts: S): z.ZodMiniType {
  return z.object({ class: z.literal(name), size, ...parts });
}

const integer = kind('integer', { signed: flag, bigEndian: flag });
const float = kind('float', { size: z.literal([2, 4, 8, 12, 16]), bigEndian: flag });
const whole = z.pipe(
  z.union([z.int(), z.bigint()]),
  z.transform((value: number | bigint) => BigInt(value)),
);
const dataType: z.ZodMiniType = z.lazy(() =>
  z.discriminatedUnion('class', [
    integer,
    float,
    kind('string', { padding: z.enum(['null-terminated', 'null', 'space']), utf8: flag }),
    kind('enum', { base: integer, members: z.array(z.object({ name: z.string(), value: whole })) }),
    kind('compound', {
      members: z.array(z.object({ name: z.string(), offset: count, type: dataType })),
    }),
    kind('complex', { base: float }),
    kind('bitfield', { bigEndian: flag }),
    kind('opaque', { size: count, tag: z.string() }),
    kind('array', { base: dataType, shape: axes }),
    kind('vlen-string', { utf8: flag }),
    kind('vlen', { base: dataType }),
    kind('reference', { region: flag }),
  ] as never),
);
const rawValues = z.object({ type: dataType, shape: z.nullable(axes), data: z.unknown() });

function mismatch(): HickleError {
  return new HickleError('DAMAGED', 'The type, shape and data of this "$hdf5" do not agree.');
}

/** Whether the parts of a type lie inside it, so that decoding stays inside the data. */
function isSound(type: DataType): boolean {
  if (type.class === 'compound') {
    return type.members.every((m) => isSound(m.type) && m.offset + m.type.size <= type.size);
  }
  if (type.class === 'vlen') return isSound(type.base);
  if (!('base' in type)) return true;
  const parts = type.class === 'array' ? elementCount(type.shape) : type.class === 'enum' ? 1 : 2;
  return parts > 0 && isSound(type.base) && type.size === parts * type.base.size;
}

function readElement(type: DataType, json: unknown): Element {
  if (type.class === 'vlen-string' && typeof json === 'string') return json;
  if (type.class === 'reference' && json === null) return { id: 0 };
  if (type.class === 'vlen') return readData(type.base, json, undefined);
  if (type.class === 'array') return readData(type.base, json, elementCount(type.shape));
  if (type.class !== 'compound' || !Array.isArray(json)) throw mismatch();
  return type.members.map((member, index) => readData(member.type, json[index], 1));
}

function readData(type: DataType, json: unknown, length: number | undefined): Data {
  if (!isFlat(type)) {
    if (!Array.isArray(json) || json.length !== (length ?? json.length)) throw mismatch();
    return json.map((element) => readElement(type, element));
  }
  const bytes = Buffer.from(String(json), 'base64');
  const expected = (length ?? Math.floor(bytes.length / type.size)) * type.size;
  if (bytes.length !== expected || bytes.toString('base64') !== json) throw mismatch();
  return new Uint8Array(bytes);
}

export function readRaw(json: unknown): Values {
  const parsed = z.safeParse(rawValues, json).data;
  const type = parsed?.type as DataType;
  if (!parsed || !isSound(type)) throw mismatch();
  return {
    type,
    shape: parsed.shape,
    data: readData(type, parsed.data, elementCount(parsed.shape)),
  };
}
