import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { Attribute, Values } from '../../hdf5/node.ts';
import type { HasAttributes } from '../arrays/attributes.ts';
import { attributeValues, named, numberAttribute, textAttribute } from '../arrays/attributes.ts';
import { numberValues } from '../arrays/encode.ts';
import { ATTR } from './names.ts';

/** The newest of our formats. An entry states the oldest one that has all of its forms. */
const FORMAT_VERSION = 2;
/** The major version of hickle whose layout we write. */
export const CURRENT_GENERATION = 5;

/** Marks the root of every file that we write, and every entry. */
export function formatAttribute(version = 1): Attribute {
  return named(ATTR.format, numberValues(version));
}

/** The attributes of a new entry's group. */
export function entryAttributes(formatVersion: number): Attribute[] {
  const versions = { [ATTR.hickleVersion]: '5.0.2', [ATTR.pythonVersion]: '3' };
  const attrs = Object.entries(versions).map(([name, text]) =>
    named(name, attributeValues(text) as Values),
  );
  return [...attrs, formatAttribute(formatVersion)];
}

/** Whether a group is an entry of hickle 5 or later. */
export function isCurrentEntry(group: HasAttributes): boolean {
  const version = textAttribute(group, ATTR.hickleVersion);
  return version !== undefined && Number.parseInt(version, 10) >= CURRENT_GENERATION;
}

export function formatVersionOf(entry: HasAttributes): number {
  return numberAttribute(entry, ATTR.format) ?? 1;
}

/** Refuses an entry that a later hickle or hickle-ts wrote. */
export function checkVersion(entry: HasAttributes): void {
  const hickleVersion = textAttribute(entry, ATTR.hickleVersion) ?? '';
  const format = formatVersionOf(entry);
  if (format > FORMAT_VERSION || Number.parseInt(hickleVersion, 10) > CURRENT_GENERATION) {
    const found = format > FORMAT_VERSION ? `format ${format}` : `hickle ${quote(hickleVersion)}`;
    const message = `The file is in ${found}, newer than this release knows. Upgrade hickle-ts.`;
    throw new HickleError('NEWER_VERSION', message);
  }
}
