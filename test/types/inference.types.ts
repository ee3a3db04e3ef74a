// Compiled by types.test.ts and never run. A line that expects an error fails when there is none.
import {
  Container,
  classLoader,
  defineLoader,
  discoverLoaders,
  dump,
  dumpVariables,
  type Loader,
  type LoadOptions,
  load,
  NDArray,
  ndarraySchema,
  open,
  register,
} from 'hickle-ts';
import { expectTypeOf } from 'vitest';
import * as z from 'zod';
import * as mini from 'zod/mini';

const isoDate = z.codec(z.string(), z.date(), {
  decode: (text) => new Date(text),
  encode: (date) => date.toISOString(),
});

// A load has the type of its schema's output.
const State = z.object({
  at: isoDate,
  rate: z.number().default(0.1),
  weights: ndarraySchema({ dtype: 'float32', shape: [null, 3] }),
  mask: ndarraySchema({ dtype: 'bool' }).optional(),
});
const state = await load('run.h5', { schema: State, path: 'a' });
expectTypeOf(state).toEqualTypeOf<{
  at: Date;
  rate: number;
  weights: NDArray<'float32'>;
  mask?: NDArray<'bool'> | undefined;
}>();
expectTypeOf(state.weights.data).toEqualTypeOf<Float32Array>();
expectTypeOf(state.mask?.get(0)).toEqualTypeOf<boolean | undefined>();
expectTypeOf(await load('run.h5')).toBeUnknown();
expectTypeOf(await load('run.h5', { path: 'a' })).toBeUnknown();
expectTypeOf(await load('a.h5', { schema: mini.array(mini.string()) })).toEqualTypeOf<string[]>();
expectTypeOf(await load('a.h5', { schema: z.string().transform(Number) })).toEqualTypeOf<number>();
await dump(state, 'run.h5', { schema: State });
expectTypeOf(await load<{ a: number }>('run.h5')).toEqualTypeOf<{ a: number }>();
// @ts-expect-error Only a zod schema will do.
await load('run.h5', { schema: { parse: String } });

const store = await open('run.h5');
expectTypeOf(await store.get('at', { schema: isoDate })).toEqualTypeOf<Date>();
expectTypeOf(await store.get('at')).toBeUnknown();

const options: LoadOptions = { schema: State };
expectTypeOf(await load('run.h5', options)).toBeUnknown();

// An NDArray has the dtype of its data, unless one is given.
const weights = new NDArray(new Float32Array(3), [1, 3], { attrs: { unit: 'm' } });
expectTypeOf(weights).toEqualTypeOf<NDArray<'float32'>>();
expectTypeOf(new NDArray(new Uint8Array(1))).toEqualTypeOf<NDArray<'uint8'>>();
expectTypeOf(new NDArray(new BigInt64Array(1)).get(0)).toEqualTypeOf<bigint>();
expectTypeOf(new NDArray([1, 2])).toEqualTypeOf<NDArray<'float64'>>();
expectTypeOf(new NDArray(['a'])).toEqualTypeOf<NDArray>();
expectTypeOf(new NDArray([1], [1], { dtype: 'bool' })).toEqualTypeOf<NDArray<'bool'>>();
// @ts-expect-error The dtype cannot be claimed.
state.weights = new NDArray(new Int8Array(3));
const unchecked = await load('run.h5');
if (unchecked instanceof NDArray) expectTypeOf(unchecked).toEqualTypeOf<NDArray>();
class Tensor extends NDArray<'float32'> {}
expectTypeOf(new Tensor([1], [1], { dtype: 'float32' }).data).toEqualTypeOf<Float32Array>();
const instance = z.instanceof(NDArray);
expectTypeOf<z.output<typeof instance>>().toEqualTypeOf<NDArray>();

// ndarraySchema
const anyArray = ndarraySchema();
const floats = ndarraySchema({ dtype: ['float32', 'float64'] });
const nested = z.object({ any: ndarraySchema({ shape: [2] }) });
expectTypeOf<z.output<typeof anyArray>>().toEqualTypeOf<NDArray>();
expectTypeOf<z.output<typeof floats>>().toEqualTypeOf<NDArray<'float32' | 'float64'>>();
expectTypeOf<z.output<typeof nested>>().toEqualTypeOf<{ any: NDArray }>();
// @ts-expect-error Not a dtype.
ndarraySchema({ dtype: 'float' });
// @ts-expect-error Not a length.
ndarraySchema({ shape: ['n'] });

// classLoader
class Event {
  at = new Date();
  tags: string[] = [];
}
class Secret {
  #code: number;
  private constructor(code: number) {
    this.#code = code;
  }
  static of(code: number): Secret {
    return new Secret(code);
  }
  reveal(): number {
    return this.#code;
  }
}
expectTypeOf(classLoader(Event, { name: 'Event' })).toEqualTypeOf<Loader<Event>>();
register(
  classLoader(Event, {
    name: 'Event',
    version: 2,
    schema: z.object({ at: isoDate }),
    migrate(fields, fromVersion) {
      expectTypeOf(fields).toEqualTypeOf<Record<string, unknown>>();
      expectTypeOf(fromVersion).toBeNumber();
      return { at: fields.time };
    },
    fill(event, fields) {
      expectTypeOf(event).toEqualTypeOf<Event>();
      expectTypeOf(fields).toEqualTypeOf<{ at: Date }>();
    },
  }),
  classLoader(Secret, {
    name: 'Secret',
    toFields: (secret) => ({ code: secret.reveal() }),
    fromFields(fields) {
      expectTypeOf(fields).toEqualTypeOf<{ code: number }>();
      return Secret.of(fields.code);
    },
  }),
);
// @ts-expect-error The name is required.
classLoader(Event, { version: 1 });
// @ts-expect-error fromFields must make an instance of the class.
classLoader(Secret, { name: 'Secret', fromFields: () => new Event() });
const Code = z.object({ code: z.number() });
// @ts-expect-error toFields must give what the schema describes.
classLoader(Secret, { name: 'Secret', schema: Code, toFields: () => ({ code: 'x' }) });

// defineLoader
const tags = defineLoader({
  name: 'Tags',
  test: (value) => value instanceof Event,
  create(event: Event) {
    return { items: event.tags };
  },
  container: class extends Container<Event> {
    readonly event = new Event();
    append(_index: unknown, tag: unknown): void {
      this.event.tags.push(String(tag));
    }
    convert(): Event {
      return this.event;
    }
  },
});
expectTypeOf(tags).toEqualTypeOf<Loader<Event>>();
await load('run.h5', { loaders: [tags] });
// @ts-expect-error load must give the loader's type.
defineLoader<Event>({ name: 'Event', load: () => 1 });

expectTypeOf((await discoverLoaders())[0].package).toBeString();
expectTypeOf((await dumpVariables(globalThis, 'session.h5')).saved).toEqualTypeOf<string[]>();
