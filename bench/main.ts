// Prints the tables of docs/performance.md. settings.ts has the arguments.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Bars, chart } from './chart.ts';
import { buildWorker } from './processes.ts';
import { holds, TARGET_COLUMNS, type Target, table, targetCells } from './report.ts';
import type { Outcome, Row, Section } from './section.ts';
import { commits } from './sections/commits.ts';
import { costs } from './sections/costs.ts';
import { reading } from './sections/reading.ts';
import { packing, saving } from './sections/saving.ts';
import { scaling } from './sections/scaling.ts';
import { parseSettings, USAGE } from './settings.ts';

const SECTIONS = [saving, packing, reading, commits, costs, scaling];
const settings = parseSettings();
const targets: Target[] = [];
const bars: Bars[] = [];

function isChosen(section: Section, row: Row): boolean {
  const { names, all, python } = settings;
  if (row.needsPython && !python) return false;
  if (names.length === 0) return all || !row.heavy;
  return names.includes(row.id) || names.includes(section.id);
}

/** A row that fails, or gets the wrong data, fails the run but does not stop it. */
function outcomeOf(row: Row, { columns }: Section): Outcome {
  const folder = mkdtempSync(join(tmpdir(), 'hickle-bench-'));
  const start = performance.now();
  try {
    return row.run(folder, settings);
  } catch (error) {
    console.error((error as Error).message.slice(0, 4000));
    process.exitCode = 1;
    return { lines: [columns.map((_, i) => (i ? '' : '**failed**'))], targets: [] };
  } finally {
    rmSync(folder, { recursive: true, force: true });
    console.error(`${row.id}: ${((performance.now() - start) / 1000).toFixed(1)} s`);
  }
}

function report(section: Section): void {
  const [lines, targetLines]: string[][][] = [[], []];
  for (const row of section.rows.filter((one) => isChosen(section, one))) {
    const outcome = outcomeOf(row, section);
    const titled = (cells: readonly string[], i: number): string[] => [
      i ? '' : row.title,
      ...cells,
    ];
    lines.push(...outcome.lines.map(titled));
    targetLines.push(...outcome.targets.map(targetCells).map(titled));
    targets.push(...outcome.targets);
    if (outcome.speedUp) bars.push({ title: row.title, ...outcome.speedUp });
  }
  if (lines.length === 0) return;
  console.log(`## ${section.title}\n\n${table(['Work', ...section.columns], lines)}\n`);
  if (targetLines.length > 0) console.log(`${table(['Work', ...TARGET_COLUMNS], targetLines)}\n`);
}

const known = SECTIONS.flatMap(({ id, rows }) => [id, ...rows.map((row) => row.id)]);
const unknown = settings.names.filter((name) => !known.includes(name));
if (settings.list || unknown.length > 0) {
  if (unknown.length > 0) console.log(`Unknown: ${unknown.join(', ')}\n`);
  console.log(`${USAGE}\n\nSections and their rows; * is outside the default run:\n`);
  for (const { id, rows } of SECTIONS) {
    console.log(`  ${id}: ${rows.map((row) => row.id + (row.heavy ? '*' : '')).join(' ')}`);
  }
  process.exit(unknown.length > 0 ? 2 : 0);
}

buildWorker();
const { rounds, pages, scale } = settings;
const machine = `${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}`;
console.log(
  `${machine}, ${pages} memory pages. A first call is the median of ${rounds} processes.`,
);
console.log(scale === 1 ? '' : 'The data is tiny, so these figures mean nothing.\n');
SECTIONS.forEach(report);
const seconds = Math.round(performance.now() / 1000);
console.log(`${targets.filter(holds).length} of ${targets.length} targets hold. ${seconds} s.`);
if (settings.chart) writeFileSync('docs/performance.svg', chart(bars));
