// Links an Emscripten side module, which is what a filter plugin is, into an instance of libhdf5.
// See "WebAssembly Dynamic Linking" in the WebAssembly tool conventions.
import { HickleError } from '../../common/errors.ts';
import type { Pointer } from './api.ts';
import { readLeb } from './leb.ts';
import type { Library } from './library.ts';
import { FILTER_REVERSE } from './pipeline.ts';

type Symbols = Record<string, WebAssembly.ImportValue | undefined>;

const MEMORY_INFO = 1;
const Z_DATA_ERROR = -3;
const SILENT = /printf|^(puts|fputc|fwrite|fflush|clock|strerror|pthread_\w+_destroy)$/;

/** Returns the module's filter, as an H5Z_class2_t. */
export function linkPlugin(library: Library, module: WebAssembly.Module): Pointer {
  const { c } = library;
  const main = c as unknown as Symbols;
  const table = c.__indirect_function_table;
  const [section] = WebAssembly.Module.customSections(module, 'dylink.0');
  const cursor = { bytes: new Uint8Array(section ?? []), at: 0 };
  if (cursor.bytes[cursor.at++] !== MEMORY_INFO) throw new Error('it is not a side module');
  const [, memorySize, alignment, tableSize] = [0, 0, 0, 0].map(() => readLeb(cursor));
  const block = library.present(c.calloc(memorySize + 2 ** alignment, 1));
  const memoryBase = Math.ceil(block / 2 ** alignment) * 2 ** alignment;
  const supplied: Symbols = {
    ...missingLibc(library),
    __memory_base: memoryBase,
    __table_base: table.grow(tableSize),
  };

  let own: Symbols = {};
  const imports: Record<string, Symbols> = {};
  const addresses: [string, WebAssembly.Global][] = [];
  for (const { module: from, name } of WebAssembly.Module.imports(module)) {
    imports[from] ??= {};
    if (from.startsWith('GOT.')) {
      const address = new WebAssembly.Global({ value: 'i32', mutable: true }, 0);
      addresses.push([name, address]);
      imports[from][name] = address;
    } else {
      const late = (...inputs: unknown[]): unknown => {
        if (typeof own[name] === 'function') return own[name](...inputs);
        if (SILENT.test(name)) return 0;
        throw new HickleError(
          'UNSUPPORTED',
          `For this, the filter needs ${name}, which h5wasm lacks.`,
        );
      };
      imports[from][name] = (Object.hasOwn(supplied, name) ? supplied[name] : main[name]) ?? late;
    }
  }
  own = new WebAssembly.Instance(module, imports as WebAssembly.Imports).exports;

  for (const [name, address] of addresses) {
    const symbol = own[name] ?? main[name];
    if (symbol instanceof WebAssembly.Global) {
      address.value = symbol.value + (own[name] ? memoryBase : 0);
    } else if (symbol) {
      address.value = table.grow(1);
      table.set(address.value, symbol);
    }
  }
  if (own.fuel instanceof WebAssembly.Global) library.pluginFuel.push(own.fuel);
  const calls = own as Record<string, (() => Pointer) | undefined>;
  calls.__wasm_apply_data_relocs?.();
  calls.__wasm_call_ctors?.();
  if (!calls.H5PLget_plugin_info) throw new Error('it is not an HDF5 plugin');
  return calls.H5PLget_plugin_info();
}

/** What the plugins expect of the C library and zlib, and h5wasm does not export. */
function missingLibc({ c, heap }: Library): Symbols {
  const errno = c.calloc(1, 4);
  const zlib = (flags: number, to: Pointer, room: Pointer, from: Pointer, size: number): number => {
    // The level, then the buffer's size and address, which the filter replaces.
    const inputs = c.malloc(12);
    const copy = c.malloc(size);
    if (!inputs || !copy) return Z_DATA_ERROR;
    heap.bytes.copyWithin(copy, from, from + size);
    for (const [i, value] of [6, size, copy].entries()) heap.setU32(inputs + 4 * i, value);
    const length = c.H5Z__filter_deflate(flags, 1, inputs, size, inputs + 4, inputs + 8);
    const result = heap.u32(inputs + 8);
    const fits = length > 0 && length <= heap.u32(room);
    if (fits) heap.bytes.copyWithin(to, result, result + length);
    heap.setU32(room, length);
    c.free(result);
    c.free(inputs);
    return fits ? 0 : Z_DATA_ERROR;
  };
  return {
    // These two have lost parameters. A call from JavaScript may pass too many.
    H5Tconvert: (...inputs: Parameters<typeof c.H5Tconvert>) => c.H5Tconvert(...inputs),
    H5Pget_filter2: undefined,
    __errno_location: () => errno,
    ldexp: (x: number, power: number) => x * 2 ** (power >> 1) * 2 ** (power - (power >> 1)),
    memcmp: (a: Pointer, b: Pointer, length: number): number => {
      const { bytes } = heap;
      for (let i = 0; i < length; i++) {
        if (bytes[a + i] !== bytes[b + i]) return bytes[a + i] - bytes[b + i];
      }
      return 0;
    },
    compress2: zlib.bind(undefined, 0),
    uncompress: zlib.bind(undefined, FILTER_REVERSE),
  };
}
