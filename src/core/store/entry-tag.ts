import type { Tag } from '../load/stored.ts';
import type { Loader } from '../loader.ts';
import type { Entry } from './entry-item.ts';
import type { Item } from './item.ts';

/** What is known of any node of an entry before its kind matters. */
export interface Tagged {
  readonly entry: Entry;
  readonly tag: Tag;
  readonly loader: Loader;
  readonly isBuiltin: boolean;
  readonly base: Omit<Item, 'info'>;
}

const TYPE_NAMES = new Map([
  ['js:frozen Array', 'Array'],
  ['js:packed records', 'Array'],
  ['js:packed strings', 'Array'],
  ['js:null-prototype Object', 'Object'],
]);

/** The name of the type that the node loads as, as far as its tag tells. */
export function typeNameOfTag({ tag, loader, isBuiltin }: Tagged): string {
  const isKnown = isBuiltin && loader.name.startsWith('js:');
  const name = tag.name ?? (isKnown ? loader.name : (tag.className ?? tag.baseType ?? 'unknown'));
  return TYPE_NAMES.get(name) ?? name.replace(/^(js|class):/, '');
}

export function isSequence({ baseType }: Tag): boolean {
  return baseType === 'list' || baseType === 'tuple' || baseType === 'set';
}
