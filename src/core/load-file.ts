import { HickleError, locate } from '../common/errors.ts';
import { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import type { GroupNode } from '../hdf5/node.ts';
import { checkOptions, LOAD_RULES } from './check-options.ts';
import { currentGeneration, PROBED_LINKS } from './entry.ts';
import { splitGroupPath } from './group-path.ts';
import { openFile } from './open-file.ts';
import type { LoadOptions } from './options.ts';
import { loadersFor, type Runtime } from './runtime.ts';
import { decodeWithSchema, type Schema } from './schema.ts';

export async function loadFile<Input>(
  runtime: Runtime<Input>,
  input: Input,
  options: LoadOptions<Schema | undefined>,
): Promise<unknown> {
  checkOptions(options, LOAD_RULES, 'load');
  const job = new Job(options);
  const loaders = loadersFor(runtime, options.loaders);
  const file = await openFile(runtime, input, options, job);
  try {
    const { reader } = file;
    const root = await reader.header(reader.rootId, job);
    let id = reader.rootId;
    for (const name of splitGroupPath(options.path)) {
      const link = await reader.link(id, name, job);
      if (!link) throw new HickleError('NOT_FOUND', `The file has no group ${quote(name)}.`);
      if (link.error) throw link.error;
      id = link.id;
    }
    const entry = (await reader.readTree(id, { followReferences: true }, job)) as GroupNode;
    const names = PROBED_LINKS.filter((name) => entry.links.some((link) => link.name === name));
    const isRoot = id === reader.rootId;
    const probe = { attrs: entry.attrs, root, isRoot, has: (name: string) => names.includes(name) };
    const generation = currentGeneration.recognises(probe)
      ? currentGeneration
      : (await runtime.legacyGenerations()).find((older) => older.recognises(probe));
    if (!generation) throw new HickleError('UNSUPPORTED', 'This is not a hickle file.');
    const value = generation.load(entry, { loaders, job, root });
    return options.schema ? await decodeWithSchema(options.schema, value) : value;
  } catch (error) {
    throw locate(error, '', 'DAMAGED');
  } finally {
    await file.close();
  }
}
