import { mkdtempSync, rmSync } from 'node:fs';
import { request as send } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import S3rver from '@20minutes/s3rver';
import { afterAll } from 'vitest';
import { listen } from './http-server.ts';

const SMALLEST_PART = 5 * 2 ** 20;

/** An error as S3 sends it. */
export function refuse(response, status, code) {
  response.writeHead(status, { 'content-type': 'application/xml' });
  return response.end(`<Error><Code>${code}</Code><Message>${code}</Message></Error>`);
}

/**
 * s3rver on loopback with one bucket, until the test file ends; await it at the top level.
 *
 * A proxy in front adds what s3rver lacks: conditional writes, aborting an upload and the least size
 * of a part. It gives `config` for the `s3` option and `env` for a child process, logs `requests`,
 * and keeps the open `uploads`. `intercept(call, response, forward)` may add a fault, and returns a
 * truthy value when it has dealt with the request.
 */
export async function s3Server(bucket = 'bucket') {
  const directory = mkdtempSync(join(tmpdir(), 'hickle-s3-'));
  const settings = { address: '127.0.0.1', port: 0, silent: true, vhostBuckets: false, directory };
  const store = new S3rver({ ...settings, configureBuckets: [{ name: bucket }] });
  const { port } = await store.run();
  store.httpServer.keepAliveTimeout = 0;
  const direct = (key, init?) => fetch(`http://127.0.0.1:${port}/${bucket}/${key}`, init);
  let lastWrite = Promise.resolve();

  const pass = (call) =>
    new Promise((resolve, reject) => {
      const { method, url: path, headers } = call;
      const options = { host: '127.0.0.1', port, method, path, headers, agent: false };
      send(options, async (reply) => {
        resolve({ status: reply.statusCode, headers: reply.headers, body: await buffer(reply) });
      })
        .on('error', reject)
        .end(call.body);
    });

  async function handle(call) {
    const { operation, uploadId } = call;
    const sizes = server.uploads.get(uploadId);
    if (uploadId && !sizes) return { status: 404, code: 'NoSuchUpload' };
    if (operation === 'AbortMultipartUpload') {
      server.uploads.delete(uploadId);
      return { status: 204 };
    }
    if (operation === 'UploadPart') sizes[call.partNumber - 1] = call.body.length;
    const completes = operation === 'CompleteMultipartUpload';
    if (completes && sizes.slice(0, -1).some((size) => size < SMALLEST_PART)) {
      return { status: 400, code: 'EntityTooSmall' };
    }
    if (call.headers['if-none-match'] === '*' && (await direct(call.key, { method: 'HEAD' })).ok) {
      return { status: 412, code: 'PreconditionFailed' };
    }
    const reply = await pass(call);
    if (completes) server.uploads.delete(uploadId);
    const created = call.method === 'POST' && /<UploadId>(.+?)</.exec(reply.body.toString());
    if (created) server.uploads.set(created[1], []);
    return reply;
  }

  // Writes take turns, so that checking a condition and writing are one step.
  function forward(call) {
    if (!/^(PutObject|Complete)/.test(call.operation)) return handle(call);
    const reply = lastWrite.then(() => handle(call));
    lastWrite = reply.catch(() => {});
    return reply;
  }

  const proxy = await listen(async (request, response) => {
    try {
      const call = { ...describeCall(request), body: await buffer(request) };
      server.requests.push({ ...call, body: undefined, size: call.body.length });
      if (await server.intercept?.(call, response, () => forward(call))) return;
      const reply = await forward(call);
      if (reply.code) return refuse(response, reply.status, reply.code);
      server.sent += reply.body?.length ?? 0;
      response.writeHead(reply.status, reply.headers).end(reply.body);
    } catch {
      response.destroy();
    }
  });
  afterAll(async () => {
    await proxy.close();
    await store.close();
    rmSync(directory, { recursive: true, force: true });
  });

  const credentials = { accessKeyId: 'S3RVER', secretAccessKey: 'S3RVER' };
  const server = {
    config: { endpoint: proxy.origin, region: 'us-east-1', credentials },
    env: {
      AWS_ENDPOINT_URL: proxy.origin,
      AWS_ENDPOINT_URL_S3: proxy.origin,
      AWS_ACCESS_KEY_ID: credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
      AWS_EC2_METADATA_DISABLED: 'true',
    },
    requests: [],
    sent: 0,
    uploads: new Map(),
    intercept: undefined,
    url: (key) => `s3://${bucket}/${key}`,
    put: (key, body) => direct(key, { method: 'PUT', body }),
    /** The object's bytes, read without the library; undefined when there is none. */
    async get(key) {
      const response = await direct(key);
      return response.ok ? Buffer.from(await response.arrayBuffer()) : undefined;
    },
  };
  return server;
}

function describeCall({ method, url, headers: { expect: _, ...headers } }) {
  const { pathname, searchParams } = new URL(url, 'http://127.0.0.1');
  const uploadId = searchParams.get('uploadId');
  const names = uploadId
    ? { PUT: 'UploadPart', POST: 'CompleteMultipartUpload', DELETE: 'AbortMultipartUpload' }
    : { PUT: 'PutObject', POST: 'CreateMultipartUpload', GET: 'GetObject', HEAD: 'HeadObject' };
  const key = pathname.split('/').slice(2).join('/');
  const partNumber = Number(searchParams.get('partNumber'));
  return { operation: names[method], method, url, headers, key, uploadId, partNumber };
}
