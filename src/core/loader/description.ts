import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import type { Attribute } from '../../hdf5/node.ts';
import { typedArrayName } from '../../values/dtype.ts';
import { attributeValues, isStorableName, named } from '../arrays/attributes.ts';
import { DUMPER_ATTRIBUTES } from '../format/names.ts';
import type { Description, Loader } from './loader.ts';

const FORMS = ['entries', 'items', 'members', 'data', 'bytes'];
const OTHER_PARTS = ['attrs', 'python', 'extra'];

function faultOf(loader: Loader, description: Description): string | undefined {
  const { entries, items, members, bytes, python, extra } = description;
  let forms = 0;
  for (const part in description) {
    if (FORMS.includes(part)) forms += Number(description[part as 'data'] !== undefined);
    else if (!OTHER_PARTS.includes(part)) return `the unknown part ${quote(part)}`;
  }
  if (forms !== 1) return `no object with just one of ${FORMS.join(', ')}`;
  if (entries && !entries[Symbol.iterator]) return 'entries that are not [key, value] pairs';
  if (items && !Array.isArray(items)) return 'items that are not an Array';
  if (bytes && typedArrayName(bytes) !== 'Uint8Array') return 'bytes that are not a Uint8Array';
  if (extra !== undefined && !loader.restore) return 'extra, but it has no restore';
  if (!python) return members && 'members without python';
  const { baseType, className } = python;
  if (!baseType || !className) return 'python without baseType and className';
  // Loading finds children by the base type, so the base type must suit the form.
  const clashes = members
    ? /^(dict|list|tuple|set)$/.test(baseType)
    : (entries || items) && !entries === (baseType === 'dict');
  return clashes ? `children that the base type ${quote(baseType)} does not have` : undefined;
}

/** Refuses what a user's `create` returned, if it would lose a part or could not be loaded. */
export function checkDescription(loader: Loader, description: Description): void {
  const fault = faultOf(loader, description);
  if (fault)
    throw new HickleError('LOADER_FAILED', `create of ${quote(loader.name)} gave ${fault}.`);
}

/** The `attrs` of a loader's description. */
export function encodeAttributes(attrs: Readonly<Record<string, unknown>>): Attribute[] {
  return Object.entries(attrs).map(([name, value]) => {
    const values = attributeValues(value);
    if (values && isStorableName(name) && !DUMPER_ATTRIBUTES.has(name)) return named(name, values);
    const fault = values ? 'has a name that cannot be used' : 'has no HDF5 form';
    throw new HickleError('LOADER_FAILED', `The attribute ${quote(name)} ${fault}.`);
  });
}
