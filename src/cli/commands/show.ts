import { printable } from '../../common/text.ts';
import { formatKey, formatOutline } from '../../core/items/tree-text.ts';
import { elementCount } from '../../hdf5/node.ts';
import { elementsOf } from '../../values/classes.ts';
import { Quantity } from '../../values/quantity.ts';
import type { ReportFlags } from '../flags.ts';
import { FileValue, toJson } from '../json.ts';
import { formatLocation, parseLocation } from '../location.ts';
import { formatCount, rounded } from '../numbers.ts';
import { withItem, withStore } from '../reading.ts';
import { readOptions } from '../settings.ts';
import { gridLines, tableLines } from '../show/grid.ts';
import { examine, type Subject } from '../show/subject.ts';
import { SMALL_BYTES } from '../show/weigh.ts';
import { isTerminal, paint, print, printJson } from '../terminal.ts';
import { formatValue } from '../text.ts';
import { treeLines, treeReport } from './tree.ts';

interface ShowFlags extends ReportFlags {
  slice?: string;
  all?: boolean;
  stats: boolean;
}

const EVERYTHING = { depth: null, maxArrayLength: null, maxStringLength: null };

function statisticsLine({ stats, storedOnly, info }: Subject): string[] {
  if (!stats || stats.count === 0) return [];
  const { count, min, max, mean, nan, infinite, masked } = stats;
  const bar = info.dtype?.startsWith('complex') ? '|' : '';
  const cells = [
    storedOnly && ['stored values', formatCount(count)],
    min !== undefined && [`${bar}min${bar}`, rounded(min)],
    max !== undefined && [`${bar}max${bar}`, rounded(max)],
    mean !== undefined && [infinite > 0 ? 'finite mean' : 'mean', rounded(mean)],
    /^(float|complex)/.test(info.dtype ?? '') && ['NaN', formatCount(nan)],
    infinite > 0 && ['infinite', formatCount(infinite)],
    masked > 0 && ['masked', formatCount(masked)],
  ];
  return [cells.flatMap((cell) => (cell ? `${paint('dim', cell[0])} ${cell[1]}` : [])).join('   ')];
}

async function bodyOf(subject: Subject, keys: unknown[], all: boolean): Promise<string[]> {
  const { view, outline, value, info } = subject;
  if (view) return (info.kind === 'table' ? tableLines : gridLines)(view, all);
  if (!outline) return [formatValue(value, all ? EVERYTHING : { depth: 6 })];
  const hint = 'Name one of these keys to see its value, or pass --all.';
  return [...treeLines(outline, keys).slice(1), '', paint('dim', hint)];
}

async function asText(subject: Subject, keys: unknown[], flags: ShowFlags): Promise<string[]> {
  const { info, attrs, view, unit, picture = [] } = subject;
  const location = formatLocation(keys);
  const head = [paint('bold', location) + formatOutline({ info }, keys).slice(location.length)];
  if (unit) head.push(`${paint('dim', 'unit')} ${printable(unit)}`);
  for (const [field, names] of Object.entries(info.fieldEnums ?? {})) {
    head.push(`${paint('dim', 'enum')} ${formatKey(field)} ${formatValue(names, {})}`);
  }
  for (const [name, value] of Object.entries(attrs)) {
    const text = formatValue(value, flags.all ? EVERYTHING : { maxStringLength: 1000 });
    head.push(`  ${paint('cyan', `@${formatKey(name)}`)} = ${text.replaceAll('\n', '\n  ')}`);
  }
  const sliced =
    view && flags.slice ? [`${paint('dim', 'slice of shape')} [${view.shape.join(', ')}]`] : [];
  const body = await bodyOf(subject, keys, flags.all ?? false);
  if (subject.outline) return [...head, ...body];
  const sections = [head, [...sliced, ...statisticsLine(subject)], picture, body];
  return sections
    .filter((lines) => lines.length > 0)
    .flatMap((lines, at) => (at > 0 ? ['', ...lines] : lines));
}

async function asJson(subject: Subject, keys: unknown[], flags: ShowFlags): Promise<string> {
  const { info, attrs, view, unit, stats, storedOnly, outline } = subject;
  const cells = view ? elementCount(view.shape) * (info.fields?.length ?? 1) : 0;
  const omitted = outline !== undefined || (!flags.all && cells * 8 > SMALL_BYTES);
  const part = omitted ? undefined : await view?.read();
  const value = part instanceof Quantity ? elementsOf(part) : (part ?? subject.value);
  return toJson({
    location: formatLocation(keys),
    ...(outline ? treeReport(outline) : info),
    unit,
    attrs: new FileValue(attrs),
    sliceShape: flags.slice === undefined ? undefined : view?.shape,
    stats: stats && { ...stats, storedOnly },
    ...(omitted ? { omitted } : { value: new FileValue(value) }),
  });
}

export async function show(file: string, at: string | undefined, flags: ShowFlags): Promise<void> {
  const keys = parseLocation(at);
  const request = { ...flags, plot: isTerminal() && !flags.json };
  const output = await withStore(file, { ...readOptions(flags), decodeTimes: true }, (store) =>
    withItem<string | string[]>(store, keys, async (item, call) => {
      const subject = await examine(item, call, request);
      return flags.json ? asJson(subject, keys, flags) : asText(subject, keys, flags);
    }),
  );
  if (typeof output === 'string') printJson(output);
  else print(output);
}
