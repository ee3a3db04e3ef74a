// Where each object of a file stands, and which dimensions it can see from there.
import { HickleError } from '../../common/errors.ts';
import { quote } from '../../common/text.ts';
import { stepInto } from '../../common/value-path.ts';
import {
  type DatasetNode,
  findAttribute,
  type GroupNode,
  type Link,
  type Node,
} from '../../hdf5/node.ts';
import { DIMS_ATTRIBUTE, dimsIn } from '../../values/dims.ts';
import { decodeItems } from '../arrays/decode.ts';
import { isScale } from '../file/scales.ts';

/** A group. Its variables can also use the dimensions of the groups above it. */
export interface Scope {
  readonly group: GroupNode;
  readonly parent: Scope | undefined;
  readonly path: string;
}

/** The names of a new dataset's axes, if it has one for each. */
export function dimsOf(node: Node): string[] | undefined {
  const attribute = node.storedAt === undefined && findAttribute(node, DIMS_ATTRIBUTE);
  if (!attribute || node.kind !== 'dataset' || !node.shape?.length) return undefined;
  return dimsIn({ [DIMS_ATTRIBUTE]: decodeItems(attribute) }, node.shape.length);
}

/** The array that labels a dimension: it has the dimension's name, and only that axis. */
function coordinateIn({ links }: GroupNode, name: string): DatasetNode | undefined {
  const { node, symlink } = links.find((link) => link.name === name) ?? {};
  if (symlink || node?.kind !== 'dataset' || node.shape?.length !== 1) return undefined;
  const isOwnAxis = (dimsOf(node)?.[0] ?? name) === name && !findAttribute(node, 'DIMENSION_LIST');
  return isOwnAxis ? node : undefined;
}

/** The nearest coordinate of that name, and the scope that has it. */
export function findCoordinate(own: Scope, name: string): [DatasetNode, Scope] | [] {
  for (let scope: Scope | undefined = own; scope; scope = scope.parent) {
    const coordinate = coordinateIn(scope.group, name);
    if (coordinate) return [coordinate, scope];
  }
  return [];
}

/** Every link under a group, with the scope that it stands in. Each object comes once. */
export function* linksUnder(root: GroupNode): Generator<[Link, Scope]> {
  const seen = new Set<Node>([root]);
  const scopes: Scope[] = [{ group: root, parent: undefined, path: '' }];
  for (const scope of scopes) {
    for (const link of [...scope.group.links]) {
      const { name, node, symlink } = link;
      if (symlink || seen.has(node)) continue;
      seen.add(node);
      if (node.kind === 'group')
        scopes.push({ group: node, parent: scope, path: stepInto(scope.path, name) });
      yield [link, scope];
    }
  }
}

export function hasNamedAxes(root: GroupNode): boolean {
  for (const [{ node }] of linksUnder(root)) if (dimsOf(node)) return true;
  return false;
}

function isWithin(inner: Scope | undefined, outer: Scope): boolean {
  return inner === outer || (!!inner && isWithin(inner.parent, outer));
}

/**
 * A dataset is one dimension at most, and has one list of scales. So a dataset with several links
 * gets a copy for each link that makes it another coordinate, or gives its axes other coordinates.
 */
export function separateShared(root: GroupNode): void {
  const objects = [...linksUnder(root)];
  const axisNames = new Set(objects.flatMap(([{ node }]) => dimsOf(node) ?? []));
  const firstUse = new Map(objects.map(([link, scope]) => [link.node, { link, scope }]));
  const scopes = new Set(objects.map(([, scope]) => scope));
  // A group whose members were all met before has no scope yet.
  for (const [{ name, node }, parent] of objects) {
    if (node.kind === 'group' && !node.links.some((link) => firstUse.get(link.node)?.link === link))
      scopes.add({ group: node, parent, path: stepInto(parent.path, name) });
  }
  for (const isCoordinatePass of [true, false]) {
    for (const scope of scopes) {
      for (const [at, link] of scope.group.links.entries()) {
        const { name, node, symlink } = link;
        const first = firstUse.get(node);
        if (symlink || node.kind !== 'dataset' || !first || first.link === link) continue;
        const isElsewhere = (axis: string): boolean =>
          !isWithin(scope, first.scope) ||
          findCoordinate(scope, axis)[0] !== findCoordinate(first.scope, axis)[0];
        const needsCopy = isCoordinatePass
          ? node.shape?.length === 1 && (axisNames.has(name) || axisNames.has(first.link.name))
          : dimsOf(node)?.some(isElsewhere);
        if (!needsCopy) continue;
        if (node.storedAt === undefined) scope.group.links[at] = { name, node: { ...node } };
        else if (!isScale(node) && axisNames.has(name) && axisNames.has(first.link.name)) {
          const message = `It is stored as one array with ${quote(first.link.name)}, so it cannot be a coordinate of its own. Set it again first.`;
          throw new HickleError('UNSUPPORTED_VALUE', message, { path: stepInto(scope.path, name) });
        }
      }
    }
  }
}
