import { concatBytes, viewOf } from '../src/common/bytes.ts';
import { encodeText, hasLoneSurrogate } from '../src/common/text.ts';
import type { PythonType } from '../src/core/format/python-types.ts';
import {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
} from '../src/core/loader/loader.ts';
import type { StoredDataset } from '../src/core/loader/stored.ts';
import { Complex } from '../src/values/complex.ts';
import { builtinClassOf, isExactly } from '../src/values/plain.ts';

const PICKLED_STR: PythonType = { baseType: 'pickle', className: 'builtins.str' };
/** PROTO 3, and BINUNICODE, which a length follows. */
const PICKLE_START = [0x80, 3, 0x58];
const PICKLE_STOP = /* @__PURE__ */ Uint8Array.of(0x2e);

function readInteger(dataset: StoredDataset): number | bigint {
  const value = dataset.shape?.length === 0 ? dataset.scalar() : dataset.digits();
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  throw dataset.mismatch('a number');
}

export const numberLoader: Loader<number | bigint> = defineLoader({
  name: 'js:number',
  baseTypes: ['int', 'float'],
  test: (value) => typeof value === 'number',
  create: (value) => ({ data: value }),
  load: readInteger,
});

/**
 * hickle decodes a `str` as strict UTF-8, and would fail for the whole file. A pickle allows lone
 * surrogates, and without a tag of ours it is read as any from Python is.
 */
function pickledText(text: string, { job }: DumpContext): Description {
  // A load counts the two opcodes, and a dump that fits its limits must load under them.
  job.spendNodes(2);
  const content = encodeText(text);
  const head = Uint8Array.of(...PICKLE_START, 0, 0, 0, 0);
  viewOf(head).setUint32(PICKLE_START.length, content.length, true);
  return { bytes: concatBytes([head, content, PICKLE_STOP]), python: PICKLED_STR, jsType: null };
}

export const stringLoader: Loader<string> = defineLoader({
  name: 'js:string',
  baseTypes: ['str'],
  test: (value) => typeof value === 'string',
  create: (value, context) =>
    hasLoneSurrogate(value) ? pickledText(value, context) : { data: value },
  load: (dataset) => dataset.text(),
});

export const booleanLoader: Loader<boolean> = defineLoader({
  name: 'js:boolean',
  baseTypes: ['bool'],
  test: (value) => typeof value === 'boolean',
  create: (value) => ({ data: value }),
  load: (dataset) => Boolean(dataset.scalar()),
});

export const nullLoader: Loader<null> = defineLoader({
  name: 'js:null',
  baseTypes: ['None'],
  test: (value) => value === null,
  create: () => ({ data: null }),
  load: () => null,
});

export const undefinedLoader: Loader<undefined> = defineLoader({
  name: 'js:undefined',
  test: (value) => value === undefined,
  create: () => ({ data: null }),
  load: () => undefined,
});

export const bigintLoader: Loader<bigint> = defineLoader({
  name: 'js:bigint',
  test: (value) => typeof value === 'bigint',
  create: (value) => ({ data: value }),
  load: (dataset) => BigInt(readInteger(dataset)),
});

export const complexLoader: Loader<Complex> = defineLoader({
  name: 'js:Complex',
  baseTypes: ['complex'],
  test: (value) => isExactly(value, Complex),
  create: (value) => ({ data: value }),
  load(dataset) {
    const value = dataset.scalar();
    if (value instanceof Complex) return value;
    throw dataset.mismatch('a complex number');
  },
});

/** `new Number(1)` and its kin. */
export const boxedLoaders: Loader<object>[] = Object.entries({
  Number: numberLoader,
  String: stringLoader,
  Boolean: booleanLoader,
  BigInt: bigintLoader,
}).map(([className, primitive]) =>
  defineLoader<object>({
    name: `js:${className} object`,
    test: (value) => builtinClassOf(value) === className,
    create: (value) => ({ data: value.valueOf() as number }),
    load: (dataset, context) => Object(primitive.load?.(dataset, context)),
  }),
);
