import { checkOptions, LOAD_RULES } from './check-options.ts';
import type { LoadOptions } from './options.ts';
import type { Runtime } from './runtime.ts';
import { decodeWithSchema, type Schema } from './schema/check.ts';
import { sessionOn } from './store/open.ts';

/** The value of a whole file, or of the group at `options.path`. */
export async function loadFile<Input>(
  runtime: Runtime<Input>,
  input: Input,
  options: LoadOptions<Schema | undefined>,
): Promise<unknown> {
  checkOptions(options, LOAD_RULES, 'load');
  const session = sessionOn(runtime, input, options);
  try {
    const value = await session.read('', session.job({}), (item) => item.value());
    return options.schema ? await decodeWithSchema(options.schema, value) : value;
  } finally {
    await session.close();
  }
}
