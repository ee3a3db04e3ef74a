import { closeSync, openSync, readSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dump, open } from '../../src/index.ts';
import { checkpoint, noise, WEIGHTS } from '../remote/support.ts';
import { httpServer } from '../support/http-server.ts';
import { scratchFolder } from '../support/tools.ts';

const SIDE = 16_384;
const { serve } = await httpServer();
const path = join(scratchFolder(), 'large.h5');
const value = checkpoint(SIDE, SIDE);

function subarray(start, end) {
  const [descriptor, bytes] = [openSync(path), Buffer.alloc(end - start)];
  readSync(descriptor, bytes, 0, bytes.length, start);
  closeSync(descriptor);
  return bytes;
}

test.each([undefined, 'gzip'])(
  'one row of a 1 GiB array (%s) moves under 1 MB in about ten requests',
  async (compression) => {
    await dump(value, path, { compression, fsync: false });
    const file = serve({ length: statSync(path).size, subarray });
    const store = await open(file.url);
    const row = await store.slice(WEIGHTS, [12_345]);
    await store.close();
    rmSync(path);
    const [size, requests, sent] = [file.content.length, file.requests.length, file.sent];
    console.log({ compression, size, requests, sent });
    expect(row.data).toEqual(noise(12_345 * SIDE, SIDE));
    expect(requests).toBeLessThanOrEqual(12);
    expect(sent).toBeLessThan(1e6);
  },
  600_000,
);
