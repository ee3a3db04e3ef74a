import { HickleError } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import { checkArrayLength } from '../core/arrays/decode.ts';
import { type MemberListener, unpickleFirst } from '../pickle/unpickle.ts';
import { contextFor, type InFile, inFile, readBytes } from './files.ts';
import { Float } from './floats.ts';
import { wrapped } from './pickle-classes.ts';
import { Classed, unwrap } from './python-values.ts';

/** Programs that write raw bytes between the opcodes, by what their files start with or name. */
const LOOKALIKES: readonly (readonly [mark: string, advice: string])[] = [
  [
    '\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19',
    'is from torch.save. Save its tensors with numpy.savez.',
  ],
  [
    'joblib.numpy_pickle',
    'is from joblib.dump, which puts arrays between the parts of a pickle. Save it with pickle.dump.',
  ],
];

/** The value in a pickle file; an Array of them if `pickle.dump` was called on it more than once. */
export async function readPickle(file: InFile, job: Job): Promise<unknown> {
  const bytes = await readBytes(file, job);
  const values: unknown[] = [];
  const context = contextFor(file, job);
  // By class, one of the members that no container remembers. They warn, which a listener must not.
  const loose = new Map<unknown, unknown>();
  const note: MemberListener = (py, container, key) => {
    const item = wrapped(py);
    if (container) unwrap(item, job, container, key);
    else if (item !== py.value) loose.set(item instanceof Classed ? item.name : Float, item);
  };
  try {
    let at = 0;
    do {
      const [value, length] = inFile(file, () => unpickleFirst(bytes.subarray(at), context, note));
      checkArrayLength(values.push(value), 0);
      at += length;
    } while (
      at < bytes.length &&
      !(bytes.length - at <= 2 && /^\s+$/.test(String.fromCharCode(...bytes.subarray(at))))
    );
  } catch (cause) {
    const content = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const advice = LOOKALIKES.find(([mark]) => content.includes(mark, 0, 'latin1'))?.[1];
    throw advice
      ? new HickleError('UNSUPPORTED', `${quote(file.name)} ${advice}`, { cause })
      : cause;
  }
  for (const item of loose.values()) unwrap(item, job);
  return values.length === 1 ? values[0] : values;
}
