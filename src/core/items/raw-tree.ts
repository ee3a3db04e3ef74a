// Most objects of another tool's file are in no format. Once their tree is in memory they need no
// item and no await, which would take several times as long as decoding them.
import { stepInto } from '../../common/value-path.ts';
import type { DatasetNode, GroupNode } from '../../hdf5/node.ts';
import { NDArray } from '../../values/ndarray.ts';
import type { MemberOrigin } from '../../values/origin.ts';
import { setOrigin } from '../../values/origin.ts';
import { setField } from '../../values/plain.ts';
import type { FileObject } from '../file/objects.ts';
import { decodeAttributes, decodeRaw } from './attrs.ts';
import type { ReadContext } from './context.ts';
import { originOf, rememberArray, rememberMember } from './origins.ts';

interface OpenGroup {
  readonly node: GroupNode;
  readonly fields: object;
  readonly path: string;
  readonly members: MemberOrigin[];
  next: number;
}

/** What is done about the members that are not raw, or fail. */
export interface OtherMembers {
  load(group: number, name: string, groupPath: string, members: MemberOrigin[]): Promise<unknown>;
  recover(error: unknown, path: string): Promise<unknown>;
}

function datasetValue(context: ReadContext, node: DatasetNode, path: string): unknown {
  const value = decodeRaw(node, context.decoding(path));
  if (value instanceof NDArray) value.attrs = decodeAttributes(context, node, path);
  context.values.set(node.id, value);
  return value;
}

/** The value of a raw group whose tree has been read. */
export async function rawTreeValue(
  context: ReadContext,
  top: GroupNode,
  topPath: string,
  others: OtherMembers,
  hidden?: (name: string) => boolean,
): Promise<object> {
  const { job, objects, values, depth } = context;
  const stack: OpenGroup[] = [];
  const enter = (node: GroupNode, path: string): object => {
    const fields = {};
    values.set(node.id, fields);
    const members: MemberOrigin[] = [];
    const origin = originOf(context, node as FileObject, path, node === top ? hidden : undefined);
    setOrigin(fields, { ...origin, members });
    stack.push({ node, fields, path, members, next: 0 });
    return fields;
  };
  const result = enter(top, topPath);
  try {
    for (let group = stack.at(-1); group; group = stack.at(-1)) {
      const link = group.node.links[group.next++];
      if (!link) {
        stack.pop();
        continue;
      }
      const { id } = link.node;
      const node = id === undefined ? undefined : objects.nodeOf(id);
      const isRaw =
        (node?.kind === 'group' || node?.kind === 'dataset') &&
        depth + stack.length <= job.limits.depth &&
        context.isRaw(node as FileObject);
      let value: unknown;
      if (!isRaw) {
        context.depth = depth + stack.length - 1;
        value = await others.load(group.node.id as number, link.name, group.path, group.members);
      } else if (values.has(id)) value = values.get(id);
      else {
        const path = stepInto(group.path, link.name);
        try {
          value = node.kind === 'group' ? enter(node, path) : datasetValue(context, node, path);
        } catch (error) {
          value = await others.recover(error, path);
        }
      }
      if (isRaw) {
        const isScalar = node.kind === 'dataset' && !rememberArray(value, node as FileObject);
        const origin = isScalar
          ? originOf(context, node as FileObject, stepInto(group.path, link.name))
          : undefined;
        rememberMember(group.members, link, value, origin);
      }
      setField(group.fields, link.name, value);
    }
  } finally {
    context.depth = depth;
  }
  return result;
}
