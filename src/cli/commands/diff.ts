import { HickleError, messageOf } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import { Comparison } from '../diff/compare.ts';
import type { Difference } from '../diff/difference.ts';
import type { Side } from '../diff/side.ts';
import { explain, labelOf } from '../explain.ts';
import type { ReportFlags } from '../flags.ts';
import { FileValue, toJson } from '../json.ts';
import { formatLocation, parseLocation } from '../location.ts';
import { formatCount, plural, rounded } from '../numbers.ts';
import { withItem, withStore } from '../reading.ts';
import { readOptions } from '../settings.ts';
import { paint, print, printJson } from '../terminal.ts';
import { briefly } from '../text.ts';

interface DiffFlags extends ReportFlags {
  tolerance?: number;
  relative?: number;
  at?: string;
}

const LEAD = 20;

function arrow(a: string, b: string): string {
  return `${paint('red', a)} → ${paint('green', b)}`;
}

/** Two values side by side. Long texts start shortly before the point where they part. */
function contrast(a: unknown, b: unknown): string {
  if (typeof a !== 'string' || typeof b !== 'string') return arrow(briefly(a), briefly(b));
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const tail = (text: string): string => (same > 2 * LEAD ? `…${text.slice(same - LEAD)}` : text);
  return arrow(briefly(tail(a)), briefly(tail(b)));
}

function describe(difference: Difference, files: readonly string[]): string {
  switch (difference.kind) {
    case 'only-in-a':
      return paint('red', `only in ${files[0]}`);
    case 'only-in-b':
      return paint('green', `only in ${files[1]}`);
    case 'unreadable':
      return `${paint('yellow', 'not compared.')} ${printable(explain(difference.message))}`;
    case 'value':
      return contrast(difference.a, difference.b);
    case 'order':
      return `keys in another order, first ${contrast(difference.a, difference.b)}`;
    case 'elements': {
      const { count, of, index, a, b, largest } = difference;
      const share = `${formatCount(count)} of ${plural(of, 'element')} ${count === 1 ? 'differs' : 'differ'}`;
      const gap =
        largest === undefined ? '' : ` by ${count === 1 ? '' : 'up to '}${rounded(largest)}`;
      return `${share}${gap}, ${count === 1 ? '' : 'first '}at [${index.join(', ')}]: ${contrast(a, b)}`;
    }
    default: {
      const text = (side: unknown): string =>
        printable(Array.isArray(side) ? `[${side.join(', ')}]` : String(side));
      return `${difference.kind} ${arrow(text(difference.a), text(difference.b))}`;
    }
  }
}

function reportOf({ keys, ...change }: Difference): object {
  return {
    location: formatLocation(keys),
    ...change,
    ...('a' in change && { a: new FileValue(change.a), b: new FileValue(change.b) }),
    ...('message' in change && { message: explain(change.message) }),
  };
}

/** Opens one of the two. A failure to do so says which, unless its message already does. */
async function withSide(
  file: string,
  flags: DiffFlags,
  work: (side: Side) => Promise<void>,
): Promise<void> {
  const options = readOptions(flags);
  let isOpen = false;
  try {
    await withStore(file, { ...options, onWarning: () => {} }, (store) =>
      withItem(store, parseLocation(flags.at), (item, context) => {
        isOpen = true;
        return work({ item, context });
      }),
    );
  } catch (error) {
    if (isOpen || !(error instanceof HickleError) || messageOf(error).includes(labelOf(file)))
      throw error;
    throw new HickleError(error.code, error.message, { path: labelOf(file), cause: error });
  }
}

export async function diff(a: string, b: string, flags: DiffFlags): Promise<void> {
  const comparison = new Comparison({
    absolute: flags.tolerance ?? 0,
    relative: flags.relative ?? 0,
  });
  await withSide(a, flags, (left) =>
    withSide(b, flags, (right) =>
      comparison.compare(parseLocation(flags.at), async () => [left, right]),
    ),
  );
  const { differences } = comparison;
  const equal = differences.length === 0;
  process.exitCode = differences.some(({ kind }) => kind === 'unreadable') ? 2 : equal ? 0 : 1;
  if (flags.json) return printJson(toJson({ equal, differences: differences.map(reportOf) }));
  const files = [a, b].map((file) => printable(labelOf(file)));
  print(
    differences.map(
      (each) => `${paint('bold', formatLocation(each.keys))}: ${describe(each, files)}`,
    ),
  );
}
