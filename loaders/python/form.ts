// How Python's hickle stored a value, in the terms of hickle 5.
import { textAttribute } from '../../src/core/arrays/attributes.ts';
import { isSequence } from '../../src/core/format/children.ts';
import { ATTR, DUMPER_ATTRIBUTES } from '../../src/core/format/names.ts';
import { PY_PICKLE, type PythonType, type Tag } from '../../src/core/format/python-types.ts';
import type { LoadedChild } from '../../src/core/loader/keeper.ts';
import type { LoaderManager } from '../../src/core/loader/manager.ts';
import type { Stored, StoredDataset, StoredGroup } from '../../src/core/loader/stored.ts';
import { hasReferences } from '../../src/hdf5/datatype.ts';
import type { Attribute, Values } from '../../src/hdf5/node.ts';
import { getOrigin, type PythonForm, type PythonMember } from '../../src/values/origin.ts';
import { isObject, kindOf } from '../../src/values/same-value.ts';
import { detachedAttribute, isPortable, keptValues } from '../recovery/origin.ts';
import { elementForm, upgradedForm } from './legacy.ts';

const pythonTypes = new WeakMap<Tag, PythonType>();
const copies = new WeakMap<Attribute, Attribute>();

/** One object for each tag, since the dumper finds its row in the types table by identity. */
function pythonTypeOf(tag: Tag): PythonType {
  const { baseType = '', className, pickle } = tag;
  if (baseType === 'pickle' && !pickle) return PY_PICKLE;
  const type = pythonTypes.get(tag) ?? {
    baseType,
    className: className ?? `builtins.${baseType}`,
    pickle,
  };
  pythonTypes.set(tag, type);
  return type;
}

function attrsOf({ node }: Stored): Attribute[] {
  const own = node.attrs.filter((each) => !DUMPER_ATTRIBUTES.has(each.name) && isPortable(each));
  return own.map((attribute) => {
    const copy = copies.get(attribute) ?? detachedAttribute(attribute);
    copies.set(attribute, copy);
    return copy;
  });
}

/** hickle 5 cannot read these forms of its own, while it can read what a usual dump writes for them. */
function isUnreadableInPython({ tag, node }: Stored): boolean {
  const { baseType = '' } = tag;
  if (baseType.startsWith('ndarray') && /^.?V/.test(textAttribute(node, ATTR.dtype) ?? ''))
    return true;
  if (node.kind !== 'dataset') return false;
  return baseType === 'ndarray'
    ? node.shape === null
    : isSequence(baseType) && node.type.class === 'string';
}

export function datasetFormOf(
  value: unknown,
  dataset: StoredDataset,
  loaders: LoaderManager,
): PythonForm | undefined {
  const { tag, node } = dataset;
  if (tag.name !== undefined || hasReferences(node.type) || isUnreadableInPython(dataset))
    return undefined;
  const loader = loaders.readerOf(tag, 'dataset');
  if (tag.baseType?.startsWith('legacy ')) return upgradedForm(value, dataset, attrsOf(dataset));
  const isModern = tag.pickle || tag.baseType === 'pickle';
  if (!isModern || !loaders.isBuiltin(loader) || loaders.isRecovery(loader)) return undefined;
  const values: Values = keptValues(node);
  return { python: pythonTypeOf(tag), kind: kindOf(value), attrs: attrsOf(dataset), values };
}

/** A form for whatever takes a member's place, which must not keep the member's data alive. */
function withoutData(form: PythonForm | undefined): PythonForm | undefined {
  if (!form || form.parts) return undefined;
  if (form.python.baseType === 'pickle' || !form.values) return form;
  return { ...form, values: { ...form.values, data: [] }, isTemplate: true };
}

export function memberOf(
  value: unknown,
  stored: StoredDataset | StoredGroup | undefined,
  loaders: LoaderManager,
): PythonMember {
  if (isObject(value)) return { form: withoutData(getOrigin(value)?.python) };
  return {
    value,
    form: stored?.kind === 'dataset' ? datasetFormOf(value, stored, loaders) : undefined,
  };
}

const CONTAINERS = /^(dict (Object|Map)|(list|tuple) (frozen )?Array|set Set)$/;

export function groupFormOf(
  value: object,
  group: StoredGroup,
  loaders: LoaderManager,
  children: readonly LoadedChild[],
): PythonForm | undefined {
  const { tag, node } = group;
  const kind = kindOf(value);
  const isContainer = CONTAINERS.test(`${tag.baseType} ${kind}`);
  // Other groups of hickle 1 to 4 have another layout than hickle 5 gives them.
  if (!isContainer && (tag.name || !tag.pickle || isUnreadableInPython(group))) return undefined;
  const members = children.map(({ child, key, value: item }, index): PythonMember => {
    if (!child.stored) return pairOfNumbers(group, index, key, item);
    const isFloat = typeof key === 'number' && floatKeysOf(group).has(key);
    const keyForm = isFloat ? elementForm(key) : memberOf(key, child.storedKey, loaders).form;
    const own = tag.baseType === 'set' ? item : key;
    return { ...memberOf(item, child.stored, loaders), key: own, keyForm };
  });
  const attrs = tag.pickle && !tag.name ? attrsOf(group) : [];
  const form = { python: pythonTypeOf(tag), jsType: tag.name, kind, attrs, members };
  if (isContainer) return form;
  const isList = node.attrs.some(({ name }) => name === ATTR.itemCount);
  return { ...form, parts: { values: children.map((each) => each.value), isList } };
}

const floatKeys = new WeakMap<StoredGroup, Set<number>>();

/** The keys such as `1.0`, whose names alone tell them from an `int`. */
function floatKeysOf(group: StoredGroup): Set<number> {
  let keys = floatKeys.get(group);
  if (!keys) {
    const names = group.node.links.filter(({ name }) => /^-?\d+\.0$/.test(name));
    keys = new Set(names.map(({ name }) => Number(name)));
    floatKeys.set(group, keys);
  }
  return keys;
}

/** hickle stores a NumPy key and its number as one dataset, and loads both in that type. */
function pairOfNumbers(
  group: StoredGroup,
  index: number,
  key: unknown,
  value: unknown,
): PythonMember {
  const { links } = group.node;
  const name = `data${index}`;
  const pair = (
    links[index].name === name ? links[index] : links.find((link) => link.name === name)
  )?.node;
  if (pair?.kind !== 'dataset') return { key, value };
  return { key, value, keyForm: elementForm(key, pair.type), form: elementForm(value, pair.type) };
}
