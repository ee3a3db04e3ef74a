import { HickleError } from '../common/errors.ts';
import { quote } from '../common/text.ts';

export function lengthOf(parts: readonly Uint8Array[]): number {
  let length = 0;
  for (const part of parts) length += part.length;
  return length;
}

/** The first `count` bytes of `parts` and the rest, without a copy. */
export function splitParts(
  parts: readonly Uint8Array[],
  count: number,
): [Uint8Array[], Uint8Array[]] {
  let index = 0;
  let left = count;
  while (index < parts.length && parts[index].length <= left) left -= parts[index++].length;
  const [front, back] = [parts.slice(0, index), parts.slice(index)];
  if (left > 0 && back.length > 0) {
    front.push(back[0].subarray(0, left));
    back[0] = back[0].subarray(left);
  }
  return [front, back];
}

/** `parts` with `head` in place of their first bytes. The parts themselves are not changed. */
export function layHead(head: Uint8Array, parts: readonly Uint8Array[]): Uint8Array[] {
  return [head].concat(splitParts(parts, head.length)[1]);
}

/** The same bytes in runs of `size` bytes; the last may be shorter. */
export function* runsOf(parts: readonly Uint8Array[], size: number): Generator<Uint8Array[]> {
  let run: Uint8Array[] = [];
  let room = size;
  for (const part of parts) {
    for (let start = 0; start < part.length; ) {
      const count = Math.min(room, part.length - start);
      run.push(count === part.length ? part : part.subarray(start, start + count));
      start += count;
      room -= count;
      if (room > 0) continue;
      yield run;
      run = [];
      room = size;
    }
  }
  if (run.length > 0) yield run;
}

/** Refuses a read that does not lie within a source of `size` bytes. */
export function checkRange(
  name: string | undefined,
  size: number,
  offset: number,
  length: number,
): void {
  if (Number.isInteger(offset) && offset >= 0 && offset + length <= size) return;
  throw new HickleError(
    'TRUNCATED',
    `${name === undefined ? 'The file' : quote(name)} is truncated: it has ${size} bytes, and ` +
      `bytes ${offset} to ${offset + length} are needed. Copy or download it again.`,
  );
}
