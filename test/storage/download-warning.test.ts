import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { dumps, load } from '../../src/index.ts';
import { noise } from '../remote/support.ts';
import { httpServer } from '../support/http-server.ts';
import { fails } from './helpers.ts';

const { serve } = await httpServer();
const value = noise(0, 250_000);
const bytes = await dumps(value);
const packed = gzipSync(bytes);

async function warningsOf(input, options = {}) {
  const warnings = [];
  const onWarning = ({ code, message }) => warnings.push(`${code} ${message}`);
  expect(await load(input, { ...options, onWarning })).toBeInstanceOf(Float32Array);
  return warnings;
}

test.each([
  ['no ranges', { ranges: false }, {}, `1.0 MB, ${bytes.length} bytes.*not serve ranges`],
  [
    'no ranges and no length',
    { ranges: false, headers: { 'content-length': undefined } },
    {},
    'size unknown',
  ],
  [
    'an encoded body',
    { content: packed, headers: { 'content-encoding': 'gzip' } },
    {},
    `${packed.length} bytes.*Content-Encoding`,
  ],
  ['a gzipped file', { content: packed }, {}, `${packed.length} bytes.*gzipped`],
  ['a gzipped file and no ranges', { content: packed, ranges: false }, {}, 'not serve ranges'],
  ['h5wasm', {}, { engine: 'wasm' }, `${bytes.length} bytes.*h5wasm`],
])('%s gives one warning with the size and the reason', async (_, settings, options, text) => {
  const warnings = await warningsOf(serve(bytes, settings).url, options);
  expect(warnings).toEqual([expect.stringMatching(new RegExp(`^DOWNLOAD .*file.h5.*${text}`))]);
});

test('a server that stops giving ranges is named as the reason', async () => {
  const file = serve(bytes);
  file.intercept = (_request, _response, count) => {
    file.ranges = count === 1;
  };
  expect(await warningsOf(file.url)).toEqual([expect.stringMatching(/stopped serving ranges/)]);
});

test('parts, a tiny file and a Blob give none', async () => {
  expect(await warningsOf(serve(bytes).url)).toEqual([]);
  expect(await warningsOf(serve(await dumps(noise(0, 9)), { ranges: false }).url)).toEqual([]);
  expect(await warningsOf(new Blob([packed]))).toEqual([]);
});

test('throwing from onWarning refuses the download before it starts', async () => {
  const onWarning = () => {
    throw new Error('Too large');
  };
  const [gzipped, whole] = [serve(packed), serve(bytes, { ranges: false })];
  for (const { url } of [gzipped, whole])
    await fails(load(url, { onWarning }), 'ABORTED', /Too large/);
  expect([gzipped.sent, whole.requests.length]).toEqual([65536, 1]);
});
