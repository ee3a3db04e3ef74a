// How Python tells two stored values apart that load as the same here.

import { findAttribute } from '../../hdf5/node.ts';
import { Call, type Py, PyObject, textOf } from '../../pickle/graph.ts';
import { makerOf, shortName } from '../../pickle/names.ts';
import { parsePickle } from '../../pickle/parse.ts';
import { classNameOf } from '../../pickle/parse-class-name.ts';
import { isPythonInt } from '../../values/plain.ts';
import { referenceIn, textAttribute } from '../arrays/attributes.ts';
import { asUint8 } from '../arrays/decode.ts';
import { numpyText } from '../arrays/numpy-text.ts';
import { ATTR, POSITION_ATTRIBUTES } from '../format/names.ts';
import { CURRENT_GENERATION } from '../format/version.ts';
import type { ReadContext } from './context.ts';
import type { Item } from './item.ts';
import { identityOf } from './item.ts';

export interface PythonFacts {
  /** Whether Python wrote it, or we wrote it back as Python had. */
  readonly isPythons: boolean;
  /** The class, with the type of its elements or of a dict's float keys. */
  readonly type: string;
  /** For a pickle: how many values of each type are in it. */
  readonly inside?: string;
  /** For an array of strings that is a group: its dtype, if that has a width. */
  readonly textDtype?: string;
}

/** The microseconds of a `datetime` that its Date lacks. They end its ten bytes of state. */
function submillisOf(name: string, { items: [state] }: Call): number {
  const bytes = name === 'datetime.datetime' && state instanceof PyObject && state.bytes;
  return bytes && bytes.length === 10 ? ((bytes[7] << 16) | (bytes[8] << 8) | bytes[9]) % 1000 : 0;
}

function typeOfPart(py: Py): string | undefined {
  if (typeof py === 'number') return isPythonInt(py) ? 'int' : 'float';
  if (!(py instanceof Call))
    return py instanceof PyObject && py.kind !== 'global' ? py.kind : undefined;
  const name = shortName(makerOf(py));
  const micros = submillisOf(name, py);
  if (micros) return `${name} with ${micros} µs past its millisecond`;
  return name === 'numpy.dtype' ? `dtype ${textOf(py.items[0])}` : name;
}

/** The types in a pickle. Integers and bytes are written in several ways, and do not count. */
function typesIn(root: Py): string {
  const counts = new Map<string, number>();
  const seen = new Set<Py>();
  const pending: (Py | undefined)[] = [root];
  while (pending.length > 0) {
    const py = pending.pop();
    if (py === undefined || (py instanceof PyObject && seen.has(py))) continue;
    const type = typeOfPart(py);
    if (type && !/^(int|bytes|str|_codecs\.encode)$/.test(type))
      counts.set(type, (counts.get(type) ?? 0) + 1);
    if (!(py instanceof PyObject) || py.kind === 'float') continue;
    seen.add(py);
    const parts =
      py instanceof Call ? [...py.items, ...py.appended, ...py.assigned, py.state] : py.items;
    for (const part of parts) pending.push(part);
  }
  return [...counts]
    .sort()
    .map(([type, count]) => `${count} ${type}`)
    .join(', ');
}

/** Undefined for what is not a node of a hickle 5 entry. */
export async function pythonFactsOf(
  item: Item,
  context: ReadContext,
): Promise<PythonFacts | undefined> {
  const { objects, job } = context;
  const id = await identityOf(item);
  if (typeof id !== 'number') return undefined;
  const header = await objects.header(id);
  const attribute = findAttribute(header, ATTR.type);
  const rowId = referenceIn(attribute)?.id;
  // A pickle has no type, so only its place tells that it is in an entry.
  const isPlaced =
    item.entry?.generation === CURRENT_GENERATION ||
    POSITION_ATTRIBUTES.some((name) => findAttribute(header, name));
  if (!rowId && (attribute || header.kind !== 'dataset' || !isPlaced)) return undefined;
  const row = rowId ? await objects.dataset(rowId) : undefined;
  const isPythons = !row || !findAttribute(row, ATTR.jsType);
  const pickle = row?.kind === 'dataset' ? asUint8(row.data as Uint8Array) : undefined;
  const className = pickle && classNameOf(pickle, job);
  const name = className?.replace(/^builtins\./, '') ?? 'object';
  if (header.kind !== 'dataset') {
    const floats = (await objects.links(id)).filter((link) => /^-?\d+\.0$/.test(link.name));
    const textDtype = /^.U\d+$/.exec(textAttribute(header, ATTR.dtype) ?? '')?.[0];
    return { isPythons, type: floats.length > 0 ? `${name} with float keys` : name, textDtype };
  }
  const isBytes = header.type.size === 1 && Boolean(header.shape?.length);
  const isPickle = isBytes && /^(builtins\.object|datetime\.datetime)$/.test(className ?? '');
  if (!row || isPickle) {
    const stored = await objects.dataset(id);
    if (stored.kind !== 'dataset') return undefined;
    const { root } = parsePickle(asUint8(stored.data as Uint8Array), job);
    return { isPythons, type: typeOfPart(root) ?? 'object', inside: typesIn(root) };
  }
  const hasElements = header.shape?.length && header.type.size > 1;
  const elements = textAttribute(header, ATTR.dtype) ?? (hasElements && numpyText(header.type));
  const [textDtype] = /^.U\d+$/.exec(elements || '') ?? [];
  if (textDtype) return { isPythons, type: name, textDtype };
  return { isPythons, type: elements && header.shape?.length ? `${name} of ${elements}` : name };
}
