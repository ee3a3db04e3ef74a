import { HickleError } from '../../common/errors.ts';
import { stepInto } from '../../common/value-path.ts';
import type { Member } from '../../core/items/item.ts';
import { pythonFactsOf } from '../../core/items/python-facts.ts';
import { elementCount } from '../../hdf5/node.ts';
import { sameShape } from '../../values/as-ndarray.ts';
import { Quantity } from '../../values/quantity.ts';
import { RecoveredDataset } from '../../values/recovered.ts';
import { faultOf, reasonOf } from '../faults.ts';
import { AttributeStep } from '../location.ts';
import { progressBar, progressCount } from '../progress.ts';
import { arrayOf, attrsOf, withTemporaryBudget } from '../reading.ts';
import { elementBytesOf, tilingOf } from '../tiles.ts';
import type { Change, Difference } from './difference.ts';
import { compareElements } from './elements.ts';
import { areEqual, type Tolerance } from './equality.ts';
import {
  both,
  comparable,
  isArray,
  type Known,
  keyedMembers,
  know,
  matchByKey,
  mayDifferByMissing,
  type Pair,
  type Side,
  sideOf,
  Visited,
} from './side.ts';
import { traitsOf } from './traits.ts';

type Keys = readonly unknown[];

/** A walk over two files at once, by the keys that the user wrote. */
export class Comparison {
  readonly differences: Difference[] = [];
  readonly #tolerance: Tolerance;
  readonly #visited = new Visited();
  readonly #count = progressCount('Comparing', 'value');

  constructor(tolerance: Tolerance) {
    this.#tolerance = tolerance;
  }

  /** What cannot be read is noted in its place, and the walk goes on. */
  async compare(keys: Keys, open: () => Promise<Pair<Side>>): Promise<void> {
    try {
      this.#count();
      const sides = await open();
      sides[0].context.job.checkDepth(keys.length);
      if (await this.#visited.isNew(sides))
        await this.#withTemporaryBudget(sides, () => this.#items(sides, keys));
    } catch (failure) {
      this.#note(keys, { kind: 'unreadable', message: reasonOf(faultOf(failure)) });
    }
  }

  #note(keys: Keys, change: Change): void {
    this.differences.push({ keys, ...change });
  }

  #withTemporaryBudget([a, b]: Pair<Side>, work: () => Promise<void>): Promise<void> {
    return withTemporaryBudget(a.context, () => withTemporaryBudget(b.context, work));
  }

  #values(values: Pair<unknown>, sides: Pair<Side>, keys: Keys): Promise<void> {
    return this.compare(keys, () => both(sides, async (side, at) => sideOf(values[at], side)));
  }

  async #items(sides: Pair<Side>, keys: Keys): Promise<void> {
    const start = this.differences.length;
    const [a, b] = await both(sides, ({ item, context }) => pythonFactsOf(item, context));
    const isPythons = Boolean(a && b && (a.isPythons || b.isPythons));
    await this.#loaded(sides, keys, isPythons);
    const found = this.differences.slice(start);
    if (!a || !b || !isPythons || found.some((each) => each.keys === keys)) return;
    if (a.type !== b.type) this.#note(keys, { kind: 'type', a: a.type, b: b.type });
    else if (a.textDtype && b.textDtype && a.textDtype !== b.textDtype)
      this.#note(keys, { kind: 'type', a: a.textDtype, b: b.textDtype });
    else if (found.length === 0 && a.inside !== b.inside) {
      this.#note(keys, { kind: 'type', a: `pickle of ${a.inside}`, b: `pickle of ${b.inside}` });
    }
  }

  /** What differs in JavaScript. The order of keys counts only in Python's dicts. */
  async #loaded(sides: Pair<Side>, keys: Keys, isPythons: boolean): Promise<void> {
    const stored = await both(sides, know);
    const [a, b] = stored.map(({ info }) => info);
    const areArrays = a.kind === 'array' && b.kind === 'array';
    // Nothing is loaded only to find that it is of another kind.
    const isHopeless = a.kind !== b.kind && a.kind !== 'other' && b.kind !== 'other';
    const known = isHopeless ? stored : await comparable(stored);
    const [left, right] = known.map(({ info }) => info);
    const isSameType = left.type === right.type && left.kind === right.kind;
    if (!isSameType) this.#note(keys, { kind: 'type', a: left.type, b: right.type });
    if (isHopeless || left.kind !== right.kind) return;

    const dtypes = (mayDifferByMissing(a, b) ? [left, right] : [a, b]).map(({ dtype, fields }) =>
      dtype === 'record' && fields ? `record {${fields.join(', ')}}` : dtype,
    );
    const hasDtypes = (areArrays || a.kind === 'scalar') && a.dtype && b.dtype;
    if (hasDtypes && dtypes[0] !== dtypes[1])
      this.#note(keys, { kind: 'dtype', a: dtypes[0], b: dtypes[1] });
    await this.#fields(
      await both(sides, ({ item, context }) => attrsOf(item, context)),
      sides,
      (name) => [...keys, new AttributeStep(name)],
    );
    if (isSameType)
      await this.#fields(await both(known, traitsOf), sides, (name) => [...keys, name]);
    if (isArray(left)) {
      if (a.dtype !== 'record' || dtypes[0] === dtypes[1]) await this.#arrays(known, keys);
    } else if (isSameType && !known[0].source) await this.#leaves(known, keys);
    await this.#members(known, sides, keys, isPythons);
  }

  async #fields(
    [a, b]: Pair<Record<string, unknown>>,
    sides: Pair<Side>,
    keysOf: (name: string) => Keys,
  ): Promise<void> {
    for (const name of new Set([...Object.keys(a), ...Object.keys(b)])) {
      if (!Object.hasOwn(b, name)) this.#note(keysOf(name), { kind: 'only-in-a' });
      else if (!Object.hasOwn(a, name)) this.#note(keysOf(name), { kind: 'only-in-b' });
      else if (a[name] !== b[name]) await this.#values([a[name], b[name]], sides, keysOf(name));
    }
  }

  async #leaves(sides: Pair<Known>, keys: Keys): Promise<void> {
    const [a, b] = await both(sides, ({ item }) => item.value());
    if (a instanceof RecoveredDataset && b instanceof RecoveredDataset) {
      const reason = a.reason ?? b.reason;
      if (reason) throw new HickleError('UNSUPPORTED', reason);
      await this.#values([a.data, b.data], sides, keys);
    } else if (a instanceof Quantity && b instanceof Quantity) {
      await this.#values([a.value, b.value], sides, keys);
    } else if (a instanceof Blob && b instanceof Blob && areEqual(a, b, this.#tolerance)) {
      const bytes = await both([a, b], async (blob) => Buffer.from(await blob.arrayBuffer()));
      await this.#values(bytes, sides, keys);
    } else if (!areEqual(a, b, this.#tolerance)) this.#note(keys, { kind: 'value', a, b });
  }

  async #arrays(sides: Pair<Known>, keys: Keys): Promise<void> {
    const arrays = await both(sides, ({ item, context }) => arrayOf(item, context));
    const [a, b] = arrays.map(({ shape }) => shape);
    const [{ info, context }, other] = sides;
    if (!sameShape(a, b)) {
      if (info.kind !== 'list') return this.#note(keys, { kind: 'shape', a, b });
      this.#note(keys, { kind: 'length', a: a[0], b: b[0] });
    }
    const bytes = elementBytesOf(info);
    const shape = a.map((length, axis) => Math.min(length, b[axis]));
    const [own, theirs] = [info, other.info].map((each) =>
      tilingOf(each, context.job.limits.bytes),
    );
    const progress = { done: 0, total: elementCount(shape) * bytes };
    const report = progressBar('Comparing');
    const mismatch = await compareElements(arrays, shape, {
      tolerance: this.#tolerance,
      tiling: {
        chunks: own.chunks ?? theirs.chunks,
        elements: Math.min(own.elements, theirs.elements),
      },
      step: async (elements, work) => {
        await this.#withTemporaryBudget(sides, work);
        progress.done += elements * bytes;
        report(progress);
      },
      descend: (elements, index) => this.#values(elements, sides, [...keys, ...index]),
    });
    if (mismatch) this.#note(keys, { kind: 'elements', ...mismatch });
  }

  async #members(
    sides: Pair<Known>,
    stored: Pair<Side>,
    keys: Keys,
    isOrdered: boolean,
  ): Promise<void> {
    const [a, b] = sides.map(({ info }) => info);
    const isList = a.kind === 'list' && a.type !== 'Set' && b.type !== 'Set' && !isArray(a);
    if (isList && a.length !== b.length)
      this.#note(keys, { kind: 'length', a: a.length, b: b.length });
    const members = await both(sides, (side, at) => keyedMembers(side, stored[at].item));
    const pairs = matchByKey(members);
    if (isOrdered && a.kind === 'group' && pairs.every(([left, right]) => left && right)) {
      const at = pairs.findIndex(([, right], i) => right !== members[1][i]);
      if (at >= 0)
        this.#note(keys, { kind: 'order', a: members[0][at].key, b: members[1][at].key });
    }
    for (const pair of pairs) {
      const { key } = (pair[0] ?? pair[1]) as Member;
      const open = async ({ item, context }: Side, at: 0 | 1): Promise<Side> => ({
        context,
        item: await (pair[at] as Member).open(stepInto(item.path, key)),
      });
      if (pair[0] && pair[1]) await this.compare([...keys, key], () => both(sides, open));
      // The length has told of a list's further items.
      else if (!isList || typeof key !== 'number')
        this.#note([...keys, key], { kind: pair[0] ? 'only-in-a' : 'only-in-b' });
    }
  }
}
