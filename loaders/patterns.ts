import { defineLoader, type Loader } from '../src/core/loader/loader.ts';
import { builtinClassOf, isExactly } from '../src/values/plain.ts';
import { addedFields, restoreFields } from './support/fields.ts';

export const regExpLoader: Loader<RegExp> = defineLoader<RegExp>({
  name: 'js:RegExp',
  test: (value) => builtinClassOf(value) === 'RegExp',
  create: (pattern) => ({
    data: `/${pattern.source}/${pattern.flags}`,
    attrs: pattern.lastIndex === 0 ? undefined : { js_last_index: pattern.lastIndex },
    extra: addedFields(pattern),
  }),
  load(dataset) {
    const text = dataset.text();
    const end = text.lastIndexOf('/');
    if (end < 1) throw dataset.mismatch('a regular expression');
    const pattern = new RegExp(text.slice(1, end), text.slice(end + 1));
    pattern.lastIndex = Number(dataset.attr('js_last_index') ?? 0);
    return pattern;
  },
  restore: restoreFields,
});

export const urlLoader: Loader<URL> = defineLoader<URL>({
  name: 'js:URL',
  test: (value) => isExactly(value, URL),
  create: (url) => ({ data: url.href }),
  load: (dataset) => new URL(dataset.text()),
});

export const searchParamsLoader: Loader<URLSearchParams> = defineLoader<URLSearchParams>({
  name: 'js:URLSearchParams',
  test: (value) => isExactly(value, URLSearchParams),
  create: (params) => ({ data: params.toString() }),
  load: (dataset) => new URLSearchParams(dataset.text()),
});
