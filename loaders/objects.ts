import { type Child, Container } from '../src/core/loader/container.ts';
import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { isPlainObject, setField } from '../src/values/plain.ts';
import { fieldName, ownEntries } from './support/fields.ts';
import { warnIfMerged } from './support/merged-keys.ts';

type Fields = Record<string, unknown>;

/** Collects children as the fields of a plain object. */
export class ObjectContainer extends Container<Fields> {
  protected readonly fields: Fields = {};

  override begin(): Fields {
    return this.fields;
  }

  append(key: unknown, value: unknown): void {
    setField(this.fields, fieldName(key), value);
  }

  convert(): Fields {
    return this.fields;
  }
}

export const objectLoader: Loader<Fields> = defineLoader<Fields>({
  name: 'js:Object',
  test: isPlainObject,
  create: (value) => ({ entries: ownEntries(value) }),
  container: ObjectContainer,
  lazy: (node) => node.byLayout({ hasAllKeys: true }),
});

export const nullObjectLoader: Loader<Fields> = defineLoader<Fields>({
  name: 'js:null-prototype Object',
  test: (value) =>
    typeof value === 'object' &&
    value !== null &&
    Object.getPrototypeOf(value) === null &&
    // A module namespace has no prototype either.
    !(Symbol.toStringTag in value),
  create: (value) => ({ entries: ownEntries(value) }),
  container: class extends ObjectContainer {
    protected override readonly fields: Fields = Object.create(null);
  },
  lazy: (node) => node.byLayout({ type: 'Object', hasAllKeys: true }),
});

/** A `dict` from Python: a plain object when every key is a string, else a Map. */
class DictContainer extends Container<Fields | Map<unknown, unknown>> {
  #value: Fields | Map<unknown, unknown> = {};

  override filter(children: readonly Child[]): Iterable<Child> {
    if (children.some((child) => typeof child.key !== 'string')) this.#value = new Map();
    return children;
  }

  override begin(): Fields | Map<unknown, unknown> {
    return this.#value;
  }

  append(key: unknown, value: unknown): void {
    if (this.#value instanceof Map) {
      warnIfMerged(this.#value, key, this.context);
      this.#value.set(key, value);
    } else setField(this.#value, key as string, value);
  }

  convert(): Fields | Map<unknown, unknown> {
    return this.#value;
  }
}

export const dictLoader: Loader = defineLoader<unknown>({
  name: 'py:dict',
  baseTypes: ['dict'],
  container: DictContainer,
  async lazy(node) {
    const item = await node.byLayout({ hasAllKeys: true });
    const type = async (): Promise<string> =>
      (await node.dict().hasTextKeys()) ? 'Object' : 'Map';
    return { ...item, info: async () => ({ ...(await item.info()), type: await type() }) };
  },
});
