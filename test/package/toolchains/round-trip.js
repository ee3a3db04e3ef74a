// Each toolchain builds or runs these. They take the library as it came, by import or by require.

/** Saves and loads a Date and a zstd array, and reads a file from h5py with both engines. */
export async function roundTrip(hickle, h5pyFile) {
  const grid = new hickle.NDArray(new Float32Array(300_000).fill(2), [600, 500]);
  const bytes = await hickle.dumps({ at: new Date(5), grid }, { compression: 'zstd' });
  const back = await hickle.load(bytes);
  const store = await hickle.open(bytes);
  const { filters } = await store.info('grid');
  await store.close();
  const rows = [];
  for (const engine of ['auto', 'wasm']) {
    const file = await hickle.load(h5pyFile, { engine, onWarning() {} });
    rows.push(...[file.zstd, file.bzip2].map((array) => array.get(1, 2)));
  }
  const sameClasses = back.at instanceof Date && back.grid instanceof hickle.NDArray;
  return [+back.at, back.grid.get(599, 499), filters.at(-1), sameClasses, ...rows].join();
}

/** The same, and then what needs a disk: a lock, a commit, a temporary file and an export. */
export async function roundTripOnDisk(hickle) {
  await hickle.dump({ at: new Date(5) }, 'run.h5');
  await hickle.dump({ at: new Date(7) }, 'run.h5');
  const log = await hickle.open('run.h5', { mode: 'a' });
  await log.extend('loss', Float64Array.of(0.5));
  const loss = await log.get('loss');
  await log.close();
  await hickle.dump(await hickle.load('run.h5'), 'run.h5.gz', { compression: 'gzip' });
  await hickle.exportValue(await hickle.load('run.h5.gz'), 'run.zip', { overwrite: true });
  const { at } = await hickle.importValue('run.zip');
  return [await roundTrip(hickle, 'h5py.h5'), +at, ...loss].join();
}
