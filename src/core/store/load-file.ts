import { abortable, gate } from '../../storage/waiting.ts';
import { checkOptions, LOAD_RULES } from '../config/check-options.ts';
import type { LoadOptions } from '../config/options.ts';
import type { Runtime } from '../config/runtime.ts';
import { decodeWithSchema, type Schema } from '../schema/check.ts';
import { sessionOn } from './open.ts';

/** Each load holds a file descriptor or a connection, and a process may be allowed as few as 256. */
const MOST_OPEN = 64;
// Separate queues, so that a slow server does not hold up local files.
const [inLocalTurn, inRemoteTurn] = [gate(MOST_OPEN), gate(MOST_OPEN)];

function inTurn<T>(input: unknown, task: () => Promise<T>): Promise<T> {
  if (typeof input !== 'string' && !(input instanceof URL)) return task();
  return (/^(https?|s3):/i.test(String(input)) ? inRemoteTurn : inLocalTurn)(task);
}

/** The value of a whole file, or of the group at `options.path`. */
export async function loadFile<Input>(
  runtime: Runtime<Input>,
  input: Input,
  options: LoadOptions<Schema | undefined>,
): Promise<unknown> {
  checkOptions(options, LOAD_RULES, 'load');
  const session = sessionOn(runtime, input, options);
  const job = session.job({});
  const read = (): Promise<unknown> =>
    session.read('', job, (item) => item.value()).finally(() => session.close());
  const value = await abortable(inTurn(input, read), job).finally(() => session.close());
  return options.schema ? decodeWithSchema(options.schema, value) : value;
}
