import { HickleError } from '../../common/errors.ts';
import { MAX_TEXT_BYTES } from './text.ts';

/** A function stands for what it returns. It is called when its turn comes, so nothing recurses. */
export type Json = JsonScalar | readonly Json[] | JsonFields | (() => Json);
type JsonScalar = null | boolean | number | bigint | string;
export type JsonFields = ReadonlyMap<string, Json>;

interface Frame {
  readonly entries: Iterator<readonly [string | number, Json]>;
  readonly end: string;
  isFirst: boolean;
}

const MAX_INDENT = 40;
const LINE_WIDTH = 100;
const PART_LENGTH = 2 ** 20;

export function fields(record: Readonly<Record<string, Json>>): Map<string, Json> {
  return new Map(Object.entries(record));
}

function isScalar(json: Json): json is JsonScalar {
  return json === null || (typeof json !== 'object' && typeof json !== 'function');
}

function scalarText(value: JsonScalar): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (Object.is(value, -0)) return '-0.0';
  const text = String(value);
  // Bare digits would be read as an exact integer, which is a bigint.
  const isWide = typeof value === 'number' && !Number.isSafeInteger(value) && /^-?\d+$/.test(text);
  return isWide ? `${BigInt(value)}.0` : text;
}

/** A short list of scalars, or an object of one, on one line. */
function inline(json: readonly Json[] | JsonFields): string | undefined {
  if (json instanceof Map) {
    if (json.size !== 1) return json.size === 0 ? '{}' : undefined;
    const [[key, value]] = json;
    return isScalar(value) ? `{${JSON.stringify(key)}: ${scalarText(value)}}` : undefined;
  }
  const items = json as readonly Json[];
  if (items.length > LINE_WIDTH || !items.every(isScalar)) return undefined;
  const text = `[${items.map(scalarText).join(', ')}]`;
  return text.length <= LINE_WIDTH ? text : undefined;
}

/** Indented JSON as UTF-8. Numbers must be finite. */
export function writeJson(root: Json): Uint8Array[] {
  const parts: Uint8Array[] = [];
  const open: Frame[] = [];
  let text = '';
  let size = 0;
  const flush = (): void => {
    parts.push(Buffer.from(text));
    size += parts[parts.length - 1].length;
    text = '';
    if (size <= MAX_TEXT_BYTES) return;
    const message = 'The JSON would be too long to read back. Keep bulk data in typed arrays.';
    throw new HickleError('LIMIT_EXCEEDED', message);
  };
  const begin = (given: Json): void => {
    let json = given;
    while (typeof json === 'function') json = json();
    const whole = isScalar(json) ? scalarText(json) : inline(json);
    const brackets = Array.isArray(json) ? '[]' : '{}';
    text += whole ?? brackets[0];
    if (whole !== undefined) return;
    open.push({ entries: (json as JsonFields).entries(), end: brackets[1], isFirst: true });
  };
  const newLine = (): string => `\n${'  '.repeat(Math.min(open.length, MAX_INDENT))}`;

  begin(root);
  for (let frame = open.at(-1); frame; frame = open.at(-1)) {
    const { done, value: entry } = frame.entries.next();
    if (done) {
      open.pop();
      text += newLine() + frame.end;
    } else {
      text += (frame.isFirst ? '' : ',') + newLine();
      frame.isFirst = false;
      if (typeof entry[0] === 'string') text += `${JSON.stringify(entry[0])}: `;
      begin(entry[1]);
    }
    if (text.length > PART_LENGTH) flush();
  }
  text += '\n';
  flush();
  return parts;
}
