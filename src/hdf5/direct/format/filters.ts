// HDF5 File Format Specification, IV.A.2.l "The Data Storage - Filter Pipeline Message".
import { encodeText } from '../../../common/text.ts';
import type { StoredFilter } from '../../engine.ts';
import { filterName, type PipelineFilter } from '../../filters/pipeline.ts';
import type { Cursor } from '../io/cursor.ts';
import { damaged } from '../io/errors.ts';
import type { Output } from '../io/output.ts';

const FIRST_NAMED_ID = 256;

export function readFilters(cursor: Cursor): StoredFilter[] {
  const version = cursor.u8();
  const length = cursor.u8();
  if (version < 1 || version > 2 || length > 32) throw damaged('a list of filters is malformed');
  if (version === 1) cursor.skip(6);
  return Array.from({ length }, (): StoredFilter => {
    const id = cursor.u16();
    const nameSize = version === 1 || id >= FIRST_NAMED_ID ? cursor.u16() : 0;
    cursor.skip(2);
    const count = cursor.u16();
    const name = cursor.part(nameSize);
    const parameters = Array.from({ length: count }, () => cursor.u32());
    if (version === 1 && count % 2 === 1) cursor.skip(4);
    return { id, name: filterName(id, name.text(name.lengthToNul())), parameters };
  });
}

export function putFilters(out: Output, filters: readonly PipelineFilter[]): void {
  out.u8(2);
  out.u8(filters.length);
  for (const { id, name, optional, parameters } of filters) {
    const storedName = id >= FIRST_NAMED_ID ? encodeText(`${name}\0`) : undefined;
    out.u16(id);
    if (storedName) out.u16(storedName.length);
    out.u16(Number(optional));
    out.u16(parameters.length);
    if (storedName) out.put(storedName);
    for (const parameter of parameters) out.u32(parameter);
  }
}
