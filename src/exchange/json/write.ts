import { HickleError } from '../../common/errors.ts';
import { isPythonInt } from '../../values/plain.ts';
import { Float, floatText } from '../floats.ts';
import { MAX_TEXT_BYTES, TextWriter } from '../text.ts';

/** A function stands for what it returns. It is called when its turn comes, so nothing recurses. */
export type Json = JsonScalar | readonly Json[] | JsonFields | (() => Json);
type JsonScalar = null | boolean | number | bigint | string | Float;
export type JsonFields = ReadonlyMap<string, Json>;

interface Frame {
  readonly entries: Iterator<readonly [string | number, Json]>;
  readonly end: string;
  isFirst: boolean;
}

const MAX_INDENT = 40;
const LINE_WIDTH = 100;

export function fields(record: Readonly<Record<string, Json>>): Map<string, Json> {
  return new Map(Object.entries(record));
}

function isScalar(json: Json): json is JsonScalar {
  return (
    json === null ||
    json instanceof Float ||
    (typeof json !== 'object' && typeof json !== 'function')
  );
}

function scalarText(value: JsonScalar): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (value instanceof Float) return floatText(value.value);
  // Bare digits of a large number would be read as an exact integer, which is a bigint.
  return typeof value === 'number' && !isPythonInt(value) ? floatText(value) : String(value);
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

/** With `isIndented` false, it is one line. NaN and infinities are written as Python does. */
function print(root: Json, isIndented: boolean, write: (text: string) => void): void {
  const open: Frame[] = [];
  const begin = (given: Json): void => {
    let json = given;
    while (typeof json === 'function') json = json();
    const whole = isScalar(json) ? scalarText(json) : isIndented ? inline(json) : undefined;
    const brackets = Array.isArray(json) ? '[]' : '{}';
    write(whole ?? brackets[0]);
    if (whole !== undefined) return;
    open.push({ entries: (json as JsonFields).entries(), end: brackets[1], isFirst: true });
  };
  const newLine = (): string =>
    isIndented ? `\n${'  '.repeat(Math.min(open.length, MAX_INDENT))}` : '';

  begin(root);
  for (let frame = open.at(-1); frame; frame = open.at(-1)) {
    const { done, value: entry } = frame.entries.next();
    if (done) {
      open.pop();
      write(newLine() + frame.end);
    } else {
      write((frame.isFirst ? '' : ',') + newLine());
      frame.isFirst = false;
      if (typeof entry[0] === 'string') write(JSON.stringify(entry[0]) + (isIndented ? ': ' : ':'));
      begin(entry[1]);
    }
  }
}

/** JSON on one line. */
export function jsonLine(root: Json): string {
  let line = '';
  print(root, false, (text) => {
    line += text;
  });
  return line;
}

/** Indented JSON as UTF-8. */
export function writeJson(root: Json): Uint8Array[] {
  const output = new TextWriter();
  const checkSize = (): void => {
    if (output.size <= MAX_TEXT_BYTES) return;
    const message = 'The JSON would be too long to read back. Keep bulk data in typed arrays.';
    throw new HickleError('LIMIT_EXCEEDED', message);
  };
  print(root, true, (text) => {
    output.write(text);
    checkSize();
  });
  output.write('\n');
  const parts = output.finish();
  checkSize();
  return parts;
}
