/** How the elements of two arrays differ. `a` and `b` are those at `index`, the first such place. */
export interface Mismatch {
  count: number;
  of: number;
  index: number[];
  a: unknown;
  b: unknown;
  /** The largest gap between numbers, NaN aside. */
  largest?: number;
}

export type Change =
  | { readonly kind: 'only-in-a' | 'only-in-b' }
  | {
      readonly kind: 'type' | 'dtype' | 'shape' | 'length' | 'value' | 'order';
      readonly a: unknown;
      readonly b: unknown;
    }
  | ({ readonly kind: 'elements' } & Mismatch)
  | { readonly kind: 'unreadable'; readonly message: string };

export type Difference = Change & { readonly keys: readonly unknown[] };
