import type { Outline } from '../../core/items/outline.ts';
import { formatOutline } from '../../core/items/tree-text.ts';
import { explain } from '../explain.ts';
import type { ReportFlags } from '../flags.ts';
import { FileValue, toJson } from '../json.ts';
import { parseLocation } from '../location.ts';
import { withStore } from '../reading.ts';
import { readOptions } from '../settings.ts';
import { paint, print } from '../terminal.ts';

interface TreeFlags extends ReportFlags {
  depth?: number;
}

function explained(outline: Outline): Outline {
  const { error, children } = outline;
  return { ...outline, error: error && explain(error), children: children?.map(explained) };
}

export function treeLines(outline: Outline, keys: readonly unknown[]): string[] {
  return formatOutline(explained(outline), keys)
    .split('\n')
    .map((line) => {
      const [, rails, key, rest] = /^((?:[│ ] {2})*[├└]─ |)(.*?)( {2}.*|)$/s.exec(line) ?? [];
      return rest ? (rails && paint('dim', rails)) + paint('bold', key) + rest : paint('dim', line);
    });
}

export function treeReport(outline: Outline): object {
  const { key, info, value, sameAs, link, error, children, folded } = outline;
  return {
    key: 'key' in outline ? new FileValue(key) : undefined,
    ...info,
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
  const outline = await withStore(file, readOptions(flags), (store) =>
    store.outline(keys, { depth: flags.depth }),
  );
  print(flags.json ? toJson(treeReport(outline)) : treeLines(outline, keys));
}
