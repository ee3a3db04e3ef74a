// Cases for importValue: files of every format with changed bytes, or with pieces of syntax put in.
import { readdirSync, readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { Job } from '../../src/common/job.ts';
import { writeTar } from '../../src/exchange/archive/tar-write.ts';
import { readZip } from '../../src/exchange/archive/zip-read.ts';
import { inMemory, type OutFile, readBytes } from '../../src/exchange/files.ts';
import { importFrom } from '../../src/exchange/import.ts';
import { nodeRuntime } from '../../src/node-wiring.ts';
import { bytesSource } from '../../src/storage/bytes.ts';
import { codeOf } from './case.ts';
import { cut, flipBit, overwriteFields } from './mutate-bytes.ts';
import { type Random, seeded } from './random.ts';
import type { Sample } from './samples.ts';

const FIXTURES = new URL('../../fixtures/exchange/', import.meta.url);
const TEXTS = {
  'a.csv':
    'Title\n\nid;x;when;note\n007;1.234,5;2024-02-29 12:00:00+01:00;"a\n""b"""\n8;NA;13/02/2024;é\n',
  'b.csv': '1,-2.5e3,(1+2j),true\r\n18446744073709551616,inf,(nan-0j),\r\n',
  'c.csv': '# x y\n 1.5e+00  2\n-3 nan\n',
  'a.tsv': 'title\tday\n"Hi" he said\t1/2/24\nb\tJan 2, 2024\n',
  'a.jsonl': '{"a":1.0,"2":[null,{"b":"\\u00e9"}]}\n{"a":9007199254740993,"c":NaN}\n',
  'a.json': '{"b":[1.0,-2e400,true],"1":{"__proto__":"x"}}',
  'a.pkl': '(lp0\nI1\naVtext\np1\na.cos\nsystem\n(S"x"\ntR.',
};
const PIECES = [...'",;\t\r\n\0#[]{}:.-e9\\', '\ufeff', '9'.repeat(400), '../', 'null', '1e999'];

function insertSyntax({ bytes }: Sample, random: Random): Buffer {
  const at = random.below(bytes.length);
  const piece = Buffer.from(random.pick(PIECES));
  // Most binary formats only get further if nothing moves.
  const end = at + random.pick([0, piece.length]);
  return Buffer.concat([bytes.subarray(0, at), piece, bytes.subarray(end)]);
}

const MUTATIONS = [flipBit, cut, overwriteFields, overwriteFields, insertSyntax];

/** The same members without a zip's checksums, so that damage reaches their parsers. */
async function asTar(zip: Buffer): Promise<Buffer> {
  const job = new Job();
  const files: OutFile[] = [];
  for (const member of await readZip(bytesSource(zip), 'zip', job)) {
    files.push({ name: member.name, parts: [await readBytes(member, job)] });
  }
  return Buffer.concat(await inMemory((sink) => writeTar(files, sink, job)));
}

export async function makeImportSamples(): Promise<Sample[]> {
  const files = Object.entries(TEXTS).map(([name, text]): [string, Buffer] => [
    name,
    Buffer.from(text),
  ]);
  for (const entry of readdirSync(FIXTURES, { withFileTypes: true })) {
    if (!entry.isFile() || /^make\.|\.h5$/.test(entry.name)) continue;
    const bytes = readFileSync(new URL(entry.name, FIXTURES));
    files.push([
      entry.name.replace(/\.gz$/, ''),
      entry.name.endsWith('.gz') ? gunzipSync(bytes) : bytes,
    ]);
    if (entry.name.endsWith('.down')) files.push([entry.name, await asTar(bytes)]);
  }
  return files.map(([name, bytes]) => ({
    name,
    bytes,
    value: undefined,
    isCovered: false,
    guarded: [],
  }));
}

/** Runs the case of that number and says how it ended. It throws when it finds a fault. */
export async function runImportCase(samples: readonly Sample[], number: number): Promise<string> {
  const random = seeded(number);
  const [sample, mutate] = [random.pick(samples), random.pick(MUTATIONS)];
  const source = bytesSource(mutate(sample, random));
  const runtime = { ...nodeRuntime, openSource: async () => source };
  const options = { limits: { bytes: 2 ** 26 }, onWarning(): void {} };
  try {
    return await importFrom(runtime, sample.name, options).then(() => 'imported', codeOf);
  } catch (cause) {
    throw new Error(`Case ${number}, ${mutate.name} on "${sample.name}": ${inspect(cause)}`);
  }
}
