// What a loader describes goes into a pickle as the plain value that Python would make of its node,
// after a header with all else that the node would say.
import { decodeValue } from '../../src/core/arrays/decode.ts';
import { PY_DICT, PY_LIST, type PythonType } from '../../src/core/format/python-types.ts';
import { Container } from '../../src/core/loader/container.ts';
import { datasetForm } from '../../src/core/loader/dataset-form.ts';
import { encodeAttributes } from '../../src/core/loader/description.ts';
import type { Described, Description } from '../../src/core/loader/loader.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import type { Header } from './opcodes.ts';

function isExactInJson(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (builtinClassOf(value) === 'Array') return [...(value as unknown[])].every(isExactInJson);
  return value === null || typeof value === 'string' || typeof value === 'boolean';
}

/** The type that Python gets for this form, if it is one that needs no loader of hickle. */
function plainTypeOf({ entries, items, data, bytes }: Description): PythonType | undefined {
  if (entries || items) return entries ? PY_DICT : PY_LIST;
  return data !== undefined || bytes ? datasetForm({ data, bytes }).python : undefined;
}

/** A recovered value gives its attributes as HDF5 held them. Ours can be made again from their values. */
function attrsOf({ attrs = {}, rawAttrs }: Description): Header[3] | undefined {
  if (!rawAttrs) return attrs;
  if (!rawAttrs.every(({ name }) => name.startsWith('js_'))) return undefined;
  return { ...attrs, ...Object.fromEntries(rawAttrs.map((raw) => [raw.name, decodeValue(raw)])) };
}

/** Writes each distinct header once. */
export class Headers {
  readonly #numbers = new Map<string, number>();

  /** A header's number, with its text the first time. Undefined if only a node can hold the value. */
  find({ loader, description, isBuiltin }: Described): [number, string?] | undefined {
    const { jsType = loader.name, entries, items, extra } = description;
    const plain = plainTypeOf(description);
    const attrs = attrsOf(description);
    if (!jsType || !plain || !attrs || !Object.values(attrs).every(isExactInJson)) return undefined;
    const { baseType, className } = description.python ?? plain;
    if (baseType !== plain.baseType || className !== plain.className) return undefined;
    const container = entries || items ? loader.container : undefined;
    if (!(entries || items ? container : loader.load)) return undefined;
    // A user's filter may look at the nodes of the children.
    if (!isBuiltin && container && container.prototype.filter !== Container.prototype.filter)
      return undefined;
    const header: Header = [jsType, baseType, className, attrs, extra !== undefined];
    const text = JSON.stringify(header);
    const known = this.#numbers.get(text);
    if (known !== undefined) return [known];
    // Refuses now what would fail as the value is loaded.
    encodeAttributes(attrs);
    this.#numbers.set(text, this.#numbers.size);
    return [this.#numbers.size - 1, text];
  }
}
