// A program that saves a class of one of its dependencies, with the loader that it ships.
import { Money } from 'hickle-money';
import { discoverLoaders, dump, load } from 'hickle-ts';

for (const found of await discoverLoaders(import.meta.url)) {
  console.log(`found ${found.loader.name} in ${found.package}`);
}

await dump({ total: new Money(1250, 'EUR') }, 'invoice.h5');
const { total } = await load('invoice.h5');
console.log(`total ${total}`);
