// Cuts libzstd out of its HDF5 plugin, as a decoder and an encoder that need nothing but a memory.
// The plugin is a side module, which leaves its addresses and the C library to a linker.
import binaryen from 'assemblyscript/binaryen';
import {
  CHUNKS_START,
  ZSTD_DECODER_DATA,
  ZSTD_ENCODER_DATA,
} from '../../src/hdf5/filters/kernels/memory-layout.ts';
import { pluginBinary } from './sources.ts';

const PARTS = {
  decoder: {
    data: ZSTD_DECODER_DATA,
    exports: ['estimateDCtxSize', 'initStaticDCtx', 'decompressDCtx'],
  },
  encoder: {
    data: ZSTD_ENCODER_DATA,
    exports: ['getCParams', 'estimateCCtxSize_usingCParams', 'initStaticCCtx', 'compressCCtx'],
  },
};

function listOf<T>(count: number, item: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => item(index));
}

/** Code for dictionaries and for the formats before zstd 1.0, which a call here never reaches. */
const UNUSED = /extDict|dictMatchState|dedicatedDictSearch|v0[5-7]_|^H5Z/;

/** Makes constants of the addresses that a linker would give, and lists the table's functions. */
function fixAddresses(module: binaryen.Module, data: number): string[] {
  const segment = binaryen.getElementSegmentInfo(module.getElementSegmentByIndex(0));
  module.removeElementSegment(segment.name);
  module.removeTable(segment.table);
  // Slot 0 is the null pointer.
  const slots = [...segment.data];
  const values: Record<string, number> = {
    __memory_base: data,
    __table_base: 1,
    __stack_pointer: CHUNKS_START,
  };
  const globals = listOf(module.getNumGlobals(), (i) => module.getGlobalByIndex(i));
  for (const { name, module: from, base } of globals.map(binaryen.getGlobalInfo)) {
    if (!from || !base) continue;
    const value = from === 'GOT.func' ? slots.push(base) : (values[base] ?? 0);
    module.removeGlobal(name);
    module.addGlobal(name, binaryen.i32, base === '__stack_pointer', module.i32.const(value));
  }
  module.addTable(segment.table, slots.length + 1, slots.length + 1);
  return slots;
}

/** With a static context, zstd calls nothing of the C library but these three. */
function defineImports(module: binaryen.Module): void {
  const argument = (index: number): number => module.local.get(index, binaryen.i32);
  const functions = listOf(module.getNumFunctions(), (i) => module.getFunctionByIndex(i));
  for (const { name, module: from, base, params, results } of functions.map(
    binaryen.getFunctionInfo,
  )) {
    if (!from && !UNUSED.test(name)) continue;
    let body = module.unreachable();
    if (/^mem(cpy|move|set)$/.test(base as string)) {
      const operation = base === 'memset' ? module.memory.fill : module.memory.copy;
      const statement = operation(argument(0), argument(1), argument(2));
      body = module.block(null, [statement, argument(0)], binaryen.i32);
    }
    module.removeFunction(name);
    module.addFunction(name, params, results, [], body);
  }
}

export function extractZstd(part: keyof typeof PARTS): binaryen.Module {
  const module = binaryen.readBinary(pluginBinary('libH5Zzstd.so'));
  const { BulkMemory, BulkMemoryOpt, MutableGlobals, SignExt } = binaryen.Features;
  module.setFeatures(BulkMemory | BulkMemoryOpt | MutableGlobals | SignExt);
  const { data, exports } = PARTS[part];
  const kept = exports.map((name) => `ZSTD_${name}`);
  if (part === 'encoder') kept.push('__wasm_apply_data_relocs');
  const exported = listOf(module.getNumExports(), (i) => module.getExportByIndex(i));
  for (const { name } of exported.map(binaryen.getExportInfo)) {
    if (!kept.includes(name)) module.removeExport(name);
  }
  const slots = fixAddresses(module, data);
  defineImports(module);
  if (part === 'encoder') {
    const { name } = binaryen.getTableInfo(module.getTableByIndex(0));
    module.addActiveElementSegment(name, 'slots', slots, module.i32.const(1));
  }
  module.runPasses([
    'remove-unused-module-elements',
    'simplify-globals',
    'remove-unused-module-elements',
  ]);
  return module;
}
