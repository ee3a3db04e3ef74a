import type { ReadContext } from '../../core/items/context.ts';
import type { Item } from '../../core/items/item.ts';
import { loadedItem } from '../../core/items/navigate.ts';
import { type Outline, outlineOf } from '../../core/items/outline.ts';
import { elementCount } from '../../hdf5/node.ts';
import { isNumericDtype } from '../../values/dtype.ts';
import type { Info } from '../../values/info.ts';
import { Quantity } from '../../values/quantity.ts';
import type { SparseMatrix } from '../../values/sparse-matrix.ts';
import { arrayOf, attrsOf } from '../reading.ts';
import { type Scan, scan } from './scan.ts';
import { parseSlice } from './slice.ts';
import { Statistics } from './statistics.ts';
import { View } from './view.ts';
import { isSmall } from './weigh.ts';

export interface Request {
  readonly slice?: string;
  readonly all?: boolean;
  readonly stats: boolean;
  readonly plot: boolean;
}

/** What `show` found. It has a `view`, a `value`, or for a large container an `outline`. */
export interface Subject extends Scan {
  readonly info: Info;
  readonly attrs: Record<string, unknown>;
  readonly view?: View;
  readonly unit?: string;
  /** Whether the statistics leave out the zeros of a sparse matrix. */
  readonly storedOnly?: boolean;
  readonly value?: unknown;
  readonly outline?: Outline;
}

/** Beyond this many cells, going through a sparse matrix's zeros takes too long. */
const MAX_DENSE_CELLS = 2 ** 26;

function hasAxes({ kind, dtype }: Info): boolean {
  return ['array', 'table', 'sparse'].includes(kind) || (kind === 'list' && dtype !== undefined);
}

async function storedStatistics(item: Item): Promise<Partial<Subject>> {
  const statistics = new Statistics();
  statistics.add(((await item.value()) as SparseMatrix).data);
  return { stats: statistics.summary(), storedOnly: true };
}

async function viewOf(
  item: Item,
  info: Info,
  context: ReadContext,
  request: Request,
): Promise<Partial<Subject>> {
  const array = await arrayOf(item, context);
  const view = new View(array, parseSlice(request.slice, array.shape), context.job);
  const none = info.type === 'Quantity' && (await view.read(view.shape.map(() => [0, 0])));
  const found = { view, unit: none instanceof Quantity ? none.unit : undefined };
  if (!request.stats || !isNumericDtype(info.dtype ?? '') || view.shape.length === 0) return found;
  const isVast = info.kind === 'sparse' && elementCount(view.shape) > MAX_DENSE_CELLS;
  if (isVast && request.slice === undefined) return { ...found, ...(await storedStatistics(item)) };
  return { ...found, ...(await scan(view, info, context, request.plot)) };
}

export async function examine(
  stored: Item,
  context: ReadContext,
  request: Request,
): Promise<Subject> {
  const attrs = await attrsOf(stored, context);
  let [item, info] = [stored, await stored.info()];
  if (!hasAxes(info) && request.slice === undefined) {
    const isContainer = info.kind === 'group' || info.kind === 'list';
    // Loading an entry leaves out the links beside its value.
    const hasNeighbours = ((await item.entry?.neighbours?.list(0))?.count ?? 0) > 0;
    if (!request.all && (hasNeighbours || (isContainer && !(await isSmall(item))))) {
      return { info, attrs, outline: await outlineOf(item, 1, context) };
    }
    // Only loading tells what a pickle holds.
    item = await loadedItem(item, context);
    const found = await item.info();
    if (!hasAxes(found) || info.kind === 'datatype')
      return { info, attrs, value: await item.value() };
    info = found;
  }
  return { info, attrs, ...(await viewOf(item, info, context, request)) };
}
