import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { S3Client } from '@aws-sdk/client-s3';
import { buildSync } from 'esbuild';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { Job } from '../../src/common/job.ts';
import { openSink, openSource } from '../../src/storage/node/resolve.ts';
import { MOST_PARTS, partSize } from '../../src/storage/node/s3-upload.ts';
import { setPatience } from '../support/http-server.ts';
import { refuse, s3Server } from '../support/s3-server.ts';
import { ROOT, scratchFolder } from '../support/tools.ts';
import { expectBytes, fails, MiB, pattern, readAll, readRange, save } from './helpers.ts';

const server = await s3Server();
const scratch = scratchFolder();
const s3 = server.config;
const SMALL = pattern(MiB);
const LARGE = pattern(17 * MiB, 2);
const OLD = pattern(500, 3);
const SIZES = [
  ['small', SMALL],
  ['large', LARGE],
];
const calls = (operation) => server.requests.filter((call) => call.operation === operation);

beforeEach(() => {
  Object.assign(server, { intercept: undefined, requests: [], sent: 0 });
});

describe('writing', () => {
  test('a small object is one request, under its literal key', async () => {
    await save(server.url('runs/a b#1?ü%20.h5'), SMALL, { s3 });
    expect(server.requests.map((call) => call.operation)).toEqual(['PutObject']);
    expectBytes(await server.get('runs/a%20b%231%3F%C3%BC%2520.h5'), SMALL);
    expectBytes(await readAll(new URL(server.url('runs/a b%231%3Fü%2520.h5')), { s3 }), SMALL);
  });

  test('a large one goes in parts, the first with its head', async () => {
    await save(server.url('large'), LARGE, { s3 });
    const sizes = calls('UploadPart').map((call) => `${call.partNumber}: ${call.size / MiB}`);
    expect(sizes.sort()).toEqual(['1: 8', '2: 8', '3: 1']);
    expectBytes(await server.get('large'), LARGE);
  });

  test('a slow store holds the writer back', async () => {
    server.intercept = (call) => call.operation === 'UploadPart';
    const controller = new AbortController();
    const job = new Job({ signal: controller.signal });
    const sink = await openSink(server.url('slow'), { mode: 'w', s3 }, job);
    let accepted = 0;
    const part = new Uint8Array(8 * MiB);
    const writing = (async () => {
      for (; accepted < 20; accepted++) await sink.write([part]);
    })();
    await expect.poll(() => calls('UploadPart')).toHaveLength(4);
    expect(accepted).toBe(6);
    controller.abort();
    await fails(writing, 'ABORTED');
    expect(server.uploads.size).toBe(0);
  });

  test('parts grow to hold terabytes', () => {
    const sizes = Array.from({ length: MOST_PARTS }, (_, i) => partSize(i + 1));
    expect(sizes.reduce((sum, size) => sum + size) / 2 ** 40).toBeGreaterThan(3.8);
  });

  test('a .gz key is gzipped', async () => {
    await save(server.url('run.h5.gz'), SMALL, { s3 });
    expectBytes(gunzipSync(await server.get('run.h5.gz')), SMALL);
    expectBytes(await readAll(server.url('run.h5.gz'), { s3 }), SMALL);
  });

  test.each(['UploadPart', 'CompleteMultipartUpload'])('a failed %s is undone', async (step) => {
    await server.put('kept', OLD);
    server.intercept = (call, response) => call.operation === step && refuse(response, 400, 'Bad');
    await fails(save(server.url('kept'), LARGE, { s3 }), 'IO', /400 Bad/);
    expect([calls('AbortMultipartUpload').length, server.uploads.size]).toEqual([1, 0]);
    expectBytes(await server.get('kept'), OLD);
  });

  test('parts that cannot be removed are a warning', async () => {
    server.intercept = (call, response) => call.uploadId && refuse(response, 403, 'AccessDenied');
    const onWarning = vi.fn();
    await fails(save(server.url('left'), LARGE, { s3, onWarning }), 'PERMISSION_DENIED');
    expect(onWarning.mock.calls).toMatchObject([[{ message: expect.stringMatching(/parts/) }]]);
    server.uploads.clear();
  });

  test.each(SIZES)("mode 'x' on a %s object fails early, or else at the end", async (key, data) => {
    const url = server.url(`x-${key}`);
    const sink = await openSink(url, { mode: 'x', s3 }, new Job());
    await sink.write([data]);
    await save(url, OLD, { mode: 'x', s3 });
    await fails(sink.finish(new Uint8Array()), 'ALREADY_EXISTS');
    await fails(openSink(url, { mode: 'x', s3 }, new Job()), 'ALREADY_EXISTS');
    expectBytes(await server.get(`x-${key}`), OLD);
    expect(server.uploads.size).toBe(0);
  });

  test.each(SIZES)('a %s write whose answer is lost succeeds', async (key, data) => {
    server.intercept = async (call, response, forward) => {
      if (!call.headers['if-none-match']) return false;
      server.intercept = undefined;
      await forward();
      return response.destroy();
    };
    await save(server.url(`lost-${key}`), data, { mode: 'x', s3 });
    expect(server.intercept).toBeUndefined();
    expectBytes(await server.get(`lost-${key}`), data);
  });
});

describe('reading', () => {
  test('moves only the blocks that are needed, and notices a new object', async () => {
    await server.put('read', SMALL);
    const source = await openSource(server.url('read'), { s3 }, new Job());
    expectBytes(await readRange(source, 700_000, 9), SMALL.subarray(700_000, 700_009));
    expect([server.requests.length, server.sent]).toEqual([2, 65536 + 32768]);
    await server.put('read', pattern(MiB, 5));
    await fails(readRange(source, 300_000, 9), 'SOURCE_CHANGED');
    await source.close();
  });

  test('survives a body cut short', async () => {
    await server.put('cut', SMALL);
    server.intercept = async (_, response, forward) => {
      if (server.requests.length !== 2) return false;
      const { status, headers, body } = await forward();
      response.writeHead(status, headers).write(body.subarray(0, 999), () => response.destroy());
      return true;
    };
    expectBytes(await readAll(server.url('cut'), { s3 }), SMALL);
    expect(server.requests).toHaveLength(3);
  });

  test("uses a caller's client and leaves it open", async () => {
    vi.stubEnv('AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED', 'true');
    const client = new S3Client({ ...s3, forcePathStyle: true });
    vi.unstubAllEnvs();
    const destroy = vi.spyOn(client, 'destroy');
    await save(server.url('own'), SMALL, { s3: client });
    expectBytes(await readAll(server.url('own'), { s3: client }), SMALL);
    expect(destroy).not.toHaveBeenCalled();
    client.destroy();
  });
});

describe('messages', () => {
  test('tell a key, a bucket, refused credentials and a permission apart', async () => {
    await fails(readAll(server.url('none'), { s3 }), 'NOT_FOUND', /no such key/);
    await fails(readAll('s3://other/key', { s3 }), 'NOT_FOUND', /bucket does not exist/);
    await fails(save('s3://other/key', OLD, { s3 }), 'NOT_FOUND', /bucket does not exist/);
    const stranger = { ...s3, credentials: { accessKeyId: 'WHO', secretAccessKey: 'WHO' } };
    await fails(readAll(server.url('a'), { s3: stranger }), 'PERMISSION_DENIED', /were refused/);
    server.intercept = (_, response) => refuse(response, 403, 'AccessDenied');
    await fails(readAll(server.url('a'), { s3 }), 'PERMISSION_DENIED', /s3:GetObject/);
    await fails(save(server.url('a'), OLD, { s3 }), 'PERMISSION_DENIED', /s3:PutObject/);
  });

  // A process of its own, with no variables but those given and an empty home.
  async function readInChild(env, bundled = false) {
    const contents = `
      import { Job } from './src/common/job.ts';
      import { openSource } from './src/storage/node/resolve.ts';
      await openSource('s3://bucket/env', {}, new Job()).then(
        (source) => console.log(source.size),
        (error) => console.log(error.code, error.message));`;
    const outfile = join(scratch, 'alone.mjs');
    const build = { bundle: true, packages: 'external', platform: 'node', format: 'esm', outfile };
    if (bundled) buildSync({ stdin: { contents, resolveDir: ROOT }, ...build });
    const args = bundled ? [outfile] : ['--import', 'tsx', '--input-type=module', '-e', contents];
    const options = { cwd: ROOT, env: { HOME: scratch, ...env } };
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, options);
    return stdout + stderr;
  }

  test('are absent when the standard variables say it all', async () => {
    await server.put('env', OLD);
    expect(await readInChild(server.env)).toBe('500\n');
  });

  test('name missing credentials', async () => {
    const { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, ...env } = server.env;
    expect(await readInChild(env)).toMatch(/^PERMISSION_DENIED .*no usable credentials.*\n$/);
  });

  test('name the missing package', async () => {
    expect(await readInChild(server.env, true)).toMatch(/^MISSING_PACKAGE .*npm install @aws-sdk/);
  });
});

describe('settings', () => {
  test('anonymous requests are unsigned, whatever credentials there are', async () => {
    await server.put('public', SMALL);
    for (const settings of [s3, { endpoint: s3.endpoint }]) {
      const options = { s3: { ...settings, anonymous: true } };
      expectBytes(await readAll(server.url('public'), options), SMALL);
    }
    expect(server.requests.map((call) => call.headers.authorization)).toEqual(Array(4).fill());
    server.intercept = (_, response) => refuse(response, 403, 'AccessDenied');
    const reading = readAll(server.url('public'), { s3: { ...s3, anonymous: true } });
    await fails(reading, 'PERMISSION_DENIED', /without credentials/);
  });

  test.each([
    [{ anonymus: true }, /no setting "anonymus"/],
    [{ accessKeyId: 'S3RVER' }, /no setting "accessKeyId"/],
    [{ anonymous: 'yes' }, /anonymous must be of type boolean/],
  ])('%o is refused before any request', async (wrong, message) => {
    const options = { s3: { ...s3, ...wrong } };
    await fails(readAll(server.url('a'), options), 'INVALID_ARGUMENT', message);
    await fails(save(server.url('a'), OLD, options), 'INVALID_ARGUMENT', message);
    expect(server.requests).toEqual([]);
  });

  test('of the SDK reach it', async () => {
    await save(server.url('agent'), OLD, { s3: { ...s3, userAgentAppId: 'sweep' } });
    expect(server.requests[0].headers['user-agent']).toContain('app/sweep');
  });
});

test.each([
  [301, 'PermanentRedirect', 'eu-west-1'],
  [400, 'AuthorizationHeaderMalformed', 'ap-south-1'],
])("a bucket's region is learnt from one %i, for later calls too", async (status, code, region) => {
  const isRight = (call) => call.headers.authorization.includes(`/${region}/`);
  server.intercept = (call, response) =>
    !isRight(call) && refuse(response.setHeader('x-amz-bucket-region', region), status, code);
  await save(server.url('far'), SMALL, { s3 });
  expectBytes(await readAll(server.url('far'), { s3 }), SMALL);
  expect(server.requests.map(isRight)).toEqual([false, true, true, true]);
});

test.each(SIZES)(
  'each body of a %s write has the checksum that Object Lock needs',
  async (key, data) => {
    const matches = [];
    server.intercept = ({ method, headers, body }) => {
      if (method === 'PUT')
        matches.push(headers['content-md5'] === createHash('md5').update(body).digest('base64'));
    };
    await save(server.url(`locked-${key}`), data, { s3 });
    expect(matches).toEqual(key === 'small' ? [true] : [true, true, true]);
  },
);

describe('a conflict with another request', () => {
  const conflict = (times, then = () => {}) => {
    let left = times;
    setPatience({ firstDelay: 1 });
    server.intercept = async (call, response) => {
      if (!call.headers['if-none-match'] || left-- <= 0) return false;
      await then();
      return refuse(response, 409, 'ConditionalRequestConflict');
    };
  };
  const options = { s3, mode: 'x' };

  test.each(SIZES)('is retried for a %s object', async (key, data) => {
    conflict(2);
    await save(server.url(`conflict-${key}`), data, options);
    expectBytes(await server.get(`conflict-${key}`), data);
  });

  test('is ALREADY_EXISTS only if the other wrote the object', async () => {
    conflict(1, () => server.put('won', OLD));
    await fails(save(server.url('won'), SMALL, options), 'ALREADY_EXISTS');
    conflict(Infinity);
    await fails(save(server.url('never'), OLD, options), 'IO', /got in the way/);
    conflict(1, () => server.uploads.clear());
    await fails(save(server.url('dropped'), LARGE, options), 'IO', /got in the way/);
  });
});
