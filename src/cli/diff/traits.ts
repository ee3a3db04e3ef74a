import { MaskedArray } from '../../values/masked-array.ts';
import { NDArray } from '../../values/ndarray.ts';
import { Quantity } from '../../values/quantity.ts';
import { RecoveredDataset, RecoveredGroup } from '../../values/recovered.ts';
import { Table } from '../../values/table.ts';
import { arrayOf } from '../reading.ts';
import type { Known } from './side.ts';

/** The value itself where it is in memory, and of an array or a table one without elements. */
async function sampleOf({ item, info, context }: Known): Promise<unknown> {
  if (info.kind !== 'array' && info.kind !== 'table') {
    return typeof item.identity === 'object' ? item.identity : undefined;
  }
  const array = await arrayOf(item, context);
  return array.read(array.shape.map(() => ({ start: 0, stop: 0, step: 1 })));
}

const MAY_HAVE_FIELDS = [Array, Map, Set, Date, RegExp];

/** Fields that were set on a value whose members are something else. */
function addedFields(value: object): Record<string, unknown> {
  const isItem = (name: string): boolean => Array.isArray(value) && /^(0|[1-9]\d*)$/.test(name);
  return Object.fromEntries(Object.entries(value).filter(([name]) => !isItem(name)));
}

/** What tells two values of one type apart, besides their members, elements and attributes. */
export async function traitsOf(side: Known): Promise<Record<string, unknown>> {
  const sample = await sampleOf(side);
  const value = sample instanceof MaskedArray ? sample.data : sample;
  if (value instanceof NDArray) return value.enum ? { enum: value.enum } : {};
  if (value instanceof Quantity) return { unit: value.unit, kind: value.kind };
  if (value instanceof RecoveredGroup || value instanceof RecoveredDataset) {
    return { className: value.className };
  }
  if (MAY_HAVE_FIELDS.some((maker) => value instanceof maker)) return addedFields(value as object);
  if (!(value instanceof Table)) return {};
  // A column of this name stands where the labels would be found among the members.
  const areLabelsHidden = value.index !== undefined && Object.hasOwn(value.columns, 'index');
  return {
    indexName: value.indexName,
    ...(areLabelsHidden && { rowLabels: ((await side.item.value()) as Table).index }),
  };
}
