import { formatBytes, formatKey } from '../../core/items/tree-text.ts';
import { type Info, NDArray } from '../../index.ts';
import { formatCount, plural } from '../numbers.ts';
import { membersOf, withItem } from '../reading.ts';
import { formatValue } from '../text.ts';
import { axisNames, coordinatesOf } from './coordinates.ts';
import { plottableKind, textOf, textsOf } from './elements.ts';
import type { ArrayLayout, Details, Interval, Member, Members } from './protocol.ts';
import { clip, fieldOf, locatedAt, optional, type Subject, shapeOf, stepOf } from './subject.ts';

const LONGEST_TEXT = 20_000;
const MOST_MEMBERS = 1000;
const MOST_FIELDS = 200;
const MOST_IN_ATTRIBUTE = 100;

/** A list of numbers is plotted, and not opened. */
function isContainer({ kind, dtype, length }: Info): boolean {
  return (kind === 'group' || (kind === 'list' && !dtype)) && length !== 0;
}

function hasMembers(info: Info): boolean {
  return isContainer(info) || info.kind === 'table';
}

/** An entry whose value is an array may still have other entries beside that value. */
async function keysIn({ store, keys, options, info }: Subject): Promise<unknown[]> {
  if (hasMembers(info)) return store.keys(keys, options);
  return (await withItem(store, keys, (item) => membersOf(item))).map(({ key }) => key);
}

/** A few words on what a value is, for its row in the tree. */
function summarise({ kind, type, dtype, shape, length }: Info): string {
  if (shape?.length) return `${dtype ?? kind} ${shape.join('×')}`;
  return length === undefined ? (dtype ?? type) : plural(length, 'item');
}

export async function readMembers(
  subject: Subject,
  { interval }: { interval: Interval },
): Promise<Members> {
  const { keys } = subject;
  const all = await keysIn(subject);
  const { start, stop } = clip(interval, all.length);
  const page = all.slice(start, Math.min(stop, start + MOST_MEMBERS));
  const members = page.map(async (key, at): Promise<Member> => {
    // A member that cannot be read keeps its row. Choosing it shows why.
    const found = await optional(locatedAt(subject, [...keys, key]));
    return {
      step: stepOf(key, start + at),
      name: formatKey(key),
      summary: found ? summarise(found.info) : 'unreadable',
      hasMembers: found !== undefined && hasMembers(found.info),
    };
  });
  return { members: await Promise.all(members), total: all.length };
}

function factsOf(info: Info): string[] {
  const { type, convention, dtype, shape, length, bytes, filters, storedBytes, chunks } = info;
  const lengths = (axes: readonly number[]): string => axes.map(formatCount).join(' × ');
  const stored = storedBytes === undefined ? '' : `: ${formatBytes(storedBytes)}`;
  const facts = [
    type,
    convention,
    dtype,
    shape?.length ? `shape ${lengths(shape)}` : length !== undefined && plural(length, 'item'),
    bytes !== undefined && formatBytes(bytes),
    filters?.length && filters.join(' + ') + stored,
    chunks && `chunks ${lengths(chunks)}`,
  ];
  return [...new Set(facts.filter((fact): fact is string => typeof fact === 'string'))];
}

async function plottableFields(subject: Subject): Promise<string[]> {
  const fields = subject.info.fields?.slice(0, MOST_FIELDS) ?? [];
  const arePlottable = await Promise.all(
    fields.map(async (name) => {
      const column = await optional(fieldOf(subject, name));
      return column && shapeOf(column.info).length === 1 && (await plottableKind(column));
    }),
  );
  return fields.filter((_, at) => arePlottable[at]);
}

async function layoutOf(subject: Subject): Promise<ArrayLayout> {
  const { info } = subject;
  const shape = shapeOf(info);
  const fields = info.fields && shape.length === 1 ? await plottableFields(subject) : undefined;
  const kind = await plottableKind(subject);
  return {
    shape,
    axisNames: axisNames(subject, await coordinatesOf(subject)),
    plottableFields: fields,
    isPlottable: fields ? fields.length > 0 : kind !== undefined,
    isComplex: info.dtype?.startsWith('complex') ?? false,
    prefersTable: kind !== 'number' || info.enum !== undefined,
  };
}

async function contentOf(subject: Subject): Promise<Pick<Details, 'array' | 'text' | 'note'>> {
  const { store, keys, info, options } = subject;
  if (shapeOf(info).includes(0) && (info.shape || info.length === 0))
    return { note: 'It is empty.' };
  if (isContainer(info)) return { note: 'Choose one of its members in the tree.' };
  if (info.kind === 'list' || (info.kind !== 'scalar' && info.shape?.length)) {
    return { array: await layoutOf(subject) };
  }
  const value = await store.get(keys, options);
  if (value instanceof NDArray && value.shape.length === 0) return { text: textsOf(value)[0] };
  const isNested = typeof value === 'object' && !(value instanceof Date);
  return {
    text: textOf(isNested ? formatValue(value, { depth: 6, colors: false }) : value, LONGEST_TEXT),
  };
}

function attributeText(value: unknown): string {
  const isShortList =
    value instanceof NDArray && value.shape.length < 2 && value.size <= MOST_IN_ATTRIBUTE;
  return isShortList ? textsOf(value).join(', ') : textOf(value, LONGEST_TEXT);
}

/** What is at a location. If its content cannot be read, the attributes are still given. */
export async function readDetails(
  subject: Subject,
  _query: unknown,
  send: (message: { answer: Details }) => void,
): Promise<Details> {
  const { store, keys, info, options } = subject;
  const attrs = Object.entries(await store.attrs(keys, options));
  const head: Details = {
    title: keys.map(formatKey).join(' / ') || '/',
    facts: factsOf(info),
    attributes: attrs.map(([name, value]) => [name, attributeText(value)]),
  };
  const content = await contentOf(subject).catch((error: unknown) => {
    send({ answer: head });
    throw error;
  });
  return { ...head, ...content };
}
