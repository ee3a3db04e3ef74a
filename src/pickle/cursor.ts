import { viewOf } from '../common/bytes.ts';
import { HickleError } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { decodeLatin1, decodeWtf8, encodeLatin1 } from '../common/text.ts';
import { isPythonInt, narrowInteger } from '../values/plain.ts';
import { type Py, PyObject } from './graph.ts';

const ESCAPES = new Map([...'abtnvfr'].map((letter, i) => [letter, 7 + i]));
const SMALL_INTEGER_BYTES = 6;

function floatOf(value: number): Py {
  return isPythonInt(value) ? new PyObject('float', [value]) : value;
}

/** Reads the arguments of opcodes. No length is believed before its bytes are seen to be there. */
export class Cursor {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #job: Job;
  #at = 0;

  constructor(bytes: Uint8Array, job: Job) {
    this.#bytes = bytes;
    this.#view = viewOf(bytes);
    this.#job = job;
  }

  get offset(): number {
    return this.#at;
  }

  fail(fault: string): never {
    const message = `The pickle is damaged at byte ${this.#at}: ${fault}. Save the value again.`;
    throw new HickleError('DAMAGED', message);
  }

  #skip(length: number): number {
    const left = this.#bytes.length - this.#at;
    if (length > left) this.fail(`it is cut short, with ${left} bytes left of ${length} needed`);
    this.#at += length;
    return this.#at - length;
  }

  take(length: number): Uint8Array {
    return this.#bytes.subarray(this.#skip(length), this.#at);
  }

  unsigned(width: number): number {
    const start = this.#skip(width);
    let value = 0;
    for (let i = width - 1; i >= 0; i--) value = value * 256 + this.#bytes[start + i];
    return value;
  }

  /** Bytes that follow their length. */
  counted(width: number): Uint8Array {
    return this.take(this.unsigned(width));
  }

  text(width: number): string {
    return decodeWtf8(this.counted(width)) ?? this.fail('a string is not UTF-8');
  }

  double(): Py {
    return floatOf(this.#view.getFloat64(this.#skip(8)));
  }

  /** Two's complement. Hexadecimal digits become a bigint in linear time, which shifts do not. */
  signed(width: number): number | bigint {
    if (width <= SMALL_INTEGER_BYTES) {
      const value = this.unsigned(width);
      return value >= 2 ** (8 * width - 1) ? value - 2 ** (8 * width) : value;
    }
    const bytes = this.take(width);
    this.#job.spendNodes(width);
    const digits = Array.from(bytes, (byte) => (256 + byte).toString(16).slice(1)).reverse();
    return narrowInteger(BigInt.asIntN(8 * width, BigInt(`0x${digits.join('')}`)));
  }

  line(): string {
    const end = this.#bytes.indexOf(10, this.#at);
    if (end < 0) this.fail('it is cut short within a line');
    return decodeLatin1(this.take(end + 1 - this.#at)).replace(/\r?\n$/, '');
  }

  integerLine(line: string = this.line()): number | bigint {
    if (!/^[-+]?\d+L?$/.test(line)) this.fail('an integer is malformed');
    // Decimal digits can take quadratic time.
    this.#job.spendNodes(Math.floor(line.length ** 2 / 100_000));
    return narrowInteger(BigInt(line.replace('L', '')));
  }

  floatLine(): Py {
    const line = this.line();
    const value = Number(line.replace('inf', 'Infinity') || 'empty');
    if (Number.isNaN(value) && !/^-?nan$/.test(line)) this.fail('a float is malformed');
    return floatOf(value);
  }

  /** Python's `raw-unicode-escape`. A carriage return at its end belongs to the text. */
  unicodeLine(): string {
    const line = this.line() + (this.#bytes[this.#at - 2] === 13 ? '\r' : '');
    return line.replace(/\\(?:\\|u([\da-fA-F]{4})|U([\da-fA-F]{8}))/g, (whole, short, long) => {
      const point = Number.parseInt(short ?? long, 16);
      if (point > 0x10ffff) this.fail('an escape is outside Unicode');
      return Number.isNaN(point) ? whole : String.fromCodePoint(point);
    });
  }

  /** The repr of a Python 2 string. */
  quotedLine(): Uint8Array {
    const line = this.line();
    if (!/^['"]./s.test(line) || !line.endsWith(line[0])) this.fail('a string is not quoted');
    const unescaped = (whole: string, hex?: string, octal?: string, letter = ''): string => {
      if (hex ?? octal)
        return String.fromCharCode(Number.parseInt(hex ?? `${octal}`, hex ? 16 : 8));
      const code = ESCAPES.get(letter);
      return code ? String.fromCharCode(code) : `\\'"`.includes(letter) ? letter : whole;
    };
    const escapes = /\\(?:x([\da-fA-F]{2})|([0-7]{1,3})|(.))/g;
    return encodeLatin1(line.slice(1, -1).replace(escapes, unescaped));
  }
}
