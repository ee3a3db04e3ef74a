import { HickleError, hasCode } from '../common/errors.ts';
import type { Job } from '../common/job.ts';
import { quote } from '../common/text.ts';
import type { Attribute, GroupNode, Node } from '../hdf5/node.ts';
import { numberValues } from './arrays/encode.ts';
import {
  encodeAttributes,
  type HasAttributes,
  named,
  numberAttribute,
  textAttribute,
} from './attributes.ts';
import { Absorption } from './dump/absorption.ts';
import { Dumper, type DumpSettings } from './dump/dumper.ts';
import { ENTRY_BYTES, TYPE_BYTES } from './dump/weight.ts';
import { currentChildren } from './load/children.ts';
import { tableTagger } from './load/types-table.ts';
import type { Layout, WalkSettings } from './load/walk.ts';
import type { LoaderManager } from './loader-manager.ts';

const FORMAT_VERSION = 1;
export const FORMAT_ATTRIBUTE = 'HICKLE_TS_FORMAT';
export const VALUE_LINK = 'data';
export const TABLE_LINK = 'hickle_types_table';
const EXTRAS_LINK = 'hickle_ts_extras';
/** The links that make up an entry. Any other link of its group is a neighbour, not a part. */
export const ENTRY_LINKS: ReadonlySet<string> = new Set([VALUE_LINK, TABLE_LINK, EXTRAS_LINK]);

/** Marks the root of every file that we write, and every entry. */
export function formatAttribute(): Attribute {
  return named(FORMAT_ATTRIBUTE, numberValues(FORMAT_VERSION));
}

/** The group of an entry that holds `value`. Arrays in it are not copied. */
export function dumpEntry(value: unknown, settings: DumpSettings): GroupNode {
  const absorption = new Absorption();
  for (;;) {
    const undo = settings.job.checkpoint();
    const dumper = new Dumper(settings, absorption);
    let node: Node;
    try {
      node = dumper.run(value);
    } catch (error) {
      if (!settings.pack || !hasCode(error, 'UNSUPPORTED_VALUE')) throw error;
      // Its place is that in a column. Unpacked, it fails again at the place that the user knows.
      undo();
      return dumpEntry(value, { ...settings, pack: false });
    }
    if (!dumper.references.settle()) {
      undo();
      continue;
    }
    // A load with the same limits counts these too.
    settings.job.spendNodes(dumper.references.table.links.length + ENTRY_LINKS.size);
    settings.job.spendBytes(ENTRY_BYTES + dumper.references.table.links.length * TYPE_BYTES);
    const links = [
      { name: VALUE_LINK, node },
      { name: TABLE_LINK, node: dumper.references.table },
    ];
    if (dumper.extras.links.length > 0) links.push({ name: EXTRAS_LINK, node: dumper.extras });
    const versions = encodeAttributes({ HICKLE_VERSION: '5.0.2', HICKLE_PYTHON_VERSION: '3' });
    return { kind: 'group', attrs: [...versions, formatAttribute()], links };
  }
}

/** What is known of a group before it is read. */
export interface EntryProbe extends HasAttributes {
  readonly root: HasAttributes;
  readonly isRoot: boolean;
  /** Whether it has this link. Only the names in `PROBED_LINKS` may be asked for. */
  has(name: string): boolean;
}

export const PROBED_LINKS: readonly string[] = ['data', 'data_0', 'type'];

export interface EntrySettings extends WalkSettings {
  /** The caller's, the registered and the built-in loaders. */
  readonly loaders: LoaderManager;
  /** The file's root group, where older generations keep their version. */
  readonly root: HasAttributes;
}

/** What `Generation.load` throws for another tool's group that only looked like an entry. */
export class NotAnEntry extends HickleError {
  constructor() {
    super('UNSUPPORTED', 'This group looks like an old hickle entry, but is none.');
  }
}

/** One of the generations before hickle 5. */
export interface Generation {
  readonly number: number;
  /** The link of an entry that holds its value. */
  readonly valueLink: string;
  recognises(group: EntryProbe): boolean;
  /** The value of an entry that was read whole, with references followed. */
  load(entry: GroupNode, settings: EntrySettings): unknown;
}

export function linkedNode(group: GroupNode, name: string): Node | undefined {
  return group.links.find((link) => link.name === name)?.node;
}

/** The layout of a hickle 5 entry, for loading all of it or any node inside. */
export function currentLayout(
  entry: HasAttributes,
  table: Node | undefined,
  { loaders, job }: { readonly loaders: LoaderManager; readonly job: Job },
): Layout {
  const hickleVersion = textAttribute(entry, 'HICKLE_VERSION') ?? '';
  const format = numberAttribute(entry, FORMAT_ATTRIBUTE) ?? FORMAT_VERSION;
  if (format > FORMAT_VERSION || Number.parseInt(hickleVersion, 10) > 5) {
    const found = format > FORMAT_VERSION ? `format ${format}` : `hickle ${quote(hickleVersion)}`;
    const message = `The file is in ${found}, newer than this release knows. Upgrade hickle-ts.`;
    throw new HickleError('NEWER_VERSION', message);
  }
  return { loaders, tagOf: tableTagger(table, job), childrenOf: currentChildren };
}

export const CURRENT_GENERATION = 5;

/** Whether a group is an entry of hickle 5 or later. */
export function isCurrentEntry(group: HasAttributes): boolean {
  return Number.parseInt(textAttribute(group, 'HICKLE_VERSION') ?? '', 10) >= CURRENT_GENERATION;
}
