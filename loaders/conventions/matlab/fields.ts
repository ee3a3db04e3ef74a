import { quote } from '../../../src/common/text.ts';
import type { ReadContext } from '../../../src/core/items/context.ts';
import { memberValue } from '../../../src/core/items/group-item.ts';
import { type Item, type Member, type Members, NO_MEMBERS } from '../../../src/core/items/item.ts';
import type { Range } from '../../../src/hdf5/node.ts';
import { scalarAt } from '../../../src/values/columns.ts';
import type { LazyArray } from '../../../src/values/lazy-array.ts';
import { NDArray } from '../../../src/values/ndarray.ts';
import { wholeRange } from '../../../src/values/slicing.ts';
import { malformed, unsupported } from '../support.ts';
import { cellMembers } from './containers.ts';

/** Makes the item for an object of one of MATLAB's own classes. */
export type ClassDecoder = (
  context: ReadContext,
  fields: Fields,
  identity: unknown,
) => Promise<Item>;

/** An array in a field, which is read whole when no ranges are given. */
export interface FieldArray {
  readonly shape: readonly number[];
  read(ranges?: readonly Range[]): Promise<NDArray>;
}

/** The one element of a MATLAB scalar. Anything else stays as it is. */
export function unwrapped(value: unknown): unknown {
  const isScalar = value instanceof NDArray && value.size === 1 && value.dtype !== 'object';
  return isScalar ? scalarAt(value, 0) : value;
}

/** The properties of an object, or the fields of a struct among them. */
export class Fields {
  /** The place of the object, since the places of its fields mean nothing to a user. */
  readonly path: string;
  readonly #context: ReadContext;
  readonly #parts: Members;

  constructor(context: ReadContext, parts: Members, path: string) {
    this.path = path;
    this.#context = context;
    this.#parts = parts;
  }

  async has(name: string): Promise<boolean> {
    return (await this.#parts.find(name)) !== undefined;
  }

  async item(name: string): Promise<Item> {
    return (await this.#member(name)).open(this.path);
  }

  /** Undefined if there is no such field. */
  async value(name: string): Promise<unknown> {
    const member = await this.#parts.find(name);
    return member && memberValue(this.#context, member, this.path);
  }

  async scalar(name: string): Promise<unknown> {
    return unwrapped(await this.value(name));
  }

  /** A cell or an array of strings; none if there is no such field. */
  async texts(name: string): Promise<string[]> {
    const value = (await this.value(name)) ?? [];
    const items = value instanceof NDArray ? Array.from(value.data as unknown[]) : [value].flat();
    if (items.every((item) => typeof item === 'string')) return items;
    return malformed(`Its field ${quote(name)} is not text.`);
  }

  async array(name: string): Promise<FieldArray> {
    const array: LazyArray | undefined = await (await this.item(name)).array?.();
    if (!array) malformed(`Its field ${quote(name)} is not an array.`);
    const { shape } = array;
    return {
      shape,
      read: (ranges) => array.read(ranges ?? shape.map(wholeRange)) as Promise<NDArray>,
    };
  }

  /** The items of a cell, which are opened one by one. */
  async cells(name: string): Promise<Member[]> {
    return cellMembers(this.#context, await this.item(name));
  }

  async struct(name: string): Promise<Fields> {
    return new Fields(
      this.#context,
      (await (await this.item(name)).members?.()) ?? NO_MEMBERS,
      this.path,
    );
  }

  async #member(name: string): Promise<Member> {
    // Another release of MATLAB may keep other fields.
    return (await this.#parts.find(name)) ?? unsupported(`It has no field ${quote(name)}.`);
  }
}
