import { BOOL, complexType, type DataType } from '../hdf5/datatype.ts';

/** A NumPy dtype. */
export interface NumpyType {
  /** NumPy's letter: `b`, `i`, `u`, `f`, `c`, `S`, `U`, `V`, `O`, `M`, `m`, `T`, or for bfloat16 `E`. */
  readonly kind: string;
  /** The bytes of one element. */
  readonly size: number;
  readonly bigEndian: boolean;
  /** For `M` and `m`: such as `ns` or `10s`, or empty. */
  readonly unit?: string;
  /** For a structured dtype, whose kind is `V`. */
  readonly fields?: readonly NumpyField[];
}

export interface NumpyField {
  readonly name: string;
  readonly offset: number;
  readonly type: NumpyType;
  /** The axes of a field that is an array; none for any other. */
  readonly shape: readonly number[];
}

const DTYPE =
  /^([<>|=]?)(b1|[iu][1248]|f(?:2|4|8|12|16)|c(?:8|16|24|32)|[SUV]\d{1,10}|O[48]?|[Mm]8)(?:\[(\w{1,15})\])?$/;

/** The type that text such as `<f4`, `|S3` or `<M8[ns]` stands for, if any. */
export function parseDtype(text: string): NumpyType | undefined {
  const [, order, code, unit = ''] = DTYPE.exec(text) ?? [];
  if (!code) return undefined;
  const kind = code[0];
  const size = Number(code.slice(1) || 8) * (kind === 'U' ? 4 : 1);
  return { kind, size, bigEndian: order === '>', unit };
}

/** The inverse of `parseDtype`. A structured dtype is written as NumPy prints it. */
export function dtypeText({ kind, size, bigEndian, unit, fields }: NumpyType): string {
  if (fields) {
    const parts = fields.map(({ name, type, shape }) => {
      const inner = type.fields ? dtypeText(type) : `'${dtypeText(type)}'`;
      const axes = `, (${shape.join(', ')}${shape.length === 1 ? ',' : ''})`;
      return `('${name.replace(/['\\]/g, '\\$&')}', ${inner}${shape.length > 0 ? axes : ''})`;
    });
    return `[${parts.join(', ')}]`;
  }
  if (kind === 'O') return '|O';
  if (kind === 'E') return 'bfloat16';
  const order = size === 1 || 'SV'.includes(kind) ? '|' : bigEndian ? '>' : '<';
  return `${order}${kind}${kind === 'U' ? size / 4 : size}${unit ? `[${unit}]` : ''}`;
}

/** The HDF5 type with the same bytes, for a dtype that is stored as numbers. */
export function numberTypeOf({ kind, size, bigEndian }: NumpyType): DataType | undefined {
  if (kind === 'b') return BOOL;
  if (kind === 'f') return { class: 'float', size, bigEndian };
  if (kind === 'c') return complexType({ class: 'float', size: size / 2, bigEndian });
  if (!'iuMm'.includes(kind)) return undefined;
  return { class: 'integer', size, signed: kind !== 'u', bigEndian };
}
