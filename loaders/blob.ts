import { byteValues } from '../src/core/arrays/encode.ts';
import { ATTR } from '../src/core/format/names.ts';
import { PY_BYTES } from '../src/core/format/python-types.ts';
import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { builtinClassOf } from '../src/values/plain.ts';
import { addedFields, restoreFields } from './support/fields.ts';

/** A Blob or a File. Python gets its `bytes`. */
export const blobLoader: Loader<Blob> = defineLoader<Blob>({
  name: 'js:Blob',
  test: (value) => /^(Blob|File)$/.test(builtinClassOf(value)),
  create(blob, { job }) {
    const { size, type, name, lastModified } = blob as File;
    const details = builtinClassOf(blob) === 'File' ? { type, name, lastModified } : { type };
    job.spendBytes(size);
    // A Blob gives its bytes only later, but they cannot change meanwhile.
    const readRows = async (): Promise<Uint8Array> => new Uint8Array(await blob.arrayBuffer());
    const empty = byteValues(new Uint8Array(0));
    // Node keeps the state of a Blob in fields with symbols for names.
    const added = Object.entries(blob);
    return {
      values: size > 0 ? { ...empty, shape: [1, size], readRows } : empty,
      python: PY_BYTES,
      attrs: { [ATTR.stringType]: 'bytes', js_blob: JSON.stringify(details) },
      extra: addedFields(Object.fromEntries(added)),
    };
  },
  load(dataset) {
    const { type, name, lastModified } = JSON.parse(String(dataset.attr('js_blob')));
    const parts = [dataset.bytes() as Uint8Array<ArrayBuffer>];
    return name === undefined
      ? new Blob(parts, { type })
      : new File(parts, name, { type, lastModified });
  },
  restore: restoreFields,
});
