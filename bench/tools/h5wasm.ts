import type { Dataset, Group } from 'h5wasm';
import { NDArray } from 'hickle-ts';
import type { Tool } from './tool.ts';

function isNumberList(value: unknown): value is number[] {
  return Array.isArray(value) && typeof value[0] === 'number';
}

/** What h5wasm gives back: it has no booleans, lists or tags. */
function flattened(value: unknown): unknown {
  if (value instanceof NDArray) return value.data;
  if (isNumberList(value)) return new Float64Array(value);
  if (typeof value !== 'object') return typeof value === 'boolean' ? Number(value) : value;
  return Object.fromEntries(
    Object.entries(value as object).map(([key, part]) => [key, flattened(part)]),
  );
}

/** h5wasm's own API, used as a program without this library would use it. */
export async function h5wasmTool(gzip: boolean): Promise<Tool> {
  const h5wasm = await import('h5wasm/node');
  await h5wasm.ready;

  function write(parent: Group, name: string, value: unknown): void {
    if (value instanceof NDArray) {
      const filter = gzip
        ? {
            chunks: [Math.min(16, value.shape[0]), value.shape[1]],
            compression: 'gzip' as const,
            compression_opts: 4,
          }
        : {};
      parent.create_dataset({
        name,
        data: value.data as Float32Array,
        shape: value.shape,
        ...filter,
      });
    } else if (typeof value !== 'object' || isNumberList(value)) {
      const dtype = typeof value === 'string' ? undefined : '<d';
      parent.create_dataset({ name, data: flattened(value) as number, dtype });
    } else {
      const group = parent.create_group(name);
      for (const [key, part] of Object.entries(value as object)) write(group, key, part);
    }
  }
  function read(node: Group | Dataset): unknown {
    if (!('keys' in node)) return node.value;
    return Object.fromEntries(node.keys().map((key) => [key, read(node.get(key) as Group)]));
  }
  function withFile<T>(path: string, mode: 'r' | 'w', work: (root: Group) => T): T {
    const file = new h5wasm.File(path, mode);
    try {
      return work(file as unknown as Group);
    } finally {
      file.close();
    }
  }
  return {
    save: (value, path) => withFile(path, 'w', (root) => write(root, 'data', value)),
    load: (path) => withFile(path, 'r', (root) => read(root.get('data') as Group)),
    expected: flattened,
  };
}
