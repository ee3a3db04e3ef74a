// package.json names this file in its "hickle" field, which is how discoverLoaders finds it.
import { classLoader } from 'hickle-ts';
import { Money } from './money.js';

export default [
  classLoader(Money, {
    name: 'hickle-money.Money',
    toFields: ({ cents, currency }) => ({ cents, currency }),
    fromFields: ({ cents, currency }) => new Money(cents, currency),
  }),
];
