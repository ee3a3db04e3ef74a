// Carries the changes to an unpickled value back into its pickle, so that all else in it stays.

import { quote } from '../common/text.ts';
import { Complex } from '../values/complex.ts';
import { isBuffer, isPlainObject, isPythonInt } from '../values/plain.ts';
import { RecoveredGroup } from '../values/recovered.ts';
import { isObject, kindOf, sameValue } from '../values/same-value.ts';
import { Table } from '../values/table.ts';
import { Call, isKind, type Py, PyObject, textOf } from './graph.ts';
import { kindOfCall, throwUnsupported } from './known/rebuilder.ts';
import { callOf, datetimeOf, floatOf, patchScalar, UTC } from './patch-scalars.ts';
import { patchTable } from './patch-table.ts';

type Pairs = Iterable<readonly [unknown, unknown]>;

/** What a patch needs of the unpickler. */
export interface PatchContext {
  /** The value that a part of the old pickle stands for. */
  value(py: Py): unknown;
  /** The graph of the pickle that a value was loaded from, with its values. */
  originOf(value: object): Py | undefined;
  warn(message: string): void;
}

function pairsOf(value: object): Pairs {
  return value instanceof Map ? value : Object.entries(value);
}

/** Makes new parts for what was changed, and shares the rest with the old graph. It throws where it cannot. */
export class Patch {
  readonly #context: PatchContext;
  readonly #made = new Map<object, Py>();

  constructor(context: PatchContext) {
    this.#context = context;
  }

  /** The part for `value`, which stands where `py` did. */
  of(py: Py | undefined, value: unknown): Py {
    const made = isObject(value) ? this.#made.get(value) : undefined;
    if (made !== undefined) return made;
    if (py === undefined) return this.#fresh(value);
    const before = this.#context.value(py);
    if (sameValue(before, value)) {
      if (isObject(value)) this.#made.set(value, py);
      return py;
    }
    if (kindOf(before) !== kindOf(value)) return this.#fresh(value);
    if (
      typeof value === 'number' &&
      (isKind(py, 'float') || (typeof py === 'number' && !isPythonInt(py)))
    )
      return floatOf(value);
    if (!(py instanceof PyObject) || isKind(py, 'str')) return this.#fresh(value);
    if (value instanceof RecoveredGroup && value.className !== (before as RecoveredGroup).className)
      return this.#fresh(value);
    const patched = py instanceof Call ? this.#call(py, value, before) : this.#container(py, value);
    if (patched !== undefined) return patched;
    const fresh = this.#fresh(value);
    if (py instanceof Call)
      this.#context.warn(`Python's ${quote(kindOfCall(py))} cannot hold the changed value.`);
    return fresh;
  }

  #begin<T extends PyObject>(value: object, py: T): T {
    this.#made.set(value, py);
    return py;
  }

  /** Items are matched by position, or by value when the length was changed. */
  #items(target: Py[], old: readonly Py[], items: readonly unknown[]): void {
    const byValue =
      old.length === items.length
        ? undefined
        : new Map(old.map((py) => [this.#context.value(py), py]));
    for (const [i, item] of items.entries()) {
      const isInPlace =
        !byValue ||
        (isObject(item) && i < old.length && sameValue(this.#context.value(old[i]), item));
      target.push(this.of(isInPlace ? old[i] : byValue.get(item), item));
    }
  }

  /** Old keys keep their order, which a plain object does not tell. */
  #pairs(target: Py[], old: readonly Py[], pairs: Pairs): void {
    const rest = new Map(pairs);
    for (let i = 0; i < old.length; i += 2) {
      let key = this.#context.value(old[i]);
      const stored = key;
      if (isObject(key)) key = [...rest.keys()].find((other) => sameValue(stored, other));
      if (rest.has(key)) target.push(old[i], this.of(old[i + 1], rest.get(key)));
      rest.delete(key);
    }
    for (const [key, item] of rest) {
      if (isObject(key) && !Object.isFrozen(key)) throwUnsupported();
      target.push(this.of(undefined, key), this.of(undefined, item));
    }
  }

  #container({ kind, items }: PyObject, value: unknown): Py {
    if (isBuffer(value)) return new PyObject(kind, [], new Uint8Array(value));
    const py = this.#begin(value as object, new PyObject(kind));
    if (kind === 'dict') this.#pairs(py.items, items, pairsOf(value as object));
    else this.#items(py.items, items, [...(value as Iterable<unknown>)]);
    return py;
  }

  #call(call: Call, value: unknown, before: unknown): Py | undefined {
    const kind = kindOfCall(call);
    const copy = (items = call.items): Call =>
      this.#begin(value as object, new Call(call.opcode, call.callee, items));
    if (value instanceof RecoveredGroup)
      return this.#instance(call, copy(), value, before as RecoveredGroup);
    if (/^collections\.(OrderedDict|defaultdict)$/.test(kind)) {
      const py = copy(kind.endsWith('OrderedDict') ? [] : call.items);
      this.#pairs(py.assigned, call.assigned, pairsOf(value as object));
      return py;
    }
    if (kind === 'collections.deque') {
      const py = copy();
      const most = call.items[1];
      if (typeof most === 'number' && (value as unknown[]).length > most) throwUnsupported();
      this.#items(py.appended, call.appended, value as unknown[]);
      return py;
    }
    if (
      /^(collections\.Counter|builtins\.(frozen)?set)$/.test(kind) &&
      call.items[0] instanceof PyObject
    ) {
      const py = copy([]);
      const content = new PyObject(call.items[0].kind);
      if (content.kind === 'dict')
        this.#pairs(content.items, call.items[0].items, pairsOf(value as object));
      else this.#items(content.items, call.items[0].items, [...(value as Set<unknown>)]);
      py.items.push(content);
      return py;
    }
    if (value instanceof Table)
      return patchTable(call, before as Table, value) ? this.#begin(value, call) : undefined;
    return patchScalar(call, value);
  }

  /** Only an instance's attributes and content can change: what its class does with more is unknown. */
  #instance(call: Call, py: Call, value: RecoveredGroup, before: RecoveredGroup): Py {
    const fields = new Map(Object.entries(value.fields));
    for (const name of ['__args__', '__kwargs__', '__items__', '__state__']) {
      if (!sameValue(before.fields[name], fields.get(name))) throwUnsupported();
      fields.delete(name);
    }
    if (call.effects.length > 0 || kindOf(before.content) !== kindOf(value.content))
      throwUnsupported();
    py.keywords = call.keywords;
    if (call.appended.length > 0)
      this.#items(py.appended, call.appended, value.content as unknown[]);
    if (call.appended.length > 0) py.assigned.push(...call.assigned);
    else if (call.assigned.length > 0)
      this.#pairs(py.assigned, call.assigned, pairsOf(value.content as object));
    const { state } = call;
    if ('__state__' in before.fields || (state === undefined && fields.size === 0)) {
      py.state = state;
      return py;
    }
    // With `__slots__`, the state is a pair of dicts. New attributes go to the first.
    const [dict, slots] = isKind(state, 'tuple') ? state.items : [state];
    const patched = (old: Py | undefined, pairs: Pairs): PyObject => {
      const part = new PyObject('dict');
      this.#pairs(part.items, old instanceof PyObject ? old.items : [], pairs);
      return part;
    };
    if (!isKind(slots, 'dict')) return Object.assign(py, { state: patched(dict, fields) });
    const names = new Set(slots.items.filter((_, i) => i % 2 === 0).map(textOf));
    const others = [...fields].filter(([name]) => !names.has(name));
    if (dict === null && others.length > 0) throwUnsupported();
    const own = patched(
      slots,
      [...fields].filter(([name]) => names.has(name)),
    );
    return Object.assign(py, {
      state: new PyObject('tuple', [dict === null ? null : patched(dict, others), own]),
    });
  }

  #fresh(value: unknown): Py {
    if (value === null || /^(boolean|number|bigint|string)$/.test(typeof value)) return value as Py;
    if (!isObject(value)) throwUnsupported();
    const origin = this.#context.originOf(value);
    if (origin !== undefined) return this.of(origin, value);
    if (value instanceof Complex)
      return callOf('builtins.complex', floatOf(value.re), floatOf(value.im));
    if (value instanceof Date) return datetimeOf(value, UTC) ?? throwUnsupported();
    if (isBuffer(value)) return this.#container(new PyObject('bytes'), value);
    if (isPlainObject(value) || value instanceof Map)
      return this.#container(new PyObject('dict'), value);
    if (value instanceof Set && ![...value].some(isObject))
      return this.#container(new PyObject('set'), value);
    if (!Array.isArray(value)) throwUnsupported();
    return this.#container(new PyObject(Object.isFrozen(value) ? 'tuple' : 'list'), value);
  }
}
