import type { DataType } from '../../datatype.ts';

export const HEADER_SIZE = 21;
export const DECIMAL_SCALING = 0;
export const INTEGER_SCALING = 2;
export const PARAMETER_COUNT = 20;

/** Parameters for chunks of `count` elements, or undefined for a type that cannot be scaled. */
export function scalingParameters(
  type: DataType,
  factor: number,
  count: number,
): number[] | undefined {
  const { size } = type;
  let head: number[];
  if (type.class === 'float' && (size === 4 || size === 8)) {
    head = [DECIMAL_SCALING, factor, count, 1, size, 0];
  } else if (type.class === 'integer' && [1, 2, 4, 8].includes(size)) {
    head = [INTEGER_SCALING, Math.min(factor, 8 * size), count, 0, size, Number(type.signed)];
  } else {
    return undefined;
  }
  // A fill value of zero gives edge padding a code of its own, outside the range of the data.
  const parameters = [...head, Number(type.bigEndian), 1];
  while (parameters.length < PARAMETER_COUNT) parameters.push(0);
  return parameters;
}
