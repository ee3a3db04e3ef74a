import type { SYMBOLS } from './symbols.ts';

/** A libhdf5 identifier. */
export type Hid = bigint;
/** An address in the WebAssembly heap. */
export type Pointer = number;

type Value<Letter> = Letter extends 'j' ? bigint : Letter extends 'i' ? number : undefined;
type Values<Letters> = Letters extends `${infer First}${infer Rest}`
  ? [Value<First>, ...Values<Rest>]
  : [];
type Signature<Text> = Text extends `${infer Inputs}:${infer Result}`
  ? (...inputs: Values<Inputs>) => Value<Result>
  : never;

/** libhdf5's C functions, less any parameter that h5wasm's optimiser found to be constant. */
export type Api = { [Name in keyof typeof SYMBOLS]: Signature<(typeof SYMBOLS)[Name][1]> } & {
  readonly memory: WebAssembly.Memory;
  readonly fuel: WebAssembly.Global;
  readonly stderr: WebAssembly.Global;
  readonly H5P_CLS_DATASET_CREATE_ID_g: WebAssembly.Global;
  readonly __heap_base: WebAssembly.Global;
  readonly __stack_pointer: WebAssembly.Global;
  readonly __indirect_function_table: WebAssembly.Table;
  __wasm_call_ctors(): void;
  emscripten_get_sbrk_ptr(): Pointer;
  malloc(length: number): Pointer;
  calloc(count: number, size: number): Pointer;
  free(pointer: Pointer): void;
  H5open(): number;
  H5Fcreate(name: Pointer, flags: number, creation: Hid, access: Hid): Hid;
  H5Fopen(name: Pointer, flags: number, access: Hid): Hid;
  H5Fclose(file: Hid): number;
  H5Tget_size(type: Hid): number;
  H5Pexist(list: Hid, name: Pointer): number;
  H5Pget_chunk(list: Hid, rank: number, chunks: Pointer): number;
  H5Sget_simple_extent_dims(space: Hid, shape: Pointer, maxShape: Pointer): number;
};

/** H5P_DEFAULT and H5S_ALL. */
export const DEFAULT = 0n;

/** H5I_type_t. */
export const KIND = { group: 2, datatype: 3, dataspace: 4, dataset: 5, list: 11 } as const;
