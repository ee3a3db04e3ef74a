import type { Outline } from '../../core/items/outline.ts';
import { formatKey, formatOutline } from '../../core/items/tree-text.ts';
import type { Store } from '../../index.ts';
import { explain } from '../explain.ts';
import { faultOf } from '../faults.ts';
import type { ReportFlags } from '../flags.ts';
import { FileValue, toJson } from '../json.ts';
import { parseLocation } from '../location.ts';
import { withStore } from '../reading.ts';
import { readOptions } from '../settings.ts';
import { paint, print, printJson } from '../terminal.ts';
import { briefly } from '../text.ts';

interface TreeFlags extends ReportFlags {
  depth?: number;
  attrs?: boolean;
}

interface Listing extends Outline {
  readonly attrs?: Record<string, unknown>;
  readonly children?: readonly Listing[];
}

const LONGEST_ATTRIBUTE = 200;

/** The outline with the attributes of each line. A repeated value has them under its first key. */
async function withAttributes(
  store: Store,
  outline: Outline,
  keys: readonly unknown[],
): Promise<Listing> {
  if (outline.error || outline.sameAs) return outline;
  const own = await store.attrs(keys).then(
    (attrs) => ({ attrs }),
    (error: unknown) => ({ error: faultOf(error).message }),
  );
  const children = outline.children?.map((child) =>
    withAttributes(store, child, [...keys, child.key]),
  );
  return { ...outline, ...own, children: children && (await Promise.all(children)) };
}

function attributeLines({ attrs = {} }: Listing): string[] {
  return Object.entries(attrs).map(
    ([name, value]) => `@${formatKey(name)} = ${briefly(value, LONGEST_ATTRIBUTE)}`,
  );
}

function explained(outline: Outline): Outline {
  const { error, children } = outline;
  return { ...outline, error: error && explain(error), children: children?.map(explained) };
}

export function treeLines(outline: Outline, keys: readonly unknown[]): string[] {
  return formatOutline(explained(outline), keys, attributeLines)
    .split('\n')
    .map((line) => {
      const [, indent, name, value] = /^([│ ]+)(@.*?)( = .*)$/s.exec(line) ?? [];
      if (name) return paint('dim', indent) + paint('cyan', name) + value;
      const [, rails, key, rest] = /^((?:[│ ] {2})*[├└]─ |)(.*?)( {2}.*|)$/s.exec(line) ?? [];
      return rest ? (rails && paint('dim', rails)) + paint('bold', key) + rest : paint('dim', line);
    });
}

export function treeReport(outline: Listing): object {
  const { key, info, attrs, value, sameAs, link, error, children, folded } = outline;
  return {
    key: 'key' in outline ? new FileValue(key) : undefined,
    ...info,
    attrs: attrs && new FileValue(attrs),
    value: 'value' in outline ? new FileValue(value) : undefined,
    sameAs: sameAs?.map((step) => new FileValue(step)),
    link,
    error: error && explain(error),
    children: children?.map(treeReport),
    folded,
  };
}

export async function tree(file: string, at: string | undefined, flags: TreeFlags): Promise<void> {
  const keys = parseLocation(at);
  const outline = await withStore(
    file,
    { ...readOptions(flags), decodeTimes: true },
    async (store) => {
      const found = await store.outline(keys, { depth: flags.depth });
      return flags.attrs ? withAttributes(store, found, keys) : found;
    },
  );
  if (flags.json) printJson(toJson(treeReport(outline)));
  else print(treeLines(outline, keys));
}
