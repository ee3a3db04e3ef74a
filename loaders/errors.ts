import { HickleError } from '../src/common/errors.ts';
import { type Child, Container } from '../src/core/loader/container.ts';
import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { builtinClassOf, defineField } from '../src/values/plain.ts';
import { fieldName, ownEntries } from './support/fields.ts';

// A file names a class only by picking from this table.
const ERROR_MAKERS = new Map<unknown, () => Error>([
  ...[Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError].map(
    (Maker) => [Maker.name, () => new Maker()] as const,
  ),
  ['AggregateError', () => new AggregateError([])],
]);

/** What the language puts on an error as fields that do not enumerate. */
const HIDDEN_FIELDS = ['stack', 'message', 'cause', 'errors', 'name'];

/** A real error of a built-in class, with no fields yet. */
export function blankError(className: unknown): Error {
  const error = ERROR_MAKERS.get(className)?.();
  if (!error) throw new HickleError('DAMAGED', 'The class of this error is not a built-in one.');
  for (const key of HIDDEN_FIELDS) Reflect.deleteProperty(error, key);
  return error;
}

/** The fields of an error that `Object.keys` leaves out. */
export function hiddenErrorFields(error: Error): string[] {
  return HIDDEN_FIELDS.filter((key) => {
    const descriptor = Object.getOwnPropertyDescriptor(error, key);
    // Firefox keeps the stack behind a getter of the prototype.
    return descriptor ? !descriptor.enumerable : key === 'stack' && error.stack !== undefined;
  });
}

class ErrorContainer extends Container<Error> {
  readonly #error = blankError(this.group.attr('js_class'));
  readonly #hidden = String(this.group.attr('js_hidden')).split(' ');

  /** An inherited name is stored for Python's sake alone. */
  override filter(children: readonly Child[]): Iterable<Child> {
    return this.group.attr('js_inherits_name') ? children.slice(1) : children;
  }

  override begin(): Error {
    return this.#error;
  }

  append(key: unknown, value: unknown): void {
    defineField(this.#error, fieldName(key), value, !this.#hidden.includes(key as string));
  }

  convert(): Error {
    return this.#error;
  }
}

export const errorLoader: Loader<Error> = defineLoader<Error>({
  name: 'js:Error',
  test: (value) => ERROR_MAKERS.has(builtinClassOf(value)),
  create(error) {
    const hidden = hiddenErrorFields(error);
    const inheritsName = !Object.hasOwn(error, 'name');
    const parts = inheritsName ? ['name', ...hidden] : hidden;
    return {
      entries: [
        ...parts.map((key) => [key, Reflect.get(error, key)] as const),
        ...ownEntries(error),
      ],
      attrs: {
        js_class: builtinClassOf(error),
        js_hidden: hidden.join(' '),
        js_inherits_name: inheritsName,
      },
    };
  },
  container: ErrorContainer,
});
