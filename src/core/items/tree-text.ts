import { printable, quote } from '../../common/text.ts';
import { Complex } from '../../values/complex.ts';
import type { Info } from '../../values/info.ts';
import { Quantity } from '../../values/quantity.ts';
import { HDF5Reference } from '../../values/reference.ts';
import { isShownAsText } from '../../values/same-value.ts';
import { typeNameOf } from '../../values/value-info.ts';
import type { Outline } from './outline.ts';

const MAX_TEXT = 60;
const MAX_FIELDS = 8;
const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  return `${power === 0 ? bytes : (bytes / 1024 ** power).toFixed(1)} ${UNITS[power]}`;
}

function shorten(text: string): string {
  return text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text;
}

/** A scalar or a key in a few characters; undefined when it has no such form. */
function literal(value: unknown, depth = 0): string | undefined {
  if (typeof value === 'string') return quote(shorten(value));
  if (typeof value === 'bigint') return shorten(`${value}n`);
  if (typeof value !== 'object' || value === null)
    return Object.is(value, -0) ? '-0' : String(value);
  if (value instanceof Date) return Number.isNaN(+value) ? 'invalid' : value.toISOString();
  if (value instanceof Quantity) return printable(`${literal(value.value)} ${value.unit}`);
  if (value instanceof HDF5Reference) return `-> ${literal(value.path)}`;
  if (value instanceof Complex || isShownAsText(value)) {
    return printable(shorten(String(value)));
  }
  if (!Array.isArray(value) || depth > 2) return undefined;
  const items = value.slice(0, MAX_FIELDS).map((item) => literal(item, depth + 1) ?? '…');
  return `[${items.join(', ')}${value.length > MAX_FIELDS ? ', …' : ''}]`;
}

/** Text keys stand bare, unless they could be taken for another key or for part of the line. */
export function formatKey(key: unknown): string {
  if (typeof key !== 'string') return literal(key) ?? `<${printable(typeNameOf(key))}>`;
  return key === '' || /^[\s"]|\s$|\s\s|\//.test(key) || key.length > 200
    ? quote(key)
    : printable(key);
}

function formatSize({ kind, bytes, storedBytes, filters = [] }: Info): string[] {
  if (bytes === undefined) return [];
  const names = printable(filters.join('+'));
  const stored = storedBytes === undefined ? names : `${names}, ${formatBytes(storedBytes)} stored`;
  if (filters.length > 0) return [`${formatBytes(bytes)} (${stored})`];
  return kind === 'scalar' && bytes <= 256 ? [] : [formatBytes(bytes)];
}

function formatInfo(info: Info): string[] {
  const { kind, type, dtype, shape, length, fields, dimensions } = info;
  const words = [printable(type)];
  if (kind !== 'scalar') {
    const isNamedByType = /^(Big)?(Float|Int|Uint)\d+Array$/.test(type);
    if (dtype && !isNamedByType) words.push(printable(dtype));
    const axes = shape?.map((size, axis) => (dimensions ? `${dimensions[axis]}=${size}` : size));
    if (axes) words.push(printable(`[${axes.join(', ')}]`));
    else if (length !== undefined) words.push(`(${length})`);
  }
  if (fields && kind !== 'table') {
    const names = fields.slice(0, MAX_FIELDS).map(formatKey);
    words.push(`{${names.join(', ')}${fields.length > MAX_FIELDS ? ', …' : ''}}`);
  }
  return [words.join(' '), ...formatSize(info)];
}

function formatLine(label: string, outline: Outline, rootKeys: readonly string[]): string {
  const { info, link, sameAs, error, value } = outline;
  const cells = [label, ...(info ? formatInfo(info) : [])];
  const shown = value === null || value === undefined ? undefined : literal(value);
  if (shown) cells.push(shown);
  if (link)
    cells.push(printable(`-> ${link.file === undefined ? '' : `${link.file}:`}${link.path}`));
  if (sameAs) cells.push(`(same as ${[...rootKeys, ...sameAs.map(formatKey)].join('/') || '/'})`);
  if (error) cells.push(`unreadable: ${printable(error)}`);
  return cells.join('  ');
}

/**
 * An outline as text, one line each. `rootKeys` is the location of its first line, and `notesOf`
 * gives further lines to put under one.
 */
export function formatOutline(
  root: Outline,
  rootKeys: readonly unknown[],
  notesOf?: (outline: Outline) => string[],
): string {
  const start = rootKeys.map(formatKey);
  const lines: string[] = [];
  const pending: [outline: Outline | number, lead: string, indent: string][] = [[root, '', '']];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [outline, lead, indent] = next;
    if (typeof outline === 'number') {
      lines.push(`${lead}… ${outline} more`);
      continue;
    }
    const label = outline === root ? start.join('/') || '/' : formatKey(outline.key);
    lines.push(lead + formatLine(label, outline, start));
    const below = [...(outline.children ?? []), ...(outline.folded ? [outline.folded] : [])];
    for (const note of notesOf?.(outline) ?? [])
      lines.push(indent + (below.length > 0 ? '│ ' : '  ') + note);
    for (const [fromEnd, child] of below.reverse().entries()) {
      const [branch, rail] = fromEnd === 0 ? ['└─ ', '   '] : ['├─ ', '│  '];
      pending.push([child, indent + branch, indent + rail]);
    }
  }
  return lines.join('\n');
}
