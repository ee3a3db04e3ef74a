// Most objects of another tool's file are in no format. Once their tree is in memory they need no
// item and no await, which would take several times as long as decoding them.
import { stepInto } from '../../common/value-path.ts';
import type { DatasetNode, GroupNode, Link } from '../../hdf5/node.ts';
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

type RawNode = GroupNode | DatasetNode;

/** A member for which the walk must wait. */
interface Stop {
  readonly group: OpenGroup;
  readonly link: Link;
  readonly failure?: { readonly error: unknown; readonly node: RawNode; readonly path: string };
}

/** What is done about the members that are not raw, or fail. */
export interface OtherMembers {
  load(group: number, name: string, groupPath: string, members: MemberOrigin[]): Promise<unknown>;
  recover(error: unknown, path: string): Promise<unknown>;
}

/** A walk through the raw objects under a group, in the order of their links. */
class RawWalk {
  readonly stack: OpenGroup[] = [];
  readonly #context: ReadContext;
  /** The levels that the walk may go down. */
  readonly #room: number;

  constructor(context: ReadContext) {
    this.#context = context;
    this.#room = context.job.limits.depth - context.depth;
  }

  /** The value of a group, which later steps fill. */
  enter(node: GroupNode, path: string, hidden?: (name: string) => boolean): object {
    const context = this.#context;
    const fields = {};
    const members: MemberOrigin[] = [];
    context.values.set(node.id, fields);
    setOrigin(fields, originOf(context, node as FileObject, path, hidden, members));
    this.stack.push({ node, fields, path, members, next: 0 });
    return fields;
  }

  /** Goes on to the end, or to a member that is not raw or fails, which is left to the caller. */
  run(): Stop | undefined {
    const { stack } = this;
    while (stack.length > 0) {
      const group = stack[stack.length - 1];
      if (group.next === group.node.links.length) stack.pop();
      else {
        const stop = this.#step(group, group.node.links[group.next++]);
        if (stop) return stop;
      }
    }
    return undefined;
  }

  #step(group: OpenGroup, link: Link): Stop | undefined {
    const context = this.#context;
    const { id } = link.node;
    const node = id === undefined ? undefined : context.objects.nodeOf(id);
    if (node?.kind !== 'group' && node?.kind !== 'dataset') return { group, link };
    if (this.stack.length > this.#room || !context.isRaw(node as FileObject))
      return { group, link };
    const path = stepInto(group.path, link.name);
    let value = context.values.get(id);
    try {
      value ??= node.kind === 'group' ? this.enter(node, path) : datasetValue(context, node, path);
    } catch (error) {
      return { group, link, failure: { error, node, path } };
    }
    addRaw(context, group, link, node, path, value);
    return undefined;
  }
}

function datasetValue(context: ReadContext, node: DatasetNode, path: string): unknown {
  const value = decodeRaw(node, context.decoding(path));
  if (node.attrs.length > 0 && value instanceof NDArray) {
    value.attrs = decodeAttributes(context, node, path);
  }
  context.values.set(node.id, value);
  return value;
}

function addRaw(
  context: ReadContext,
  group: OpenGroup,
  link: Link,
  node: RawNode,
  path: string,
  value: unknown,
): void {
  const isScalar = node.kind === 'dataset' && !rememberArray(value, node as FileObject);
  const origin = isScalar ? originOf(context, node as FileObject, path) : undefined;
  rememberMember(group.members, link, value, origin);
  setField(group.fields, link.name, value);
}

/** The value of a raw group whose tree has been read. */
export async function rawTreeValue(
  context: ReadContext,
  top: GroupNode,
  topPath: string,
  others: OtherMembers,
  hidden?: (name: string) => boolean,
): Promise<object> {
  const { depth } = context;
  const walk = new RawWalk(context);
  const result = walk.enter(top, topPath, hidden);
  try {
    for (let stop = walk.run(); stop; stop = walk.run()) {
      const { group, link, failure } = stop;
      if (failure) {
        const { error, node, path } = failure;
        addRaw(context, group, link, node, path, await others.recover(error, path));
      } else {
        context.depth = depth + walk.stack.length - 1;
        const id = group.node.id as number;
        setField(
          group.fields,
          link.name,
          await others.load(id, link.name, group.path, group.members),
        );
      }
    }
  } finally {
    context.depth = depth;
  }
  return result;
}
