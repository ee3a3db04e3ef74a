import { type DataType, isBool } from '../../hdf5/datatype.ts';
import type { Info } from '../../values/info.ts';
import { narrowInteger } from '../../values/plain.ts';

function enumsIn(type: DataType, path: string[]): [string, Info['enum']][] {
  if (type.class === 'compound') {
    return type.members.flatMap((member) => enumsIn(member.type, [...path, member.name]));
  }
  if (type.class !== 'enum' || isBool(type) || path.length === 0) return [];
  const names = type.members.map(({ name, value }) => [name, narrowInteger(value)]);
  return [[path.join('.'), Object.fromEntries(names)]];
}

/** The names of the enums in a record, whose fields hold only the numbers. None without any. */
export function fieldEnumsOf(type: DataType | undefined): Info['fieldEnums'] {
  const enums = type ? enumsIn(type, []) : [];
  return enums.length > 0 ? Object.fromEntries(enums) : undefined;
}
