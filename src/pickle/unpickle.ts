import { HickleError, hasCode, messageOf, type Warning } from '../common/errors.ts';
import { Job } from '../common/job.ts';
import { printable, quote } from '../common/text.ts';
import { getOrigin, setOrigin } from '../values/origin.ts';
import { RecoveredDataset } from '../values/recovered.ts';
import { sameValue } from '../values/same-value.ts';
import { Call, type Py, PyObject, textOf } from './graph.ts';
import { arrayOf, dictOf, setOf } from './known/containers.ts';
import { rebuilderFor } from './known/index.ts';
import { type Rebuilding, throwUnsupported } from './known/rebuilder.ts';
import { binaryOf } from './known/standard.ts';
import { makerOf, nameOf, shortName } from './names.ts';
import type { PickleContext } from './numpy-array.ts';
import { OBJECT_COST, type Parsed, parsePickle } from './parse.ts';
import { Patch } from './patch.ts';
import { recoverCall } from './recover.ts';
import { setUnpickler } from './unpickler.ts';
import { writePickle } from './write.ts';

/** No known value is laid out deeper than this, apart from the containers in it. */
const MAX_NESTING = 32;

/** Is shown each member once it has its `value`. A key, a set member and the whole have no container. */
export type MemberListener = (py: PyObject, container?: object, key?: unknown) => void;

/** Makes values from a parsed pickle, level by level. */
class Conversion implements Rebuilding {
  readonly job: Job;
  /** Given at the end, so that a handler which throws is not taken for a rebuilder that failed. */
  readonly warnings = new Map<string, readonly [Warning['code'], string]>();
  readonly #bytes: Uint8Array;
  readonly #parsed: Parsed;
  readonly #onMember: MemberListener | undefined;
  #fills: (() => void)[] = [];
  #nesting = 0;

  constructor(bytes: Uint8Array, job: Job, onMember?: MemberListener) {
    this.job = job;
    this.#onMember = onMember;
    this.#parsed = parsePickle(bytes, job);
    this.#bytes = bytes.subarray(0, this.#parsed.length);
  }

  get length(): number {
    return this.#parsed.length;
  }

  get parsed(): Parsed {
    return this.#parsed;
  }

  /** The whole value of a part, by default of the pickle. */
  run(py: Py = this.#parsed.root): unknown {
    const value = this.member(py);
    for (let depth = 1; this.#fills.length > 0; depth++) {
      this.job.checkDepth(depth);
      const level = this.#fills;
      this.#fills = [];
      for (const fill of level) fill();
    }
    return value;
  }

  warn(code: Warning['code'], message: string, once: string = message): void {
    if (!this.warnings.has(once)) this.warnings.set(once, [code, message]);
  }

  later(count: number, fill: () => void): void {
    this.job.spendNodes(count);
    this.#fills.push(fill);
  }

  nested<T>(run: () => T): T {
    if (this.#nesting >= MAX_NESTING) throwUnsupported('Its parts are nested too deeply.');
    this.job.spendNodes(OBJECT_COST);
    this.#nesting++;
    try {
      return run();
    } finally {
      this.#nesting--;
    }
  }

  value(py: unknown): unknown {
    if (!(py instanceof PyObject)) return py;
    if (py.value === undefined) {
      const made = this.#make(py);
      // A rebuilder that was led back to its own call has recovered it meanwhile.
      py.value ??= made;
    }
    return py.value;
  }

  member(py: unknown, container?: object, key?: unknown): unknown {
    const value = this.value(py);
    if (py instanceof PyObject) this.#onMember?.(py, container, key);
    return value;
  }

  #make(py: PyObject): unknown {
    const { kind, items, bytes } = py;
    if (py instanceof Call) return this.#call(py);
    if (bytes) return textOf(py) ?? binaryOf(bytes, this);
    if (kind === 'float') return items[0];
    if (kind === 'dict') return dictOf(items, this);
    if (kind === 'set' || kind === 'frozenset') return setOf(items, this);
    if (kind !== 'global') return arrayOf(items, this, kind === 'tuple');
    const name = nameOf(py) ?? 'unknown';
    if (/^pandas\.(NA|NaT)$/.test(shortName(name))) return null;
    return this.#keep(py, new RecoveredDataset(name, null));
  }

  #call(call: Call): unknown {
    const name = nameOf(call);
    if (name) return this.#keep(call, new RecoveredDataset(name, null));
    const rebuild = rebuilderFor(makerOf(call));
    let reason = '';
    try {
      if (rebuild) return this.nested(() => rebuild(call, this));
    } catch (error) {
      if (hasCode(error, 'LIMIT_EXCEEDED', 'ABORTED')) throw error;
      // An exception is slow to make, and a pickle can ask for any number.
      this.job.spendNodes(16 * OBJECT_COST);
      reason = ` ${printable(messageOf(error).slice(0, 300))}`;
    }
    return this.#keep(call, recoverCall(call, this), reason);
  }

  /** Notes how to write a recovered value back, and warns of its class. */
  #keep(py: PyObject, value: { readonly className: string }, reason = ''): unknown {
    const { root, protocol } = this.#parsed;
    const bytes = this.#bytes;
    this.job.spendNodes(2 * OBJECT_COST);
    setOrigin(value, () => ({ pickle: py === root ? bytes : writePickle(py, protocol) }));
    const form = value instanceof RecoveredDataset ? 'RecoveredDataset' : 'RecoveredGroup';
    const message =
      `The pickled ${quote(value.className)} has no JavaScript value.${reason} ` +
      `It was loaded as a ${form}, and none of its code was run.`;
    this.warn('RECOVERED', message, `recovered ${value.className}`);
    return value;
  }
}

/** The value in a pickle of protocol 0 to 5. Nothing that it names is imported or called. */
export function unpickle(bytes: Uint8Array, context: PickleContext): unknown {
  // A copy, since recovered values keep it.
  return unpickleFirst(new Uint8Array(bytes), context)[0];
}

/** The same pickle with each `str` of Python 2 as text or as bytes, since Python 3 takes it for ASCII. */
export function upgradePickle(bytes: Uint8Array): Uint8Array {
  const conversion = new Conversion(bytes, new Job({ onWarning() {} }));
  const { root, protocol } = conversion.parsed;
  if (protocol > 2) return bytes;
  conversion.run();
  return writePickle(root, protocol, (str) =>
    str.wasRead || textOf(str) === undefined ? 'B' : 'X',
  );
}

/** The class of what a pickle holds, for a message. */
export function pickledClass(bytes: Uint8Array, { limits }: Job): string {
  const { root } = parsePickle(bytes, new Job({ limits }));
  return root instanceof Call ? makerOf(root) : root instanceof PyObject ? root.kind : 'object';
}

/** The pickle with the changes that make it load as `value`, or undefined if it cannot have them. */
export function repickle(
  bytes: Uint8Array,
  value: unknown,
  context: PickleContext,
): Uint8Array | undefined {
  const job = new Job({ limits: context.job.limits, onWarning() {} });
  const warnings: string[] = [];
  let changed: Uint8Array;
  try {
    const conversion = new Conversion(bytes, job);
    const { root, protocol } = conversion.parsed;
    conversion.run();
    const opened = new Set<object>();
    const patch = new Patch({
      value: (py) => conversion.run(py),
      originOf(part) {
        const pickle = opened.has(part) ? undefined : getOrigin(part)?.pickle;
        opened.add(part);
        return pickle && parsePickle(pickle, job).root;
      },
      warn: (message) => warnings.push(message),
    });
    const patched = patch.of(root, value);
    // A value that needs no pickle is better stored in the usual way.
    if (warnings.length > 0 && typeof value !== 'object') return undefined;
    // Protocols 0 to 2 make Python 3 translate names, which the new parts pass unchanged.
    changed = writePickle(patched, protocol);
    if (!sameValue(new Conversion(changed, job).run(), value)) return undefined;
  } catch (error) {
    // The patch recurses, so a very deep value is a RangeError.
    if (error instanceof RangeError || hasCode(error, 'UNSUPPORTED')) return undefined;
    throw error;
  }
  for (const message of warnings) context.warn('INEXACT', message);
  return changed;
}

setUnpickler({ unpickle, repickle, pickledClass, upgradePickle });

/** The first of several pickles, and its length. The bytes must not change afterwards. */
export function unpickleFirst(
  bytes: Uint8Array,
  context: PickleContext,
  onMember?: MemberListener,
): [unknown, number] {
  let conversion: Conversion;
  let value: unknown;
  try {
    conversion = new Conversion(bytes, context.job, onMember);
    value = conversion.run();
  } catch (cause) {
    if (cause instanceof HickleError) throw cause;
    // The runtime has its own limits on the size of a string, a bigint, a Map and a Set.
    const message = `The pickle holds more than this runtime can (${messageOf(cause)}).`;
    throw new HickleError('LIMIT_EXCEEDED', message, { cause });
  }
  for (const [once, [code, message]] of conversion.warnings) context.warn(code, message, once);
  return [value, conversion.length];
}
