import type { Job } from '../common/job.ts';
import { decodeLatin1, encodeText } from '../common/text.ts';

/** Gives the dotted name of the class in a pickle, and undefined for any other bytes. */
export type ClassNamer = (pickle: Uint8Array, job: Job) => string | undefined;

const NONE_TYPE = 'cbuiltins\ntype\n(NtR.';
/** What `pickleClass` writes, apart from the names of Python 2, which have to be translated. */
const PLAIN_CLASS =
  /^c(?!(?:__builtin__|exceptions|copy_reg|dill\.dill)\n|builtins\n(?:unicode|long|xrange)\n)([\w.]+)\n(\w+)\n\.$/;
const LONGEST_PLAIN = 256;

/** The pickle of a class, such as `numpy.ndarray`, as the types table holds it. */
export function pickleClass(className: string): Uint8Array {
  // NoneType cannot be imported by name, so Python pickles it as `type(None)`.
  if (className === 'builtins.NoneType') return encodeText(NONE_TYPE);
  const dot = className.lastIndexOf('.');
  return encodeText(`c${className.slice(0, dot)}\n${className.slice(dot + 1)}\n.`);
}

function plainName(pickle: Uint8Array): string | undefined {
  const text = pickle.length <= LONGEST_PLAIN ? decodeLatin1(pickle) : '';
  return text === NONE_TYPE ? 'builtins.NoneType' : PLAIN_CLASS.exec(text)?.slice(1).join('.');
}

/** A namer for these pickles. Our own files need no parser, so it is imported only for others. */
export async function classNamerFor(pickles: readonly Uint8Array[]): Promise<ClassNamer> {
  if (pickles.every(plainName)) return plainName;
  return (await import('./parse-class-name.ts')).classNameOf;
}
