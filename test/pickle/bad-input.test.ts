import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { HickleError } from '../../src/common/errors.ts';
import { Job } from '../../src/common/job.ts';
import { classNameOf } from '../../src/pickle/parse-class-name.ts';
import { unpickle } from '../../src/pickle/unpickle.ts';
import { getOrigin } from '../../src/values/origin.ts';
import { scratchFolder } from '../support/tools.ts';
import { bytesOf, PICKLES, read } from './support.ts';

const folder = scratchFolder();
const failsWith = (code, text = '') =>
  expect.objectContaining({ code, message: expect.stringContaining(text) });

test('a pickle that calls os.mkdir makes no folder', () => {
  const target = join(folder, 'made');
  const { value, warnings } = read(`cos\nmkdir\n(V${target}\ntR.`);
  expect(existsSync(target)).toBe(false);
  expect(value).toMatchObject({ className: 'os.mkdir', fields: { __args__: [target] } });
  expect(warnings.map(({ code }) => code)).toEqual(['RECOVERED']);
});

test('names from a pickle reach no prototype and no terminal', () => {
  const { value, warnings } = read('c\x1b[2J\nconstructor\n)R}V__proto__\n}Vpolluted\nK\x01ssb.');
  expect(Object.entries(value.fields)).toEqual([['__proto__', { polluted: 1 }]]);
  expect(Object.getPrototypeOf(value.fields)).toBe(Object.prototype);
  expect(warnings[0].message).not.toContain('\x1b');
});

test.each([0, 2, 5])('every prefix of a pickle of protocol %i is cut short', (protocol) => {
  const pickle = PICKLES.text[protocol];
  for (let length = 0; length < pickle.length; length++) {
    expect(() => read(pickle.subarray(0, length))).toThrow(failsWith('DAMAGED', 'cut short'));
  }
});

test.each([...'BXT\x8b\x8d\x8e\x96'])('a huge length after opcode %j is not believed', (opcode) => {
  expect(() => read(`${opcode}${'\xff'.repeat(8)}.`)).toThrow(failsWith('DAMAGED', 'cut short'));
});

test.each([
  '.',
  'h\x05.',
  't.',
  'NNa.',
  '}(Nu.',
  'NNR.',
  ']Nb.',
  'Ix\n.',
  'F\n.',
  "S'\n.",
  '\xff',
  'Np-1\n.',
  '\x8c\x01\xff.',
])('%j is damaged', (pickle) => expect(() => read(pickle)).toThrow(failsWith('DAMAGED')));

test.each(['\x80\x06N.', '\x97.', '\x82\x01.'])('%j is unsupported', (pickle) => {
  expect(() => read(pickle)).toThrow(failsWith('UNSUPPORTED'));
});

test.each([
  ['tuples', (depth) => `N${'\x85'.repeat(depth)}.`],
  ['lists', (depth) => `${']'.repeat(depth)}${'a'.repeat(depth - 1)}.`],
  ['instances', (depth) => `cm\nC\nq\0${'h\0)R'.repeat(depth)}${'b'.repeat(depth - 1)}.`],
  ['arguments', (depth) => `cm\nC\nq\0${'h\0'.repeat(depth)}N${'\x85R'.repeat(depth)}.`],
  [
    'known calls',
    (depth) => `cbuiltins\nbytes\nq\0${'h\0'.repeat(depth)}N${'\x85R'.repeat(depth)}.`,
  ],
])('deep %s meet the limit, and never the end of the stack', (_, nest) => {
  expect(() => read(nest(1100))).toThrow(failsWith('LIMIT_EXCEEDED', 'limits.depth'));
  const { value } = read(nest(12_000), { depth: 100_000 });
  expect(value).toBeInstanceOf(Object);
});

test('a deep part of a pickle is written back without recursion', () => {
  const { value } = read(`cm\nC\nN${'\x85'.repeat(50_000)}R\x85.`, { depth: 100_000 });
  expect(read(getOrigin(value[0]).pickle, { depth: 100_000 }).value.className).toBe('m.C');
});

test('a list that doubles 200 times stays shared, also when written back', () => {
  const pickle = `cm\nC\n]${'2\x86'.repeat(200)}\x85R\x85.`;
  const [recovered] = read(pickle, { nodes: 5000 }).value;
  const [top] = recovered.fields.__args__;
  expect(top[0] === top[1]).toBe(true);
  expect(getOrigin(recovered).pickle.length).toBeLessThan(2000);
});

const repeatedCall = (callee, argument) =>
  `c${callee}\nq\0${argument}\x85q\x01(${'h\0h\x01R'.repeat(1000)}l.`;

test.each([
  ['nodes', repeatedCall('builtins\nset', `(${'N'.repeat(10_000)}l`)],
  ['nodes', repeatedCall('collections\ndeque', `(${'N'.repeat(10_000)}l`)],
  ['nodes', repeatedCall('pathlib\nPosixPath', `V${'a'.repeat(100_000)}\n`)],
  ['bytes', repeatedCall('builtins\nbytearray', `B\0\0\x01\0${'a'.repeat(65_536)}`)],
  ['nodes', `(${'cbuiltins\nrange\n(K\0M\xff\xffK\x01tR'.repeat(100)}l.`],
  ['nodes', `L${'9'.repeat(1_000_000)}\n.`],
  ['nodes', `${'('.repeat(1_000_000)}N.`],
])('work out of all proportion meets limits.%s (%#)', (limit, pickle) => {
  const limits = { nodes: 500_000, bytes: 10_000_000 };
  expect(() => read(pickle, limits)).toThrow(failsWith('LIMIT_EXCEEDED', `limits.${limit}`));
});

test('a huge range is recovered, not listed', () => {
  const { value } = read('cbuiltins\nrange\n(K\0L1000000000000\nK\x01tR.');
  expect(value).toMatchObject({ className: 'builtins.range', fields: { __args__: [0, 1e12, 1] } });
});

test('an array that claims a huge shape allocates nothing', () => {
  const dtype = (code) => `cnumpy\ndtype\n(V${code}\ntR(K\x03V<\nNNNtb`;
  const array = (code) =>
    `cnumpy.core.numeric\n_frombuffer\n(C\0${dtype(code)}L1000000000000\n\x85VC\ntR.`;
  expect(read(array('f8')).warnings[0].message).toContain('do not fill the shape');
  expect(() => read(array('U0'))).toThrow(failsWith('LIMIT_EXCEEDED'));
});

test("an error from the caller's warning handler is not swallowed", () => {
  const warn = () => {
    throw new SyntaxError('strict');
  };
  expect(() => unpickle(PICKLES.microseconds[4], { job: new Job(), warn })).toThrow(SyntaxError);
});

// For a longer search, set SEED and ROUNDS.
test('a mutated pickle gives a value or an error of ours', () => {
  let seed = Number(process.env.SEED ?? 1);
  const below = (count) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * count);
  };
  const pickles = Object.values(PICKLES).flat();
  const opcodes = bytesOf('N]})(0123abehjKMRstu\x85\x86\x88\x94\xff\0');
  const mutations = [
    (bytes, at) => bytes.fill(below(256), at, at + 1),
    (bytes, at) => bytes.fill(bytes[at] ^ (1 << below(8)), at, at + 1),
    (bytes, at) => bytes.fill(opcodes[below(opcodes.length)], at, at + 1),
    (bytes, at) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1 + below(8))]),
    (bytes, at) => Buffer.concat([bytes.subarray(0, at + below(20)), bytes.subarray(at)]),
    // Another memo index keeps the pickle well-formed, and so reaches the rebuilders.
    (bytes, at) => {
      const get = bytes.indexOf('h', at) + 1;
      return get > 0 && get < bytes.length
        ? bytes.fill(below(bytes[get] + 1), get, get + 1)
        : bytes;
    },
  ];
  const outcomes = { value: 0, error: 0 };
  const rounds = Number(process.env.ROUNDS ?? 5000);
  for (let round = 0; round < rounds; round++) {
    let bytes = Buffer.from(pickles[below(pickles.length)]);
    for (let left = 1 + below(2); left > 0 && bytes.length > 0; left--) {
      bytes = mutations[below(mutations.length)](bytes, below(bytes.length));
    }
    classNameOf(bytes, new Job());
    try {
      read(bytes, { nodes: 200_000 });
      outcomes.value++;
    } catch (error) {
      // A cause would be an exception of another kind in disguise.
      if (!(error instanceof HickleError) || error.cause) {
        throw new Error(`Round ${round}: ${bytes.toString('base64')}`, { cause: error });
      }
      outcomes.error++;
    }
  }
  expect(Math.min(outcomes.value, outcomes.error)).toBeGreaterThan(rounds / 5);
});
