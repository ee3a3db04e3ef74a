import type { DumpContext } from '../../src/core/loader/loader.ts';
import { builtinClassOf } from '../../src/values/builtin-class.ts';
import { NDArray } from '../../src/values/ndarray.ts';
import { nullObjectLoader } from '../objects.ts';
import { allOfType } from '../support/sequence.ts';
import { areLikeRecords } from './records.ts';

/** A part with more members deserves a node of its own, which a Store can read alone. */
export const MAX_PART_MEMBERS = 1024;
/** With fewer members, the root and the objects in it stay groups, so that a Store can read them singly. */
export const MANY_MEMBERS = 64;

/** A node takes about as much room as this many integers in a dataset. */
const INTEGERS_PER_NODE = 25;

const COLLECTIONS = new Set(['Array', 'Object', 'Map', 'Set']);

export function isCollection(value: unknown): boolean {
  return COLLECTIONS.has(builtinClassOf(value)) || nullObjectLoader.test?.(value) === true;
}

export function memberCount(value: object): number {
  if (Array.isArray(value)) return value.length;
  const className = builtinClassOf(value);
  return className === 'Map' || className === 'Set'
    ? (value as Set<unknown>).size
    : Object.keys(value).length;
}

export function isUniform(value: object): value is unknown[] {
  return Array.isArray(value) && (allOfType(value, 'number') || allOfType(value, 'boolean'));
}

/** Unpacked, such a list is one dataset with 8 bytes for each item, of which a pickle needs 2 to 5. */
function areSmallIntegers(items: readonly unknown[]): boolean {
  return items.every((item) => Object.is(item, (item as number) | 0));
}

export function membersOf(value: object): readonly unknown[] {
  const className = builtinClassOf(value);
  if (className === 'Set') return [...(value as Set<unknown>)];
  return className === 'Map'
    ? [...(value as Map<unknown, unknown>).keys(), ...(value as Map<unknown, unknown>).values()]
    : Object.values(value);
}

/** How many nodes a part saves by being in its parent's pickle, where it would not be packed itself. */
export function savedNodes(part: object, isWhole: boolean): number {
  if (ArrayBuffer.isView(part) || part instanceof NDArray) return 0;
  const count = memberCount(part);
  if (count > MAX_PART_MEMBERS && !isWhole) return 0;
  if (isUniform(part)) return areSmallIntegers(part) ? Math.floor(count / INTEGERS_PER_NODE) : 0;
  if (isWhole || !Array.isArray(part)) return count;
  return allOfType(part, 'string') || (count >= MANY_MEMBERS && areLikeRecords(part)) ? 0 : count;
}

/** Counts the nodes that packing a collection would save, and only as far as it is asked to. */
export class Survey {
  readonly #seen = new Set<unknown>();
  /** Parts whose members were counted, but not yet looked into. */
  readonly #pending: object[];
  readonly #context: DumpContext;
  readonly #isWhole: boolean;
  #nodes: number;

  /** `isWhole` says that its large parts cannot be packed singly. */
  constructor(collection: object, length: number, context: DumpContext, isWhole: boolean) {
    this.#context = context;
    this.#isWhole = isWhole;
    this.#seen.add(collection);
    this.#pending = [collection];
    this.#nodes = length;
  }

  reaches(nodes: number): boolean {
    return this.countUpTo(nodes) >= nodes;
  }

  /** The whole count if it is under `nodes`, and otherwise at least that. */
  countUpTo(nodes: number): number {
    while (this.#nodes < nodes) {
      const parent = this.#pending.pop();
      if (!parent) break;
      for (const part of membersOf(parent)) {
        if (typeof part !== 'object' || part === null || this.#seen.has(part)) continue;
        this.#seen.add(part);
        const count = this.#context.isUsed(part) ? 0 : savedNodes(part, this.#isWhole);
        this.#nodes += count;
        if (count > 0) this.#pending.push(part);
      }
    }
    return this.#nodes;
  }
}
