import type { Job } from '../common/job.ts';
import { decodeLatin1, encodeText } from '../common/text.ts';

/** The pickle of a class, such as `numpy.ndarray`, as the types table holds it. */
export function pickleClass(className: string): Uint8Array {
  // NoneType cannot be imported by name, so Python pickles it as `type(None)`.
  if (className === 'builtins.NoneType') return encodeText('cbuiltins\ntype\n(NtR.');
  const dot = className.lastIndexOf('.');
  return encodeText(`c${className.slice(0, dot)}\n${className.slice(dot + 1)}\n.`);
}

/** The dotted name of the class in a pickle that holds one. */
export function classNameOf(pickle: Uint8Array, _job: Job): string | undefined {
  return /^c(.*)\n(.*)\n/.exec(decodeLatin1(pickle))?.slice(1).join('.');
}
