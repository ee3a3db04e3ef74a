// hickle 4: the tag is the attribute `base_type`, and `type` is the pickle of the class.
import { HickleError } from '../../src/common/errors.ts';
import type { Job } from '../../src/common/job.ts';
import { quote } from '../../src/common/text.ts';
import { textAttribute } from '../../src/core/arrays/attributes.ts';
import { asUint8 } from '../../src/core/arrays/decode.ts';
import { inStoredOrder } from '../../src/core/format/children.ts';
import { ATTR } from '../../src/core/format/names.ts';
import { findAttribute, type GroupNode, type Node } from '../../src/hdf5/node.ts';
import { classNameOf } from '../../src/pickle/parse-class-name.ts';
import { type DictItem, type GenerationRules, keyOfRepr, loadTagged } from './attribute-layout.ts';
import type { Generation } from './generation.ts';

const DATASET_TYPES = new Map(
  Object.entries({
    int: 'legacy int',
    float: 'legacy scalar',
    bool: 'legacy scalar',
    complex: 'legacy scalar',
    np_scalar: 'legacy scalar',
    np_dtype: 'legacy string',
    str: 'legacy string',
    bytes: 'legacy bytes',
    list: 'legacy list',
    tuple: 'legacy tuple',
    set: 'legacy set',
    ndarray: 'legacy ndarray',
    pickle: 'legacy pickle',
  }),
);

function typeOf(tag: string, node: Node, job: Job): [string, string?] {
  const baseType = node.kind === 'group' ? undefined : DATASET_TYPES.get(tag);
  if (/^(None|pickle)$/.test(tag)) return [baseType ?? tag];
  const pickle = findAttribute(node, 'type')?.data;
  const className = ArrayBuffer.isView(pickle) ? classNameOf(asUint8(pickle), job) : undefined;
  // hickle 5 calls the class with the items, which a named tuple and these dicts do not take.
  const takesItems =
    tag !== 'tuple' && !/^collections\.(defaultdict|Counter)$/.test(className ?? '');
  return [baseType ?? tag, takesItems ? className : undefined];
}

function dictItems(dict: GroupNode, job: Job): DictItem[] {
  return inStoredOrder(dict.links, ATTR.keyIndex).map(({ name, node }) => {
    if (node.kind !== 'group') {
      throw new HickleError('DAMAGED', `${quote(name)} is not an item of a dict.`);
    }
    // A key with a backslash of its own had the whole dict pickled, so a pair is always a slash.
    return { key: keyOfRepr(name.replaceAll('\\\\', '/'), false, job), group: node };
  });
}

const rules: GenerationRules = {
  tagAttribute: ATTR.baseType,
  valueLink: 'data',
  typeOf,
  dictItems,
};

export const generation4: Generation = {
  number: 4,
  valueLink: rules.valueLink,
  recognises: (group) => textAttribute(group, ATTR.hickleVersion)?.startsWith('4.') ?? false,
  load: (entry, settings) => loadTagged(entry, rules, settings),
};
