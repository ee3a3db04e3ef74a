import { checkOptions, LOAD_RULES } from '../config/check-options.ts';
import type { LoadOptions } from '../config/options.ts';
import type { Runtime } from '../config/runtime.ts';
import { decodeWithSchema, type Schema } from '../schema/check.ts';
import { sessionOn } from './open.ts';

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
