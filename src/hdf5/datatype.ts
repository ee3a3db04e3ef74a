/** An HDF5 datatype. `size` is the bytes that one element takes in a file. */
export type DataType =
  | IntegerType
  | FloatType
  | StringType
  | EnumType
  | CompoundType
  | { readonly class: 'complex'; readonly size: number; readonly base: FloatType }
  | { readonly class: 'bitfield'; readonly size: number; readonly bigEndian: boolean }
  | { readonly class: 'opaque'; readonly size: number; readonly tag: string }
  | ArrayType
  | { readonly class: 'vlen-string'; readonly size: 16; readonly utf8: boolean }
  | { readonly class: 'vlen'; readonly size: 16; readonly base: DataType }
  | { readonly class: 'reference'; readonly size: number; readonly region: boolean };

/** Uses all of its bits. Engines widen any other integer, or refuse it. */
export interface IntegerType {
  readonly class: 'integer';
  readonly size: number;
  readonly signed: boolean;
  readonly bigEndian: boolean;
  /** Read from HDF5's time class, which was never finished. PyTables keeps integers in it. */
  readonly time?: true;
}

/** IEEE 754 of 2, 4 or 8 bytes; 12 or 16 bytes hold x87 extended precision, NumPy's longdouble. */
export interface FloatType {
  readonly class: 'float';
  readonly size: number;
  readonly bigEndian: boolean;
}

export interface StringType {
  readonly class: 'string';
  readonly size: number;
  readonly padding: 'null-terminated' | 'null' | 'space';
  readonly utf8: boolean;
}

export interface EnumType {
  readonly class: 'enum';
  readonly size: number;
  readonly base: IntegerType;
  readonly members: readonly { readonly name: string; readonly value: bigint }[];
}

export interface CompoundMember {
  readonly name: string;
  readonly offset: number;
  readonly type: DataType;
}

export interface CompoundType {
  readonly class: 'compound';
  readonly size: number;
  readonly members: readonly CompoundMember[];
}

export interface ArrayType {
  readonly class: 'array';
  readonly size: number;
  readonly base: DataType;
  readonly shape: readonly number[];
}

export function integerType(size: number, signed: boolean): IntegerType {
  return { class: 'integer', size, signed, bigEndian: false };
}

export function floatType(size: number): FloatType {
  return { class: 'float', size, bigEndian: false };
}

/** NumPy's `S<size>`. */
export function stringType(size: number, utf8 = false): StringType {
  return { class: 'string', size, padding: 'null', utf8 };
}

/** Members laid end to end. */
export function compoundType(fields: readonly (readonly [string, DataType])[]): CompoundType {
  let size = 0;
  const members = fields.map(([name, type]): CompoundMember => {
    size += type.size;
    return { name, offset: size - type.size, type };
  });
  return { class: 'compound', size, members };
}

/** A complex number as h5py writes it. */
export function complexType(part: FloatType): CompoundType {
  return compoundType([
    ['r', part],
    ['i', part],
  ]);
}

export const INT8: IntegerType = integerType(1, true);
export const UINT8: IntegerType = integerType(1, false);
export const INT64: IntegerType = integerType(8, true);
export const FLOAT64: FloatType = floatType(8);
export const CHAR: StringType = stringType(1);
export const TEXT: DataType = { class: 'vlen-string', size: 16, utf8: true };
export const OBJECT_REFERENCE: DataType = { class: 'reference', size: 8, region: false };
/** Stands for a type that could not be decoded. */
export const UNKNOWN_TYPE: DataType = { class: 'opaque', size: 1, tag: '' };
/** A boolean as h5py writes it. */
export const BOOL: EnumType = {
  class: 'enum',
  size: 1,
  base: INT8,
  members: [
    { name: 'FALSE', value: 0n },
    { name: 'TRUE', value: 1n },
  ],
};

export function isBool(type: DataType): boolean {
  if (type === BOOL) return true;
  return (
    type.class === 'enum' &&
    type.size === 1 &&
    type.members.length === 2 &&
    type.members.every(({ name, value }) => name === BOOL.members[Number(value)]?.name)
  );
}

/** Whether elements are whole in their own bytes, with no pointer to a heap or another node. */
export function isFlat(type: DataType): boolean {
  switch (type.class) {
    case 'vlen':
    case 'vlen-string':
    case 'reference':
      return false;
    case 'array':
      return isFlat(type.base);
    case 'compound':
      return type.members.every((member) => isFlat(member.type));
    default:
      return true;
  }
}

/** Whether the type, or any type inside it, passes `test`. */
export function contains(type: DataType, test: (part: DataType) => boolean): boolean {
  if (test(type)) return true;
  if (type.class === 'compound') return type.members.some((member) => contains(member.type, test));
  return (type.class === 'array' || type.class === 'vlen') && contains(type.base, test);
}

export function hasReferences(type: DataType): boolean {
  return contains(type, (part) => part.class === 'reference');
}

/** Whether only libhdf5 writes the type. */
export function isBeyondDirect(type: DataType): boolean {
  return contains(
    type,
    (part) => part.class === 'complex' || (part.class === 'reference' && part.region),
  );
}

/** NumPy's datetime64[ms], as h5py writes it. */
export const DATE: DataType = { class: 'opaque', size: 8, tag: 'NUMPY:<M8[ms]' };

export function isDate(type: DataType): boolean {
  return type.class === 'opaque' && type.size === 8 && type.tag === 'NUMPY:<M8[ms]';
}
