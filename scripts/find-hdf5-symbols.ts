// Rewrites src/hdf5/libhdf5/symbols.ts after an upgrade of h5wasm. Needs wasm2wat (Debian: wabt).
//   node --import tsx scripts/find-hdf5-symbols.ts && npx biome format --write src/hdf5/libhdf5
// h5wasm's binary has no name section, but each libhdf5 function passes its own name to the error
// stack. The optimiser drops constant parameters, so check every call whose signature changes.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { h5wasmBinary, sha256 } from './binaries/sources.ts';

const WANTED = `H5Acreate2 H5Adelete H5Aexists H5Aget_space H5Aget_type H5Aopen H5Aread H5Awrite
  H5CX_push H5Dget_create_plist H5Dget_space H5Dget_type H5Dread H5Dwrite H5Eprint1 H5Eset_auto2
  H5I_register H5Idec_ref H5Lexists H5Lget_info2 H5Lget_val H5O__attr_iterate H5Oget_info3 H5Oopen
  H5P__dcrt_layout_dec H5P_peek H5P_poke H5P_set H5Pcopy H5Pcreate
  H5Pget_filter2 H5Pget_virtual_dsetname H5Pget_virtual_filename H5Pisa_class
  H5Pset_attr_creation_order H5Pset_link_creation_order H5Rcreate H5Rdereference2 H5Rget_region
  H5S_create H5S_decode H5S_encode H5Screate_simple H5Sget_regular_hyperslab
  H5Sget_simple_extent_npoints H5Sis_regular_hyperslab H5Sselect_hyperslab H5T_decode H5T_encode
  H5Tclose H5Tconvert H5Tget_super H5Treclaim H5VL__native_dataset_create
  H5VL__native_datatype_commit H5VL__native_group_create H5VL_dataset_get H5VL_dataset_specific
  H5VL_link_create H5VL_link_specific H5VL_register H5VL_vol_object H5Z__filter_deflate H5Z_append
  H5Z_pipeline H5Z_register H5Iget_type`.split(/\s+/);

// Their loops end with their buffers, and they are too hot to count.
const UNMETERED =
  /^H5T__conv_(?!struct|vlen|array|enum|ref)|^H5Z__filter_(deflate|shuffle|fletcher32)/;

interface WasmFunction {
  readonly index: number;
  readonly type: number;
  readonly signature: string;
  readonly names: readonly string[];
  readonly calls: readonly number[];
}

function required<T>(value: T | null | undefined, what: string): T {
  if (value === null || value === undefined) throw new Error(`The binary has no ${what}.`);
  return value;
}

const binary = h5wasmBinary();
const text = execFileSync('wasm2wat', ['--enable-all', '-'], {
  input: binary,
  encoding: 'latin1',
  maxBuffer: 2 ** 30,
});

const ignoreAll = new Proxy({}, { get: () => () => 0 });
const { instance } = await WebAssembly.instantiate(binary, {
  env: ignoreAll,
  wasi_snapshot_preview1: ignoreAll,
});
const memory = Buffer.from((instance.exports.memory as WebAssembly.Memory).buffer, 0, 2 ** 20);
const names = new Map(
  [...memory.toString('latin1').matchAll(/H5\w+(?=\0)/g)].map((name) => [name.index, name[0]]),
);

const letters = (types = ''): string => types.replace(/i32 ?/g, 'i').replace(/i64 ?/g, 'j');
const functions = text
  .split('\n  (func ')
  .slice(1)
  .map((body): WasmFunction => {
    const head = required(
      /^\(;(\d+);\) \(type (\d+)\)(?: \(param ([^)]*)\))?(?: \(result (\w+))?/.exec(body),
      'function header',
    );
    const constants = [...body.matchAll(/i32\.const (\d+)/g)];
    return {
      index: Number(head[1]),
      type: Number(head[2]),
      signature: `${letters(head[3])}:${letters(head[4])}`,
      names: constants.flatMap((constant) => names.get(Number(constant[1])) ?? []),
      calls: [...body.matchAll(/call (\d+)/g)].map((call) => Number(call[1])),
    };
  });

function named(name: string): WasmFunction {
  const found = functions.filter((candidate) => candidate.names.includes(name));
  if (found.length !== 1) throw new Error(`${found.length} functions are named ${name}.`);
  return found[0];
}

const symbols = Object.fromEntries(WANTED.sort().map((name) => [name, named(name)]));
// It reports no errors, so it has no name: it is what H5Tget_size hands its identifier to.
symbols.H5I_object_verify = required(
  named('H5Tget_size')
    .calls.map((index) => functions.find((candidate) => candidate.index === index))
    .find((callee) => callee?.signature === 'ji:i'),
  'H5I_object_verify',
);

const lastOfHdf5 = required(
  functions.findLast((candidate) => candidate.names.length > 0),
  'names',
).index;
const metered: [number, number][] = [];
for (const { index, names: own } of functions) {
  if (index > lastOfHdf5 || UNMETERED.test(own[0] ?? '')) continue;
  const run = metered.at(-1);
  if (run?.[1] === index - 1) run[1] = index;
  else metered.push([index, index]);
}

const rows = Object.entries(symbols).map(
  ([name, { index, signature }]) => `  ${name}: [${index}, '${signature}'],`,
);
writeFileSync(
  new URL('../src/hdf5/libhdf5/symbols.ts', import.meta.url),
  `// Written by scripts/find-hdf5-symbols.ts. It holds for one release of h5wasm only.

export const BINARY_SHA256 = '${sha256(binary)}';
export const HEAP_HEADER_FUNCTION = ${named('H5HG__hdr_deserialize').index};
export const MESSAGE_WRITE_FUNCTION = ${named('H5O__msg_write_real').index};
export const PIPELINE_TYPE = ${symbols.H5Z_pipeline.type};
/** The first free table slot, which is called in place of H5Z_pipeline. */
export const PIPELINE_SLOT = ${required(/\(table \(;0;\) (\d+)/.exec(text), 'table')[1]};

/** The first and last index of each run of functions whose loops are counted. */
export const METERED: readonly (readonly [number, number])[] = ${JSON.stringify(metered)};

/** Each function's index, and its parameters and result: \`i\` for 32 bits, \`j\` for 64. */
export const SYMBOLS = {
${rows.join('\n')}
} as const;
`,
);
