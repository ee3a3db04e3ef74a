// The arrays that AnnData makes of two others.
import type { ReadContext } from '../../../src/core/items/context.ts';
import type { Item } from '../../../src/core/items/item.ts';
import { elementsOf, mapArrays } from '../../../src/values/classes.ts';
import { pickLabels, withMissing } from '../../../src/values/columns.ts';
import { isNumericDtype } from '../../../src/values/dtype.ts';
import type { LazyArray } from '../../../src/values/lazy-array.ts';
import { MaskedArray } from '../../../src/values/masked-array.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { cut, wholeRange } from '../../../src/values/slicing.ts';
import { computedItem } from '../items.ts';
import { asBooleans, malformed } from '../support.ts';

type Cells = NDArray | MaskedArray;

async function arrayOf(item: Item): Promise<LazyArray> {
  return (await item.array?.()) ?? malformed('One of its parts is not an array.');
}

async function plainPart(array: LazyArray, ranges = array.shape.map(wholeRange)): Promise<NDArray> {
  const part = await array.read(ranges);
  return part instanceof NDArray ? part : malformed('One of its parts is not a plain array.');
}

async function withAttributes(cells: Cells, attrs: Item['attrs']): Promise<Cells> {
  (elementsOf(cells) as NDArray).attrs = await attrs();
  return cells;
}

export async function categoricalItem(
  context: ReadContext,
  codes: Item,
  categories: Item,
  own: Item['attrs'],
): Promise<Item> {
  const [positions, labels] = [await arrayOf(codes), await arrayOf(categories)];
  let whole: Cells | undefined;
  let names: NDArray | undefined;
  async function readNames(): Promise<NDArray> {
    // pandas allows no missing category, so a mask on them hides nothing.
    names ??= elementsOf(await labels.read(labels.shape.map(wholeRange)));
    return names ?? malformed('Its categories are not an array.');
  }
  const attrs: Item['attrs'] = async () => ({ categories: await readNames(), ...(await own()) });
  return computedItem(context, codes.path, {
    shape: positions.shape,
    info: async () => ({ dtype: (await categories.info()).dtype }),
    attrs,
    // Whether any value is missing decides the type, so a part needs all of the codes.
    async read(ranges) {
      whole ??= await withAttributes(
        pickLabels(await readNames(), await plainPart(positions), context.job),
        attrs,
      );
      return ranges ? (mapArrays(whole, (array) => cut(array, ranges)) as Cells) : whole;
    },
  });
}

export async function nullableItem(
  context: ReadContext,
  values: Item,
  mask: Item,
  attrs: Item['attrs'],
): Promise<Item> {
  const [elements, flags] = [await arrayOf(values), await arrayOf(mask)];
  const info = await values.info();
  const isMasked = isNumericDtype(info.dtype ?? '');
  return computedItem(context, values.path, {
    shape: elements.shape,
    info: async () => ({ ...info, type: isMasked ? 'MaskedArray' : 'NDArray' }),
    attrs,
    async read(ranges) {
      const data = await plainPart(elements, ranges && [...ranges]);
      const missing = asBooleans(await plainPart(flags, ranges && [...ranges]));
      const cells = isMasked
        ? new MaskedArray(data, missing)
        : withMissing(data, missing.data as Uint8Array);
      return withAttributes(cells, attrs);
    },
  });
}
