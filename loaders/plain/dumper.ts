import { byteRange } from '../../src/common/bytes.ts';
import { locate, type Warning } from '../../src/common/errors.ts';
import { printable, quote } from '../../src/common/text.ts';
import type { PathStep } from '../../src/common/value-path.ts';
import { decodeValue } from '../../src/core/arrays/decode.ts';
import type { DumpSettings } from '../../src/core/dump/dumper.ts';
import { Dumper } from '../../src/core/dump/dumper.ts';
import type { ChildWriter } from '../../src/core/dump/group.ts';
import { InlinedObjects } from '../../src/core/dump/inlined-objects.ts';
import { attributesCost } from '../../src/core/dump/load-cost.ts';
import type { PlainLayout } from '../../src/core/dump/plain-layout.ts';
import { snapshotArrays } from '../../src/core/dump/snapshot.ts';
import { isFormatAttribute, isLinkName } from '../../src/core/format/names.ts';
import { textOfKey } from '../../src/core/items/members.ts';
import type { Description, Loader } from '../../src/core/loader/loader.ts';
import { hasReferences } from '../../src/hdf5/datatype.ts';
import type { Attribute, Data, GroupNode, Node } from '../../src/hdf5/node.ts';
import { elementCount } from '../../src/hdf5/node.ts';
import type { MemberOrigin } from '../../src/values/origin.ts';
import { RecoveredDataset } from '../../src/values/recovered.ts';
import { typeNameOf } from '../../src/values/value-info.ts';
import { attributesFrom, plainAttributes } from './attributes.ts';
import { noPlainForm } from './elements.ts';
import type { FormerSymlink } from './links.ts';
import { resolveReferences, restoreSoftLink } from './links.ts';
import type { PlainDescription } from './loader.ts';
import { describePlain, plainLoader, WithOrigin, warnOfType } from './loader.ts';

/** Writes each member of a group under its key as text. */
class PlainChildren implements ChildWriter {
  readonly #entries: Iterator<readonly [unknown, unknown]>;
  readonly #origins: ReadonlyMap<string, MemberOrigin>;
  readonly #symlinks: FormerSymlink[];
  readonly #names = new Set<string>();

  constructor({ entries = [], origin }: PlainDescription, symlinks: FormerSymlink[]) {
    this.#entries = [...entries].values();
    this.#origins = new Map(origin?.members?.map((member) => [member.name, member]));
    this.#symlinks = symlinks;
  }

  storeNext(group: GroupNode, step: PathStep, dumper: Dumper): boolean {
    const next = this.#entries.next();
    if (next.done) return false;
    const [key, value] = next.value;
    step.key = key;
    const name = this.#nameOf(key);
    const { symlink, node: origin, value: loaded } = this.#origins.get(name) ?? {};
    // A link that led nowhere, or out of the file, is all that there is to keep of it.
    if (symlink && value === loaded && value instanceof RecoveredDataset) {
      group.links.push({ name, symlink, node: group });
      return true;
    }
    const keepsOrigin =
      origin && !symlink?.file && (typeof value !== 'object' || value === null || value === loaded);
    const isStorable =
      value !== undefined && typeof value !== 'function' && typeof value !== 'symbol';
    const node = dumper.visit(
      keepsOrigin && isStorable ? new WithOrigin(value, origin) : value,
      [],
      true,
    );
    if (node) group.links.push({ name, node });
    if (node && symlink && symlink.file === undefined)
      this.#symlinks.push({ group, name, symlink });
    return true;
  }

  #nameOf(key: unknown): string {
    const name = typeof key === 'symbol' ? undefined : textOfKey(key);
    if (name === undefined || !isLinkName(name)) {
      throw noPlainForm(
        'An HDF5 name is text that is not empty or ".", and has no "/" or NUL, unlike this key.',
      );
    }
    if (this.#names.has(name)) throw noPlainForm(`Two keys here are both ${quote(name)} as text.`);
    this.#names.add(name);
    return name;
  }
}

/** The dumper for `layout: 'plain'`. It writes no tags, and a shared value is a hard link. */
class PlainDumper extends Dumper {
  readonly symlinks: FormerSymlink[] = [];
  readonly withReferences: [data: Data, path: string][] = [];
  /** The value that was last offered to the loaders. */
  #value: unknown;

  override warn(code: Warning['code'], message: string, once?: string): void {
    // That warning promises a RecoveredGroup, which only the tags could bring back.
    if (code !== 'UNREGISTERED_CLASS') super.warn(code, message, once);
  }

  override visit(
    value: unknown,
    position: readonly Attribute[],
    skippable: boolean,
  ): Node | undefined {
    this.#value = value;
    return super.visit(value, position, skippable);
  }

  protected override refer(target: Node): Node {
    return target;
  }

  protected override build(loader: Loader, given: Description): Node {
    const description =
      loader === plainLoader ? (given as PlainDescription) : this.#translate(given);
    const { values, origin = {} } = description;
    const attrs = description.attrs
      ? plainAttributes(description.attrs, this, origin.attrs, values?.type)
      : attributesFrom(origin, this, values?.type);
    this.job.spendBytes(attributesCost(attrs));
    for (const { type, data } of values ? [values, ...attrs] : attrs) {
      if (hasReferences(type)) this.withReferences.push([data, this.path]);
    }
    if (!values) {
      const group: Node = { kind: 'group', attrs, links: [] };
      this.descend(group, new PlainChildren(description, this.symlinks));
      return group;
    }
    if (origin.isDatatype && elementCount(values.shape) === 0)
      return { kind: 'datatype', attrs, type: origin.type ?? values.type };
    const node = this.dataset(values, attrs, ArrayBuffer.isView(values.data));
    return description.fill ? Object.assign(node, { fill: description.fill }) : node;
  }

  /** What another loader described, without all that only a tag could give a meaning to. */
  #translate({
    entries,
    items,
    members,
    data,
    bytes,
    values,
    attrs = {},
    extra,
  }: Description): PlainDescription {
    const value = this.#value;
    const type = typeNameOf(value);
    const keyed = entries ?? (members && Object.entries(members));
    const content =
      items ??
      (bytes
        ? byteRange(bytes)
        : ((values && (value instanceof Set ? [...value] : decodeValue(values))) ?? data));
    const plain = keyed
      ? {
          entries: Array.from(
            keyed,
            ([key, member]) =>
              [key === null && !(value instanceof Map) ? 'content' : key, member] as const,
          ),
        }
      : (describePlain(content ?? null, this) as PlainDescription);
    warnOfType(this, type, plain.values ? 'a dataset' : 'a group');
    if (extra !== undefined)
      this.warn('SKIPPED', `What its loader keeps beside this ${printable(type)} was left out.`);
    const own = Object.entries(attrs).filter(([name]) => !isFormatAttribute(name));
    return { ...plain, attrs: { ...plain.attrs, ...Object.fromEntries(own) } };
  }
}

function dumpPlain(value: unknown, settings: DumpSettings): Node {
  const dumper = new PlainDumper({ ...settings, pack: false }, new InlinedObjects());
  const root = dumper.run(value);
  for (const former of dumper.symlinks) restoreSoftLink(root, former);
  for (const [data, path] of dumper.withReferences) {
    try {
      resolveReferences(root, data, (message) =>
        settings.job.warn('INEXACT', message, path, `${path} ${message}`),
      );
    } catch (error) {
      throw locate(error, path, 'UNSUPPORTED_VALUE');
    }
  }
  snapshotArrays(dumper.borrowers, settings.snapshot ?? false);
  return root;
}

export const plainLayout: PlainLayout = {
  loader: plainLoader,
  dump: dumpPlain,
  attributes(attrs, context, dataType) {
    const attributes = plainAttributes(attrs, context, [], dataType);
    // They are added after the references of the value have found their targets.
    if (attributes.some(({ type }) => hasReferences(type)))
      throw noPlainForm('One of these attributes is a reference.');
    return attributes;
  },
};
