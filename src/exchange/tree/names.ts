import { NO_STEP, type PathStep } from '../../common/value-path.ts';

const MAX_FOLDERS = 5;
const MAX_PART_BYTES = 32;
export const WINDOWS_DEVICE = /^(con|prn|aux|nul|com.|lpt.)$/iu;

/** A key as part of a path that every file system takes. It has no dot, so `.npy` ends no folder. */
function partFor(key: unknown): string {
  const text = typeof key === 'object' || typeof key === 'symbol' ? 'item' : String(key);
  const letters = text
    .slice(0, 4 * MAX_PART_BYTES)
    .normalize()
    .replace(/^-|[^\p{L}\p{M}\p{N}_-]+/gu, '_');
  let part = '';
  for (const letter of letters) {
    if (Buffer.byteLength(part + letter) > MAX_PART_BYTES) break;
    part += letter;
  }
  return part === '' || WINDOWS_DEVICE.test(part) ? `_${part}` : part;
}

/** Equal for names that some file system takes for the same. */
function folded(name: string): string {
  const visible = name.replace(/\p{Default_Ignorable_Code_Point}/gu, '');
  return visible.normalize('NFKD').toLowerCase().toUpperCase().normalize('NFKD');
}

/** Returns a function that names a new .npy file after its place in the value. */
export function fileNamer(): (place: PathStep | undefined) => string {
  const spellings = new Map<string, string>();
  const uses = new Map<string, number>();
  return (place) => {
    const parts: string[] = [];
    for (let step = place; step && parts.length <= MAX_FOLDERS; step = step.parent) {
      if (step.key !== NO_STEP) parts.unshift(partFor(step.key));
    }
    const last = parts.pop() ?? 'value';
    let folder = '';
    for (const part of parts) {
      const wanted = `${folder}${part}/`;
      folder = spellings.get(folded(wanted)) ?? wanted;
      spellings.set(folded(wanted), folder);
    }
    const stem = folder + last;
    const count = (uses.get(folded(stem)) ?? 0) + 1;
    uses.set(folded(stem), count);
    return `${stem}${count > 1 ? `.${count}` : ''}.npy`;
  };
}

/** Whether a name from a file stays inside its folder, on every system. */
export function staysInside(name: string): boolean {
  return !/[\\:\0]/.test(name) && name.split('/').every((part) => part !== '' && part !== '..');
}
