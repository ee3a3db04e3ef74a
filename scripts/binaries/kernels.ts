// Compiles kernels/, which is AssemblyScript.
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';

const FOLDER = fileURLToPath(new URL('../../kernels', import.meta.url));
const FLAGS = [
  ...[
    '--outFile',
    'kernels.wasm',
    '--runtime',
    'stub',
    '--use',
    'abort=',
    '--noAssert',
    '--disableWarning',
    '201',
  ],
  ...['--importMemory', '--zeroFilledMemory', '--noExportMemory', '--memoryBase', '1024'],
];
/** In instructions. Helpers melt into the loops that call them, with their constant arguments. */
const LARGEST_INLINED = 600;

export async function compileKernels(hasSimd: boolean): Promise<binaryen.Module> {
  let binary: Uint8Array | undefined;
  const features = hasSimd ? ['--enable', 'simd'] : [];
  const { error, stderr } = await asc.main(
    ['index.ts', '--baseDir', FOLDER, ...FLAGS, ...features],
    {
      writeFile(_name, contents): void {
        binary = contents as Uint8Array;
      },
    },
  );
  if (error || !binary) throw new Error(`The kernels do not compile.\n${stderr}`);
  const module = binaryen.readBinary(binary);
  const { BulkMemory, BulkMemoryOpt, NontrappingFPToInt, SignExt, SIMD128 } = binaryen.Features;
  module.setFeatures(
    BulkMemory | BulkMemoryOpt | NontrappingFPToInt | SignExt | (hasSimd ? SIMD128 : 0),
  );
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setFlexibleInlineMaxSize(LARGEST_INLINED);
  binaryen.setAllowInliningFunctionsWithLoops(true);
  binaryen.setLowMemoryUnused(hasSimd);
  module.optimize();
  // A translation to JavaScript trusts the alignment that a load declares.
  if (!hasSimd) module.runPasses(['dealign']);
  return module;
}
