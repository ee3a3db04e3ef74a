import type { HickleError } from '../../common/errors.ts';
import { stepInto } from '../../common/value-path.ts';
import { isTextKeyName, keyOfLink } from '../../core/format/keys.ts';
import { indexOfItemName, VALUE_LINK } from '../../core/format/names.ts';
import type { ReadContext } from '../../core/items/context.ts';
import type { Item } from '../../core/items/item.ts';
import { identityOf } from '../../core/items/item.ts';
import { faultOf, reasonOf } from '../faults.ts';
import { membersOf, withTemporaryBudget } from '../reading.ts';
import type { Route, Survey } from './objects.ts';

export interface Fault {
  readonly keys: readonly unknown[];
  readonly error: HickleError;
  readonly region?: string;
}

/** A value with no more data than this is decoded in one go, and a larger one by its members. */
const WHOLE_BYTES = 16 * 2 ** 20;
const WHOLE_DATASETS = 200_000;

/** The user's key for a link, where damage kept the walk over values from telling. */
function keysOfLink({ name, parent }: Route): unknown[] {
  if (!parent?.isHickle) return [name];
  if (name === VALUE_LINK && !parent.parent?.isHickle) return [];
  if (parent.isList) return [indexOfItemName(name) ?? name];
  return [isTextKeyName(name) ? keyOfLink(name) : name];
}

function keysOfRoute(route: Route, names: ReadonlyMap<unknown, readonly unknown[]>): unknown[] {
  const below: unknown[] = [];
  let at = route;
  for (; at.parent && !names.has(at.id); at = at.parent) below.unshift(...keysOfLink(at));
  return [...(names.get(at.id) ?? []), ...below];
}

/**
 * Goes through the file by the user's keys, to name the faults of the survey, and to find those
 * that only decoding shows: a missing item, a stale reference, a broken pickle.
 */
export async function checkValues(
  find: () => Promise<{ item: Item; context: ReadContext }>,
  survey: Survey,
): Promise<Fault[]> {
  const suspects = new Set<unknown>();
  for (const { route } of survey.faults) {
    for (let at: Route | undefined = route; at; at = at.parent) suspects.add(at.id ?? at);
  }
  const knownReasons = new Set(survey.faults.map(({ error }) => reasonOf(error)));
  const total = survey.datasets.reduce((sum, { bytes }) => sum + bytes, 0);
  const isSmallFile = total <= WHOLE_BYTES && survey.datasets.length <= WHOLE_DATASETS;
  const names = new Map<unknown, readonly unknown[]>();
  const seen = new Set<unknown>();
  const faults: Fault[] = [];

  function note(keys: readonly unknown[], failure: unknown, identity?: unknown): void {
    const error = faultOf(failure);
    if (!suspects.has(identity) && !knownReasons.has(reasonOf(error))) faults.push({ keys, error });
  }

  async function visitMembers(
    item: Item,
    context: ReadContext,
    keys: readonly unknown[],
    isInEntry: boolean,
    own: boolean,
  ): Promise<void> {
    for (const { key, open } of await membersOf(item, own ? await item.members?.() : undefined)) {
      const place = [...keys, key];
      const visitOne = async (): Promise<void> =>
        visit(await open(stepInto(item.path, key)), context, place, isInEntry);
      await withTemporaryBudget(context, visitOne).catch((error) => note(place, error));
    }
  }

  async function check(
    item: Item,
    context: ReadContext,
    keys: readonly unknown[],
    isInEntry: boolean,
  ): Promise<void> {
    const identity = await identityOf(item);
    if (suspects.has(identity) && !names.has(identity)) names.set(identity, keys);
    const isSuspect = suspects.has(identity) || suspects.has(item.identity);
    const weight =
      survey.weights.get(identity as number) ?? survey.weights.get(item.identity as number) ?? 0;
    const decode = (): Promise<unknown> =>
      withTemporaryBudget(context, item.value).then(() => undefined, faultOf);
    const isWhole = isInEntry && !isSuspect && (isSmallFile || weight <= WHOLE_BYTES);
    const failure = isWhole ? await decode() : undefined;
    if (isWhole && !failure) return visitMembers(item, context, keys, false, false);

    const before = faults.length;
    const { kind, dtype } = await item.info();
    const hasMembers =
      (kind === 'group' || kind === 'table' || (kind === 'list' && !dtype)) &&
      Boolean(await item.members?.());
    await visitMembers(item, context, keys, isInEntry, hasMembers);
    // The survey has read the elements of an array, and they need no more decoding.
    const isOpaque = isInEntry && !isWhole && !isSuspect && !hasMembers && !(await item.array?.());
    const error = isOpaque ? await decode() : failure;
    if (error && faults.length === before) throw error;
  }

  async function visit(
    item: Item,
    context: ReadContext,
    keys: readonly unknown[],
    isInEntry: boolean,
  ): Promise<void> {
    const { identity } = item;
    if (identity !== undefined && seen.has(identity)) return;
    seen.add(identity);
    if (suspects.has(identity)) names.set(identity, keys);
    try {
      context.job.checkDepth(keys.length);
      await check(item, context, keys, isInEntry || item.entry !== undefined);
    } catch (error) {
      note(keys, error, identity);
    }
  }

  await find().then(
    ({ item, context }) => visit(item, context, [], false),
    (error) => note([], error),
  );
  const named = survey.faults.map(({ route, ...rest }) => ({
    ...rest,
    keys: keysOfRoute(route, names),
  }));
  return [...named, ...faults];
}
