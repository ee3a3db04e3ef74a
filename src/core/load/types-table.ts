import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { findAttribute, type GroupNode, type Node } from '../../hdf5/node.ts';
import { type ClassNamer, classNamerFor } from '../../pickle/class-name.ts';
import { type HasAttributes, referenceIn, textAttribute } from '../arrays/attributes.ts';
import { asUint8 } from '../arrays/decode.ts';
import { ATTR } from '../format/names.ts';
import type { Tag } from '../format/python-types.ts';
import { checkVersion } from '../format/version.ts';
import type { LoaderManager } from '../loader/manager.ts';
import { currentChildren } from './children.ts';
import type { Layout, Tagger } from './layout.ts';

const PICKLED: Tag = { baseType: 'pickle' };

/** Reads the `hickle_types_table` of an entry. Rows are matched by id, so the table may come from another read than the values. */
function tableTagger(table: Node | undefined, job: Job, classNameOf: ClassNamer): Tagger {
  const links = table?.kind === 'group' ? (table as GroupNode).links : [];
  const byId = new Map(links.map((link) => [link.node.id ?? link.node, link]));
  const tags = new Map<unknown, Tag>();

  function readRow(id: number | Node | undefined): Tag {
    const row = id === undefined ? undefined : byId.get(id);
    if (row?.node.kind === 'unreadable') throw row.node.error;
    if (row?.node.kind !== 'dataset' || !ArrayBuffer.isView(row.node.data)) {
      throw new HickleError('DAMAGED', 'Its type is a stale reference: the types table lacks it.');
    }
    const base = referenceIn(findAttribute(row.node, ATTR.baseType));
    const baseType = base ? byId.get(base.id ?? (base.node as Node))?.name : 'pickle';
    if (baseType === undefined) {
      const message = `Row ${quote(row.name)} of the types table has a stale reference.`;
      throw new HickleError('DAMAGED', message);
    }
    const pickle = asUint8(row.node.data).slice();
    const name = textAttribute(row.node, ATTR.jsType);
    return { name, baseType, className: classNameOf(pickle, job), pickle };
  }

  return (node) => {
    const attribute = findAttribute(node, ATTR.type);
    if (!attribute && node.kind === 'dataset') return PICKLED;
    const reference = referenceIn(attribute);
    if (!reference) {
      throw attribute?.error ?? new HickleError('DAMAGED', `This ${node.kind} has no hickle type.`);
    }
    const id = reference.id ?? reference.node;
    let tag = tags.get(id);
    if (!tag) {
      tag = readRow(id);
      tags.set(id, tag);
    }
    return tag;
  };
}

/** What can name the classes in the rows of a types table. */
export function classNamerOf(table: Node | undefined): Promise<ClassNamer> {
  const rows = table?.kind === 'group' ? table.links.map(({ node }) => node) : [];
  const data = rows.map((row) => (row.kind === 'dataset' ? row.data : undefined));
  // The row of a base type is empty.
  const pickles = data.filter((bytes) => ArrayBuffer.isView(bytes) && bytes.byteLength > 0);
  return classNamerFor(pickles.map((bytes) => asUint8(bytes as ArrayBufferView)));
}

/** The layout of a hickle 5 entry, for loading all of it or any node inside. */
export function currentLayout(
  entry: HasAttributes,
  table: Node | undefined,
  {
    loaders,
    job,
    classNameOf,
  }: { readonly loaders: LoaderManager; readonly job: Job; readonly classNameOf: ClassNamer },
): Layout {
  checkVersion(entry);
  return { loaders, tagOf: tableTagger(table, job, classNameOf), childrenOf: currentChildren };
}
