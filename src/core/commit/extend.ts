import type { Edit } from '../../hdf5/engine.ts';
import type { DatasetNode, GroupNode, Values } from '../../hdf5/node.ts';
import {
  ARRAY_CLASSES,
  dtypeOfTypedArray,
  isNumericDtype,
  type NumericDtype,
  type TypedArray,
} from '../../values/dtype.ts';
import { NDArray } from '../../values/ndarray.ts';
import { arrayValues } from '../arrays/encode.ts';
import { chunkingFor, type StorageChoice, storedChoice } from '../dump/chunking.ts';
import { idOf } from '../file/objects.ts';
import { linkedNode } from '../format/children.ts';
import { VALUE_LINK } from '../format/names.ts';
import { CURRENT_GENERATION } from '../format/version.ts';
import type { ReadContext } from '../items/context.ts';
import { type Change, findTarget, quotePath, refusal, type Target } from './change.ts';
import { entryEdit } from './entries.ts';

/** Rows to add. A number or an Array of numbers counts as a Float64Array. */
export type Rows = TypedArray | NDArray | number | readonly number[];

type Block = TypedArray | NDArray;

function blockOf(rows: unknown): Block {
  if (typeof rows === 'number') return Float64Array.of(rows);
  if (Array.isArray(rows) && rows.findIndex((item) => typeof item !== 'number') < 0) {
    return new Float64Array(rows);
  }
  if (rows instanceof NDArray && isNumericDtype(rows.dtype) && rows.shape.length > 0) return rows;
  // A Buffer would be stored as bytes, which have no rows.
  if (dtypeOfTypedArray(rows)) return plainView(rows as TypedArray);
  throw refusal(
    'extend takes numbers, a TypedArray, or an NDArray of numbers or booleans with at least one axis.',
  );
}

function plainView(data: TypedArray): TypedArray {
  const Plain = ARRAY_CLASSES[dtypeOfTypedArray(data) as NumericDtype];
  return new Plain(data.buffer, data.byteOffset, data.length);
}

function asArray(block: Block): NDArray {
  return block instanceof NDArray ? block : new NDArray(block);
}

function joined(old: Block, added: NDArray): Block {
  const { data, shape, dtype, attrs, enum: names } = asArray(old);
  const all = new ARRAY_CLASSES[dtype as NumericDtype](data.length + added.data.length);
  all.set(data as never);
  all.set(added.data as never, data.length);
  if (!(old instanceof NDArray)) return all;
  return new NDArray(all, shape.with(0, shape[0] + added.shape[0]), { dtype, attrs, enum: names });
}

/** `Store.extend`. `dump` makes the entry for a block. */
export function extendEntry(
  names: readonly string[],
  rows: Rows,
  choice: StorageChoice,
  dump: (block: Block) => GroupNode,
): Change {
  const block = blockOf(rows);
  const added = asArray(block);
  const values = arrayValues(added);
  const label = quotePath(names);

  function growableEntry(content: Block, storage: StorageChoice): GroupNode {
    const entry = dump(content);
    const node = linkedNode(entry, VALUE_LINK) as DatasetNode;
    if (node.kind !== 'dataset' || !node.shape?.length) {
      throw refusal(`A loader stores ${label} in a form that has no rows.`);
    }
    node.chunking = chunkingFor(node, storage, true);
    return entry;
  }

  async function checkFit(context: ReadContext, { object }: Target): Promise<void> {
    const {
      kind,
      type,
      dtype,
      shape,
      enum: known,
    } = await (await context.item(object.id, '')).info();
    if (kind !== 'array' || !shape?.length || !/NDArray|\dArray$/.test(type)) {
      throw refusal(`${label} is not a TypedArray or an NDArray with rows, so it cannot grow.`);
    }
    if (dtype !== added.dtype)
      throw refusal(`${label} holds ${dtype}, but the rows are ${added.dtype}.`);
    const named = Object.entries(added.enum ?? {});
    if (known && named.some(([name, value]) => String(known[name]) !== String(value))) {
      throw refusal(`The rows have another enum than ${label}. Give them its names and values.`);
    }
    if (String(shape.slice(1)) !== String(added.shape.slice(1))) {
      const wanted = ['n', ...shape.slice(1)].join(', ');
      throw refusal(`${label} takes rows of shape [${wanted}], not [${added.shape.join(', ')}].`);
    }
  }

  async function planOnEntry(context: ReadContext, target: Target): Promise<Edit> {
    const { objects, job } = context;
    const link = await objects.link(target.object.id, VALUE_LINK);
    const header = link && (await objects.file.header(idOf(link), job));
    if (header?.kind !== 'dataset') throw refusal(`${label} is not stored as one array.`);
    if (header.maxShape?.[0] === Number.POSITIVE_INFINITY && isSameLayout(header, values)) {
      return { kind: 'extend', path: [...names, VALUE_LINK], rows: values };
    }
    // An array from `set` or `dump` has a fixed size, so it is written again, once.
    const old = (await (await context.item(target.object.id, '')).value()) as Block;
    const { chunks: _, ...kept } = storedChoice(header);
    const entry = growableEntry(joined(old, added), header.filters.length > 0 ? kept : choice);
    return entryEdit(context, names, entry, target);
  }

  const content = growableEntry(block, choice);
  async function plan(context: ReadContext): Promise<Edit | undefined> {
    const target = await findTarget(context, names);
    if (!target) return entryEdit(context, names, content, target);
    if ((target.generation ?? CURRENT_GENERATION) < CURRENT_GENERATION) {
      throw refusal(
        `${label} is in the format of hickle ${target.generation}. Convert it with repack first.`,
      );
    }
    await checkFit(context, target);
    if (added.shape[0] === 0) return undefined;
    if (target.generation !== undefined) return planOnEntry(context, target);
    return { kind: 'extend', path: names, rows: values };
  }
  return { names, content, plan };
}

/** One dtype can be stored in two widths (float16) and two byte orders. */
function isSameLayout(stored: Pick<Values, 'type'>, rows: Values): boolean {
  const { type } = stored;
  const unit = type.class === 'compound' ? type.members[0].type : type;
  return type.size === rows.type.size && !('bigEndian' in unit && unit.bigEndian);
}
