// Loads each file that it is given, and prints how that ended. Run with a small heap.
import { load } from '../../src/index.ts';

for (const file of process.argv.slice(2)) {
  console.log(
    await load(file).then(
      () => 'loaded',
      (error) => error.code,
    ),
  );
}
