// What a format tells the Simplifier about itself.
import type { Job } from '../common/job.ts';
import type { Float } from './floats.ts';

export type Scalar = null | boolean | number | bigint | string | Float;
/** A function stands for what it returns. It is called when its turn comes, so nothing recurses. */
export type Lazy<T> = T | (() => Lazy<T>);

/** What a target may use to write one value. */
export interface Visit<T> {
  readonly job: Job;
  path(): string;
  child(item: unknown, key: unknown): Lazy<T>;
  /** Warns once of each change. `what` continues "JSON has no". */
  lacks(what: string): void;
}

/** A format, as the makers of its nodes. */
export interface Target<T> {
  readonly name: string;
  /** Whether it has NaN and the infinities. */
  readonly hasAllFloats: boolean;
  scalar(value: Scalar, lacks: Visit<T>['lacks']): T;
  list(items: Lazy<T>[]): T;
  object(entries: [string, Lazy<T>][], lacks: Visit<T>['lacks']): T;
  /** For a format that has Python's other containers. */
  readonly python?: {
    collection(kind: 'tuple' | 'set', items: Lazy<T>[]): T;
    dict(pairs: [Lazy<T>, Lazy<T>][]): T;
    /** Whether an object, such as a Date, becomes something that Python can hash. */
    isHashable(value: object): boolean;
  };
  /** The node for a member that was imported from a Python class, if the format has that class. */
  asClass?(name: string, value: unknown, usual: () => Lazy<T>): Lazy<T> | undefined;
  /** The node for an instance that the format has a form for. */
  instance?(value: object, visit: Visit<T>): Lazy<T> | undefined;
}

export function resolved<T>(lazy: Lazy<T>): T {
  let node = lazy;
  while (typeof node === 'function') node = (node as () => Lazy<T>)();
  return node;
}
