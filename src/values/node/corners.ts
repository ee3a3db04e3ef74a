import { builtin } from '../../common/node-system.ts';

/** An axis of up to this length is shown whole. */
const SHORT_AXIS = 8;

/** The positions to show of an axis, with undefined for those between. */
function positionsOf(length: number, axesAfter: number, isWhole: boolean): (number | undefined)[] {
  // Each axis multiplies the lines, so the outer ones show less.
  const [most, edge] = axesAfter < 2 ? [SHORT_AXIS, 3] : [2, 1];
  if (!isWhole && axesAfter > 3 && length > 1) return [0, undefined];
  if (isWhole || length <= most) return Array.from({ length }, (_, at) => at);
  const first = Array.from({ length: edge }, (_, at) => at);
  return [...first, undefined, ...first.map((at) => length - edge + at)];
}

/** The corners of an array as nested lists. `cell` gives the text at a position in C order. */
export function corners(
  shape: readonly number[],
  cell: (position: number) => string,
  isWhole: boolean,
): string {
  if (shape.includes(0)) return '[]';
  function nest(axis: number, position: number): string {
    if (axis === shape.length) return cell(position);
    const parts = positionsOf(shape[axis], shape.length - 1 - axis, isWhole).map((at) =>
      at === undefined ? '...' : nest(axis + 1, position * shape[axis] + at),
    );
    const line = `[${parts.join(', ')}]`;
    const isRow = axis === shape.length - 1;
    const fits =
      builtin('node:util').stripVTControlCharacters(line).length <= (isRow ? 160 : 40) &&
      !line.includes('\n');
    return fits ? line : `[${parts.join(',\n').replaceAll('\n', '\n ')}]`;
  }
  return nest(0, 0);
}
