import type { Attribute, GroupNode, Link, Node } from '../../hdf5/node.ts';
import { pickleClass } from '../../pickle/class-name.ts';
import { labelAttribute, named, referenceValues } from '../arrays/attributes.ts';
import { byteValues, datasetOf, NULL_VALUES } from '../arrays/encode.ts';
import { ATTR } from '../format/names.ts';
import type { PythonType } from '../format/python-types.ts';
import type { InlinedObjects } from './inlined-objects.ts';

/** What one entry stores once: each shared object, and each type in the types table. */
export class ReferenceManager {
  readonly table: GroupNode = { kind: 'group', attrs: [], links: [] };
  readonly #nodes = new Map<object, Node>();
  readonly #inlined: InlinedObjects;
  readonly #rows = new Map<string | null, Map<PythonType | string, Attribute>>();
  readonly #baseTypes = new Map<string, Node>();

  constructor(inlined: InlinedObjects) {
    this.#inlined = inlined;
  }

  /** Ends a pass of the dump. False when it inlined a shared object, and must be repeated. */
  endPass(): boolean {
    return this.#inlined.endPass(this.#nodes);
  }

  discardPass(): boolean {
    return this.#inlined.discardPass();
  }

  has(value: object): boolean {
    return this.#nodes.has(value);
  }

  isUsed(value: object): boolean {
    return this.#nodes.has(value) || this.#inlined.has(value);
  }

  /** The node of an object that was stored before. */
  recall(value: object): Node | undefined {
    this.#inlined.noteUse(value);
    return this.#nodes.get(value);
  }

  remember(value: object, node: Node): void {
    this.#nodes.set(value, node);
  }

  inline(parts: readonly object[] | Set<object>, areDistinct: boolean): boolean {
    return this.#inlined.inline(parts, this.#nodes, areDistinct);
  }

  /** The `type` attribute for values of this kind, adding a row to the table the first time. */
  typeAttribute(jsType: string | null, python: PythonType): Attribute {
    let rows = this.#rows.get(jsType);
    if (!rows) {
      rows = new Map();
      this.#rows.set(jsType, rows);
    }
    let attribute = rows.get(python);
    if (!attribute) {
      // A loader may build its PythonType afresh for each value.
      const key = `${python.baseType} ${python.className} ${python.pickle ?? ''}`;
      attribute = rows.get(key) ?? named(ATTR.type, referenceValues(this.#addRow(jsType, python)));
      rows.set(key, attribute).set(python, attribute);
    }
    return attribute;
  }

  #addRow(jsType: string | null, { baseType, className, pickle }: PythonType): Node {
    const links: Link[] = this.table.links;
    const row = datasetOf(byteValues(pickle ?? pickleClass(className)), []);
    links.push({ name: String(links.length), node: row });
    let base = this.#baseTypes.get(baseType);
    if (!base) {
      base = datasetOf(NULL_VALUES, []);
      this.#baseTypes.set(baseType, base);
      links.push({ name: baseType, node: base });
    }
    const baseAttribute = named(ATTR.baseType, referenceValues(base));
    row.attrs = jsType ? [baseAttribute, labelAttribute(ATTR.jsType, jsType)] : [baseAttribute];
    return row;
  }
}
