import {
  type Description,
  type DumpContext,
  defineLoader,
  type Loader,
} from '../../src/core/loader/loader.ts';
import { encodeWithSchema, type Schema } from '../../src/core/schema/check.ts';
import { type ClassInfo, classInfoOf } from '../../src/values/class-info.ts';
import { ownEntries } from '../support/fields.ts';
import { expectFields, instanceContainer } from './container.ts';
import {
  type AnyClassOptions,
  type ClassOf,
  type ClassOptions,
  type ClassOptionsWithSchema,
  checkClassOptions,
  type Fields,
} from './options.ts';
import { describeInstance, hiddenFields, ownFields, unregisteredName } from './state.ts';

function describe(
  instance: object,
  classInfo: ClassInfo,
  options: AnyClassOptions,
  context: DumpContext,
): Description {
  const { name, version = 1, schema } = options;
  const given = options.toFields
    ? ownEntries(expectFields(options.toFields(instance), 'toFields', name))
    : ownFields(instance);
  const hidden = hiddenFields(instance, classInfo).filter(
    ([key]) => !given.some(([other]) => other === key),
  );
  let fields = hidden.length > 0 ? [...hidden, ...given] : given;
  if (schema) {
    const encoded = encodeWithSchema(schema, Object.fromEntries(fields), context);
    fields = ownEntries(expectFields(encoded, 'The schema', name));
  }
  return describeInstance(instance, classInfo, { fields, hidden, version });
}

/**
 * A loader for the instances of one class, though not of its subclasses. It saves their own
 * fields, and restores them without calling the constructor. Pass it to `register` or `loaders`.
 */
export function classLoader<T extends object, S extends Schema>(
  maker: ClassOf<T>,
  options: ClassOptionsWithSchema<NoInfer<T>, S>,
): Loader<T>;
/** The same without a schema: `F` is the type of the fields. */
export function classLoader<T extends object, F extends object = Fields>(
  maker: ClassOf<T>,
  options: ClassOptions<NoInfer<T>, F> & { schema?: undefined },
): Loader<T>;
export function classLoader(maker: ClassOf<object>, given: AnyClassOptions): Loader<object> {
  checkClassOptions(maker, given);
  const options = { ...given };
  const { name, aliases = [] } = options;
  const { prototype } = maker;
  const classInfo = classInfoOf(prototype);
  // Files from before the class had a loader know it by its name in the source.
  const classNames = [classInfo.className ?? '', name, ...aliases].filter(Boolean);
  return defineLoader<object>({
    name,
    aliases: [...aliases, ...classNames.map(unregisteredName)],
    test: (value) =>
      typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === prototype,
    create: (instance, context) => describe(instance, classInfo, options, context),
    container: instanceContainer(prototype, options),
  });
}
