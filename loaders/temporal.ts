import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { builtinClassOf } from '../src/values/plain.ts';
import { recoveryLoader } from './recovered.ts';
import { addedFields, restoreFields } from './support/fields.ts';

interface TemporalClass {
  new (...parts: unknown[]): object;
  from(text: string): object;
}

const CLASSES =
  'Instant ZonedDateTime PlainDate PlainTime PlainDateTime PlainYearMonth PlainMonthDay Duration';

/** The arguments of the constructor, where the text rounds an offset or adds up the small units. */
const EXACT_PARTS: Readonly<Record<string, string>> = {
  ZonedDateTime: 'epochNanoseconds timeZoneId calendarId',
  Duration: 'years months weeks days hours minutes seconds milliseconds microseconds nanoseconds',
};

/** Each is stored as its ISO text. Where the runtime has no Temporal, it loads as a recovered value. */
export const temporalLoaders: Loader[] = CLASSES.split(' ').map((name) => {
  const tag = `Temporal.${name}`;
  return defineLoader<unknown>({
    name: `js:${tag}`,
    test: (value) => builtinClassOf(value) === tag,
    create(value) {
      const parts = EXACT_PARTS[name]?.split(' ').map((part) => Reflect.get(value as object, part));
      return {
        data: String(value),
        attrs: parts && { js_parts: parts.join(' ') },
        extra: addedFields(value as object),
      };
    },
    load(dataset, context) {
      const Maker: TemporalClass | undefined = Reflect.get(globalThis, 'Temporal')?.[name];
      if (!Maker) return recoveryLoader.load?.(dataset, context);
      if (!EXACT_PARTS[name]) return Maker.from(dataset.text());
      const [first, ...others] = String(dataset.attr('js_parts')).split(' ');
      return new Maker(name === 'Duration' ? first : BigInt(first), ...others);
    },
    restore: (value, extra, context) =>
      Reflect.get(globalThis, 'Temporal')
        ? restoreFields(value as object, extra, context)
        : recoveryLoader.restore?.(value, extra, context),
  });
});
