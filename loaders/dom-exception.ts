import { Container } from '../src/core/loader/container.ts';
import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { builtinClassOf, defineField } from '../src/values/plain.ts';
import { hiddenErrorFields } from './errors.ts';
import { fieldName, ownEntries } from './support/fields.ts';

/** The subclass has its own name, and these two more arguments. */
const QUOTA = 'QuotaExceededError';
const argumentsOf = (className: unknown): string[] =>
  className === QUOTA ? ['name', 'message', 'quota', 'requested'] : ['name', 'message'];

/** Only its constructor can set the name and message, so it is made after its parts. */
class DomExceptionContainer extends Container<DOMException> {
  readonly #entries: [string | symbol, unknown][] = [];

  append(key: unknown, value: unknown): void {
    this.#entries.push([fieldName(key), value]);
  }

  convert(): DOMException {
    const className = this.group.attr('js_class');
    const given = this.#entries.splice(0, argumentsOf(className).length);
    const [name, message, quota, requested] = given.map(([, value]) => value as string);
    const Subclass = className === QUOTA && Reflect.get(globalThis, QUOTA);
    const error: DOMException = Subclass
      ? new Subclass(message, { quota: quota ?? undefined, requested: requested ?? undefined })
      : new DOMException(message, name);
    Reflect.deleteProperty(error, 'stack');
    const hidden = String(this.group.attr('js_hidden')).split(' ');
    for (const [key, value] of [...(Subclass ? [] : given.slice(2)), ...this.#entries]) {
      defineField(error, key, value, !hidden.includes(key as string));
    }
    return error;
  }
}

export const domExceptionLoader: Loader<DOMException> = defineLoader<DOMException>({
  name: 'js:DOMException',
  test: (value) => ['DOMException', QUOTA].includes(builtinClassOf(value)),
  create(error) {
    const className = builtinClassOf(error);
    const given = argumentsOf(className);
    const hidden = hiddenErrorFields(error).filter((key) => !given.includes(key));
    const own = ownEntries(error).filter(([key]) => !given.includes(key as string));
    return {
      entries: [
        ...[...given, ...hidden].map((key) => [key, Reflect.get(error, key)] as const),
        ...own,
      ],
      attrs: { js_class: className, js_hidden: hidden.join(' ') },
    };
  },
  container: DomExceptionContainer,
});
