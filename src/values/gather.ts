// Copies elements out of flat data. It makes no NDArray, so that NDArray's methods can use it.
import { HickleError, messageOf } from '../common/errors.ts';
import { checkHeapRoom } from '../common/heap.ts';
import { elementCount } from '../hdf5/node.ts';
import { ARRAY_CLASSES, type DataOf, type Dtype, isNumericDtype, slotsOf } from './dtype.ts';
import type { Selection } from './selection.ts';

/** How far along the data each position of an axis lies: at a stride, or by a table of offsets. */
export type Steps = number | readonly number[];

// Below this a loop beats making a view.
const SHORT_RUN = 64;

/** About the bytes that `count` elements of a dtype take in an NDArray. */
export function dataBytes(dtype: Dtype, count: number): number {
  return (
    count * slotsOf(dtype) * (isNumericDtype(dtype) ? ARRAY_CLASSES[dtype].BYTES_PER_ELEMENT : 8)
  );
}

/** Room for `count` elements of a dtype. */
export function newData(dtype: Dtype, count: number): unknown[] {
  const length = count * slotsOf(dtype);
  if (!isNumericDtype(dtype)) checkHeapRoom(8 * length);
  try {
    return new (isNumericDtype(dtype) ? ARRAY_CLASSES[dtype] : Array)(length) as unknown[];
  } catch (cause) {
    const message = `${count} elements of ${dtype} do not fit in memory (${messageOf(cause)}).`;
    throw new HickleError('LIMIT_EXCEEDED', message, { cause });
  }
}

/** The elements at `offset` and these steps, in C order. */
export function gatherData(
  { data: source, dtype }: { readonly data: DataOf[Dtype]; readonly dtype: Dtype },
  offset: number,
  shape: readonly number[],
  steps: readonly Steps[],
): DataOf[Dtype] {
  const slots = slotsOf(dtype);
  const data = newData(dtype, elementCount(shape));
  const last = shape.length - 1;
  const [run, inner] = last < 0 ? [1, 0] : [shape[last], steps[last]];
  const copiesRuns = inner === 1 && run > SHORT_RUN && isNumericDtype(dtype);
  const along = (step: Steps, i: number): number => (typeof step === 'number' ? i * step : step[i]);
  const index = shape.map(() => 0);
  for (let to = 0; to < data.length; ) {
    let start = offset;
    for (let axis = 0; axis < last; axis++) start += along(steps[axis], index[axis]);
    if (copiesRuns) {
      const row = (source as Uint8Array).subarray(start * slots, (start + run) * slots);
      (data as unknown as Uint8Array).set(row, to);
      to += run * slots;
    } else {
      for (let i = 0; i < run; i++) {
        const at = (start + along(inner, i)) * slots;
        data[to++] = source[at];
        if (slots === 2) data[to++] = source[at + 1];
      }
    }
    for (let axis = last - 1; axis >= 0 && ++index[axis] === shape[axis]; axis--) index[axis] = 0;
  }
  return data;
}

/** Where the elements of a selection lie in an array with these strides. */
export function stepsOfSelection(
  { choices, axes }: Selection,
  stride: readonly number[],
): { offset: number; steps: Steps[] } {
  let offset = 0;
  for (const [axis, { range, reversed, indices }] of choices.entries()) {
    if (!indices) offset += (reversed ? range.stop - 1 : range.start) * stride[axis];
  }
  const steps = axes.map((along): Steps => {
    const { range, reversed, indices } = choices[along[0]];
    if (!indices) return (reversed ? -range.step : range.step) * stride[along[0]];
    const lists = along.map((axis) => choices[axis].indices as readonly number[]);
    return indices.map((_, point) =>
      along.reduce((sum, axis, i) => sum + lists[i][point] * stride[axis], 0),
    );
  });
  return { offset, steps };
}
