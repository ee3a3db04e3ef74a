// A value that a loader described is handed back to a loader as the node that it would have been.
import type { DecodeOptions } from '../../src/core/arrays/decode.ts';
import { datasetOf } from '../../src/core/arrays/encode.ts';
import type { Tag } from '../../src/core/format/python-types.ts';
import type { Container } from '../../src/core/loader/container.ts';
import { datasetForm } from '../../src/core/loader/dataset-form.ts';
import { encodeAttributes } from '../../src/core/loader/description.ts';
import type { DatasetData, Loader, LoaderContext } from '../../src/core/loader/loader.ts';
import { StoredDataset, StoredGroup } from '../../src/core/loader/stored.ts';
import type { Attribute } from '../../src/hdf5/node.ts';
import { isPlainObject } from '../../src/values/plain.ts';
import { damaged } from './read-scalars.ts';

const USUAL_HEADER = 1024;

/** What all the values with one header have in common. */
export class DescribedType {
  readonly hasExtra: boolean;
  readonly isGroup: boolean;
  readonly tag: Tag;
  readonly #attrs: readonly Attribute[];
  readonly #headerLength: number;
  readonly #context: LoaderContext;
  readonly #decoding: DecodeOptions;

  constructor(header: unknown, context: LoaderContext, decoding: DecodeOptions) {
    try {
      const [name, baseType, className, attrs, hasExtra] = JSON.parse(header as string);
      const areTexts = [name, baseType, className].every((part) => typeof part === 'string');
      if (!areTexts || !isPlainObject(attrs)) throw damaged();
      this.tag = { name, baseType, className };
      this.#attrs = encodeAttributes(attrs);
      this.hasExtra = hasExtra === true;
      this.isGroup = baseType === 'dict' || baseType === 'list';
    } catch {
      throw damaged();
    }
    this.#headerLength = (header as string).length;
    this.#context = context;
    this.#decoding = decoding;
  }

  get loader(): Loader {
    const loader = this.#context.readerOf?.(this.tag, this.isGroup ? 'group' : 'dataset');
    // Neither a packed collection nor a pickle is ever written inside one.
    if (!loader || (loader.prepare && loader.name === this.tag.name)) throw damaged();
    return loader;
  }

  /** A long header is stored once, but each of its values decodes the attributes again. */
  #spend(): void {
    if (this.#headerLength <= USUAL_HEADER) return;
    this.#context.job.spendNodes(this.#attrs.length);
    this.#context.job.spendBytes(this.#headerLength);
  }

  load(data: unknown): unknown {
    this.#spend();
    const isBytes = this.tag.baseType === 'bytes';
    if (isBytes && !(data instanceof Uint8Array)) throw damaged();
    const { values, marker, python } = datasetForm(
      isBytes ? { bytes: data as Uint8Array } : { data: data as DatasetData },
    );
    if (python.baseType !== this.tag.baseType) throw damaged();
    const isMarked = marker && !this.#attrs.some(({ name }) => name === marker.name);
    const node = datasetOf(values, isMarked ? [...this.#attrs, marker] : this.#attrs);
    return this.loader.load?.(new StoredDataset(node, this.tag, this.#decoding), this.#context);
  }

  container(): Container {
    this.#spend();
    const group = new StoredGroup(
      { kind: 'group', attrs: this.#attrs, links: [] },
      this.tag,
      this.#decoding,
    );
    return new (this.loader.container as NonNullable<Loader['container']>)(group, this.#context);
  }

  /** Gives a container its children, each after its key, and finishes the value. */
  convert(container: Container, keys: readonly unknown[], values: readonly unknown[]): unknown {
    const children = keys.map((key, i) => ({ key, value: values[i] }));
    for (const { key, value } of container.filter(children)) container.append(key, value);
    return container.convert();
  }
}
