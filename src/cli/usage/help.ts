export const FILE = 'a path, or an http(s):// or s3:// URL';
export const LOCATION = 'keys joined by slashes, such as model/layers/0';
export const JSON_FLAG = ['--json', 'print JSON'] as const;

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  hickle ${line}`).join('\n')}`;
}
