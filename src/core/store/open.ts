import { HickleError } from '../../common/errors.ts';
import { checkOptions, OPEN_RULES } from '../config/check-options.ts';
import type { OpenOptions } from '../config/options.ts';
import type { Runtime } from '../config/runtime.ts';
import { openFile } from '../file/open-file.ts';
import { FileProvider } from '../file/provider.ts';
import { Session } from './session.ts';
import { Store } from './store.ts';

/** A session on a source. The file is opened by the first call that needs it. */
export function sessionOn<Input>(
  runtime: Runtime<Input>,
  input: Input,
  options: OpenOptions,
): Session {
  const files = new FileProvider((job) => openFile(runtime, input, options, job));
  return new Session(runtime, files, { ...options });
}

/** A Store for reading. A file or `path` that is not there fails now, and not at the first call. */
export async function openStore<Input>(
  runtime: Runtime<Input>,
  input: Input,
  options: OpenOptions,
): Promise<Store> {
  checkOptions(options, OPEN_RULES, 'open');
  if (options.mode === 'a') {
    throw new HickleError('UNSUPPORTED', "Only a file on disk can be opened with mode 'a'.");
  }
  const session = sessionOn(runtime, input, options);
  try {
    await session.read('', session.job({}), async () => {});
  } catch (error) {
    await session.close();
    throw error;
  }
  return new Store(session);
}
