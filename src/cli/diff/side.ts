import { extraReference } from '../../core/format/references.ts';
import type { ReadContext } from '../../core/items/context.ts';
import type { Item, Member, Members } from '../../core/items/item.ts';
import { identityOf } from '../../core/items/item.ts';
import { loadedItem } from '../../core/items/navigate.ts';
import { valueItem } from '../../core/items/value-item.ts';
import type { Info } from '../../values/info.ts';
import { membersOf } from '../reading.ts';
import { fingerprint } from './equality.ts';

export type Pair<T> = readonly [a: T, b: T];

/** An item with the call that reads it. */
export interface Side {
  readonly item: Item;
  readonly context: ReadContext;
}

/** A side in the form in which it is compared: as stored, or loaded. */
export interface Known extends Side {
  readonly info: Info;
  readonly source?: Members;
}

export async function both<T, U>(
  [a, b]: Pair<T>,
  work: (side: T, at: 0 | 1) => Promise<U>,
): Promise<Pair<U>> {
  return [await work(a, 0), await work(b, 1)];
}

export function sideOf(value: unknown, { item, context }: Side): Side {
  return { context, item: valueItem(value, item.path, context.job) };
}

export function isArray({ kind, dtype }: Info): boolean {
  return kind === 'array' || (kind === 'list' && dtype !== undefined);
}

export async function know({ item, context }: Side): Promise<Known> {
  const info = await item.info();
  const hasMembers = ['group', 'list', 'table', 'sparse'].includes(info.kind) && !isArray(info);
  return { item, context, info, source: hasMembers ? await item.members?.() : undefined };
}

/** Whether a container has state beside its members, which only its loader puts back. */
async function hasExtra({ item, context, info }: Known): Promise<boolean> {
  const id = await identityOf(item);
  if (typeof id !== 'number' || info.kind === 'array' || info.kind === 'table') return false;
  return extraReference(await context.objects.header(id)) !== undefined;
}

/** Only the elements of a pandas or AnnData column tell whether missing ones change its type. */
export function mayDifferByMissing(a: Info, b: Info): boolean {
  const holdsMissing = ({ dtype, type }: Info): boolean =>
    dtype === 'object' || type === 'MaskedArray';
  const areColumns = a.shape?.length === 1 && `${a.shape}` === `${b.shape}`;
  return areColumns && holdsMissing(a) !== holdsMissing(b);
}

async function areStoredAlike([a, b]: Pair<Known>): Promise<boolean> {
  const { kind, type } = a.info;
  if (kind !== b.info.kind || kind === 'sparse' || [type, b.info.type].includes('Set'))
    return false;
  if (mayDifferByMissing(a.info, b.info)) return false;
  if ((await hasExtra(a)) || (await hasExtra(b))) return false;
  if (isArray(a.info) && isArray(b.info)) {
    return Boolean((await a.item.array?.()) && (await b.item.array?.()));
  }
  if (!a.source || !b.source) return false;
  // A loader may make other keys of what is stored, and then only the same type compares.
  if (!a.source.incomplete && !b.source.incomplete) return true;
  return a.source.incomplete === b.source.incomplete && type === b.info.type;
}

/** The two as they are where they can be compared a part at a time, and else loaded. */
export async function comparable(stored: Pair<Known>): Promise<Pair<Known>> {
  if (await areStoredAlike(stored)) return stored;
  return both(stored, async ({ item, context }) =>
    know({ context, item: await loadedItem(item, context) }),
  );
}

/** The members to match by key. A Set's are their own keys, and a table has its row labels too. */
export async function keyedMembers(
  { item, info, source }: Known,
  stored: Item,
): Promise<readonly Member[]> {
  if (info.type === 'Set') {
    const values = [...((await item.value()) as Set<unknown>)];
    return (await membersOf(item, source)).map(({ open }, at) => ({ key: values[at], open }));
  }
  const members = await membersOf(stored, source);
  const mayHaveLabels = info.kind === 'table' && !info.fields?.includes('index');
  const labels = mayHaveLabels ? await source?.find('index') : undefined;
  return labels ? [...members, labels] : members;
}

/** Pairs up members with equal keys, in the order of the first list. */
export function matchByKey([a, b]: Pair<readonly Member[]>): Pair<Member | undefined>[] {
  const waiting = new Map<string, Member[]>();
  for (const member of b) {
    const print = fingerprint(member.key);
    if (!waiting.get(print)?.push(member)) waiting.set(print, [member]);
  }
  const pairs = a.map((member) => [member, waiting.get(fingerprint(member.key))?.shift()] as const);
  return [...pairs, ...[...waiting.values()].flat().map((member) => [undefined, member] as const)];
}

/** The pairs that were compared, which ends cycles and keeps shared values from doubling the work. */
export class Visited {
  readonly #pairs = new Set<string>();
  // Loaded values go by numbers, so that being visited does not keep them in memory.
  readonly #numbers = new WeakMap<object, number>();
  #count = 0;

  async isNew(sides: Pair<Side>): Promise<boolean> {
    const identities = await both(sides, ({ item }) => identityOf(item));
    if (identities.includes(undefined)) return true;
    const pair = identities.map((identity) => this.#nameOf(identity)).join();
    return this.#pairs.size < this.#pairs.add(pair).size;
  }

  #nameOf(identity: unknown): string {
    if (typeof identity !== 'object' || identity === null) return String(identity);
    if (!this.#numbers.has(identity)) this.#numbers.set(identity, this.#count++);
    return `#${this.#numbers.get(identity)}`;
  }
}
