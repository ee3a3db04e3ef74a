// What a Node worker does for each step.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { load, type NDArray, open } from 'hickle-ts';
import { scaled } from './data.ts';
import { readInput } from './input.ts';
import type { Trial } from './measure.ts';
import type { Task } from './task.ts';
import { toolOf } from './tools/index.ts';
import { workloadOf } from './workloads.ts';

function inputOf({ input, row, scale }: Task): unknown {
  return input ? readInput(input) : workloadOf(row).make(scale);
}

async function dumping(task: Task): Promise<Trial> {
  const tool = await toolOf(task.tool, task.options ?? {});
  const value = inputOf(task);
  const prepared = tool.prepare?.(value) ?? value;
  return {
    run: () => tool.save(prepared, task.file),
    // The processes that load this file check what it holds.
    check: () => {},
    reset: () => rmSync(task.file, { recursive: true }),
  };
}

async function loading(task: Task): Promise<Trial> {
  const tool = await toolOf(task.tool, task.options ?? {});
  return {
    run: () => tool.load(task.file),
    check(loaded) {
      const value = inputOf(task);
      assert.deepEqual(loaded, tool.expected?.(value) ?? value);
    },
  };
}

async function readField(file: string): Promise<unknown> {
  const store = await open(file);
  try {
    return { t: await store.get('events/t') };
  } finally {
    await store.close();
  }
}

/** Without the attributes, which PyTables adds, and with text as the Array that it was. */
function comparable(value: unknown): unknown {
  const { dtype, shape, data } = value as NDArray;
  if (dtype) return dtype === 'string' ? data : { shape, data };
  if (typeof value !== 'object' || Array.isArray(value)) return value;
  return Object.fromEntries(
    Object.entries(value as object).map(([key, part]) => [key, comparable(part)]),
  );
}

/** Each group's array and attributes, which `load` leaves out. */
async function readGroups(file: string): Promise<unknown> {
  const store = await open(file);
  try {
    const groups = (await store.get()) as Record<string, { attrs?: unknown }>;
    for (const name of Object.keys(groups)) groups[name].attrs = await store.attrs(name);
    return groups;
  } finally {
    await store.close();
  }
}

const READERS: Readonly<Record<string, (file: string) => unknown>> = {
  field: readField,
  groups: readGroups,
};

function reading(task: Task): Trial {
  return {
    run: () => (READERS[task.row] ?? load)(task.file),
    check: (loaded) => assert.deepEqual(comparable(loaded), comparable(inputOf(task))),
  };
}

function readingMany(task: Task): Trial {
  const length = scaled(500, task.scale);
  return {
    run: () => Promise.all(Array.from({ length }, () => load(task.file))),
    check(all) {
      const expected = Array(length).fill(comparable(inputOf(task)));
      assert.deepEqual((all as unknown[]).map(comparable), expected);
    },
  };
}

export function trialOf(task: Task): Trial | Promise<Trial> {
  if (task.step === 'dump') return dumping(task);
  if (task.step === 'load') return loading(task);
  if (task.step === 'read-many') return readingMany(task);
  return reading(task);
}
