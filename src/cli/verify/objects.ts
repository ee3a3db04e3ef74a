import { HickleError } from '../../common/errors.ts';
import type { Job } from '../../common/job.ts';
import { quote } from '../../common/text.ts';
import { ATTR } from '../../core/format/names.ts';
import type { Header, Reader } from '../../hdf5/engine.ts';
import { byteSize, type Data } from '../../hdf5/node.ts';
import { danglingReference, referencesIn } from '../../hdf5/references.ts';
import { faultOf } from '../faults.ts';
import { progressCount } from '../progress.ts';

/** The links that lead from the root to an object. */
export interface Route {
  readonly parent?: Route;
  readonly name: string;
  /** Missing where the link leads nowhere. */
  readonly id?: number;
  /** Whether it is a hickle entry or lies in one, and whether it is a stored list. */
  isHickle?: boolean;
  isList?: boolean;
}

export interface ObjectFault {
  readonly route: Route;
  readonly error: HickleError;
  /** The part of an array that is at fault, as `--slice` takes it. */
  readonly region?: string;
}

/** What a walk over the HDF5 objects found, before any data was read. */
export interface Survey {
  readonly faults: ObjectFault[];
  readonly datasets: { readonly route: Route; readonly bytes: number }[];
  /** The bytes of data under each object; infinite where a reference may lead to more. */
  readonly weights: Map<number, number>;
  /** Adds the objects that no link leads to, but a reference in this data of `route` does. */
  follow(holders: readonly { readonly data: Data }[], route: Route): Promise<void>;
}

function attributeFaults({ attrs }: Header, route: Route): ObjectFault[] {
  return attrs.flatMap(({ name, error }) => {
    if (!error) return [];
    const message = `The attribute ${quote(name)} cannot be read: ${error.message}`;
    return { route, error: new HickleError(error.code, message) };
  });
}

/** Reads the header, attributes and links of every object, hickle's own tables included. */
export async function surveyObjects(reader: Reader, job: Job): Promise<Survey> {
  const survey: Survey = { faults: [], datasets: [], weights: new Map(), follow };
  const { faults, datasets, weights } = survey;
  const count = progressCount('Verifying', 'object');

  const targets: Route[] = [];

  function noteReferences(holders: readonly { readonly data: Data }[], parent: Route): void {
    // The references of a hickle entry are checked with its values.
    for (const { id } of parent.isHickle ? [] : referencesIn(holders)) {
      if (!weights.has(id as number)) targets.push({ parent, name: `@${id}`, id });
    }
  }

  async function visitTargets(): Promise<void> {
    for (let route = targets.pop(); route; route = targets.pop()) {
      const id = route.id as number;
      if (weights.has(id)) continue;
      const undo = job.checkpoint();
      const failure = await reader.header(id, job).then(() => undefined, faultOf);
      undo();
      if (failure?.code === 'DAMAGED') {
        weights.set(id, 0);
        faults.push({ route, error: danglingReference(failure) });
      } else await visit(id, route, 0);
    }
  }

  function follow(holders: readonly { readonly data: Data }[], route: Route): Promise<void> {
    noteReferences(holders, route);
    return visitTargets();
  }

  async function weighGroup(id: number, route: Route, depth: number): Promise<number> {
    let weight = 0;
    for (const link of await reader.links(id, job)) {
      const next = { parent: route, name: link.name, id: link.id, isHickle: route.isHickle };
      if (link.error) faults.push({ route: next, error: link.error });
      else weight += await visit(link.id, next, depth + 1);
    }
    return weight;
  }

  async function weigh(id: number, route: Route, depth: number): Promise<number> {
    // Each level of a value takes at most two levels of groups.
    job.checkDepth(Math.floor(depth / 2) - 1);
    const header = await reader.header(id, job);
    const has = (...names: string[]): boolean =>
      header.attrs.some(({ name }) => names.includes(name));
    faults.push(...attributeFaults(header, route));
    route.isHickle ||= has(ATTR.hickleVersion);
    route.isList = has(ATTR.itemCount);
    noteReferences(header.attrs, route);
    if (header.kind === 'group') return weighGroup(id, route, depth);
    if (header.kind === 'datatype') return 0;
    datasets.push({ route, bytes: byteSize(header) });
    return header.type.class === 'reference' ? Number.POSITIVE_INFINITY : byteSize(header);
  }

  async function visit(id: number, route: Route, depth: number): Promise<number> {
    if (weights.has(id)) return weights.get(id) as number;
    weights.set(id, Number.POSITIVE_INFINITY);
    count();
    const undo = job.checkpoint();
    try {
      weights.set(id, await weigh(id, route, depth));
    } catch (error) {
      faults.push({ route, error: faultOf(error) });
    }
    undo();
    return weights.get(id) as number;
  }

  await visit(reader.rootId, { name: '', id: reader.rootId }, 0);
  await visitTargets();
  return survey;
}
