// Moves nodes from a new entry into a stored one, whose types table and extras they then use.
import { compareBytes } from '../../common/bytes.ts';
import type { Edit } from '../../hdf5/engine.ts';
import { findAttribute, type GroupNode, type Link, type Node } from '../../hdf5/node.ts';
import { referenceIn, textAttribute } from '../arrays/attributes.ts';
import { asUint8 } from '../arrays/decode.ts';
import { idOf } from '../file/objects.ts';
import { linkedNode } from '../format/children.ts';
import { ATTR, EXTRAS_LINK, TABLE_LINK } from '../format/names.ts';
import { formatAttribute, formatVersionOf } from '../format/version.ts';
import type { ReadContext } from '../items/context.ts';
import type { ObjectPath } from './locate.ts';

/**
 * The edits that give `entry` the types and extras of `fresh`, which the dumper has just made. They
 * go before the edits that use its value. Rows that the table has already are pointed at, not added.
 */
export async function graftEdits(
  { objects }: ReadContext,
  entry: ObjectPath,
  fresh: GroupNode,
): Promise<Edit[]> {
  const linksOf = (group: Node | undefined): readonly Link[] =>
    group?.kind === 'group' ? group.links : [];
  const tableLink = await objects.link(entry.id, TABLE_LINK);
  const table = linksOf(tableLink && (await objects.typesTable(idOf(tableLink))));
  const freshTable = linksOf(linkedNode(fresh, TABLE_LINK));
  const nextRowName = namer(table.map(({ name }) => name));
  const rows: Link[] = [];
  for (const link of freshTable) {
    const { name, node } = link;
    const isRow = findAttribute(node, ATTR.baseType) !== undefined;
    const same = table.find((old) =>
      isRow ? isSameRow(old, table, link, freshTable) : old.name === name,
    );
    node.storedAt = same?.node.id;
    if (!same) rows.push({ name: isRow ? nextRowName() : name, node });
  }
  const edits: Edit[] = [];
  if (formatVersionOf(fresh) > formatVersionOf(await objects.header(entry.id))) {
    edits.push({
      kind: 'update',
      path: entry.path,
      attrs: [formatAttribute(formatVersionOf(fresh))],
      links: [],
    });
  }
  if (rows.length > 0)
    edits.push({ kind: 'update', path: [...entry.path, TABLE_LINK], attrs: [], links: rows });

  const extras = linksOf(linkedNode(fresh, EXTRAS_LINK));
  if (extras.length === 0) return edits;
  const extrasLink = await objects.link(entry.id, EXTRAS_LINK);
  const old = extrasLink ? await objects.links(idOf(extrasLink)) : [];
  const nextExtraName = namer(old.map(({ name }) => name));
  const links = extras.map(({ node }) => ({ name: nextExtraName(), node }));
  return [...edits, { kind: 'update', path: [...entry.path, EXTRAS_LINK], attrs: [], links }];
}

/** Gives numbers that are not among the names, from their count on, as hickle numbers its rows. */
function namer(names: readonly string[]): () => string {
  const taken = new Set(names);
  let next = names.length;
  return () => {
    while (taken.has(String(next))) next++;
    return String(next++);
  };
}

function isSameRow(a: Link, aTable: readonly Link[], b: Link, bTable: readonly Link[]): boolean {
  const pickleOf = ({ node }: Link): Uint8Array | undefined =>
    node.kind === 'dataset' && ArrayBuffer.isView(node.data) ? asUint8(node.data) : undefined;
  const baseOf = ({ node }: Link, table: readonly Link[]): string | undefined => {
    const base = referenceIn(findAttribute(node, ATTR.baseType));
    return (
      base &&
      table.find((link) => (base.id ? link.node.id === base.id : link.node === base.node))?.name
    );
  };
  const [aPickle, bPickle] = [pickleOf(a), pickleOf(b)];
  return (
    aPickle !== undefined &&
    bPickle !== undefined &&
    compareBytes(aPickle, bPickle) === 0 &&
    baseOf(a, aTable) === baseOf(b, bTable) &&
    textAttribute(a.node, ATTR.jsType) === textAttribute(b.node, ATTR.jsType)
  );
}
