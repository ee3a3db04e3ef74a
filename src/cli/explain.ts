import { messageOf } from '../common/errors.ts';

/** The library's advice names options and functions; ours names flags. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/\braise limits\.(bytes|nodes|depth)\b/, 'raise --max-$1'],
  [/\b(?:use|pass|set) (?:mode:? 'w'|`?overwrite(?:: true)?`?)/, 'pass --force'],
  [/\b(?:Use|Pass|Set) (?:mode:? 'w'|`?overwrite(?:: true)?`?)/, 'Pass --force'],
  [/\ballow overwriting\b/, 'pass --force'],
  [/\bMode 'a' needs\b/, '--append needs'],
  [/\bset externalFolder\b/, 'pass --external-folder DIR'],
  [/\binside externalFolder\b/, 'inside --external-folder'],
  [/\bin the headers option\b/, 'with --header'],
  [/, or pass s3\.credentials\./, ', or AWS_PROFILE.'],
  [/\bpass s3: \{ anonymous: true \}/, 'pass --anonymous'],
  [/`plugins: \{ '([^']*)': bytesOrUrl \}`/, '--plugin $1=FILE'],
  [/Check `plugins`\./, 'Check --plugin.'],
  [/\braise lockTimeout\b/, 'raise --lock-timeout'],
  [/\bcompression: '(\w+)'/, '--compression $1'],
  [/\bThe option level needs compression\b/, '--level needs --compression'],
  [/\bthe option headerLine\b|\bThe option headerLine of \w+/g, '--header-line'],
  [/\bthe option dateOrder\b/g, '--date-order'],
  [/\bthe option textColumns\b/g, '--text-column'],
  [/\bthe option (format|encoding|delimiter|decimal|missing)\b/g, '--$1'],
  [/\bThe option (\w+) of \w+ must\b/, '--$1 must'],
  [/\bcombine scaleoffset with fletcher32\b/, 'combine --scaleoffset with --fletcher32'],
  [/ Read it with get\./, ' Leave --slice out.'],
  [/ Call dumps and upload the bytes\./, ' Write to a file or to s3://.'],
  [/\bload each by its path\b/, 'name each with --path'],
];

/** The message of an error or a warning, for someone at a shell. */
export function explain(problem: unknown): string {
  const message = messageOf(problem);
  return ADVICE.reduce((text, [pattern, advice]) => text.replace(pattern, advice), message);
}

/** A file as it was given, but a URL without the parts that may hold a secret. */
export function labelOf(file: string): string {
  if (!/^https?:\/\//i.test(file)) return file;
  if (!URL.canParse(file)) return 'the URL';
  const { origin, pathname } = new URL(file);
  return origin + pathname;
}
