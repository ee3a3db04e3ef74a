import { dumps, load } from 'hickle-ts';
import zstd from 'hickle-ts/plugins/libH5Zzstd.so?url';

async function work({ url, compression }) {
  const options = { plugins: { zstd } };
  const bytes = await dumps(new Float64Array(5000).fill(7), { compression, ...options });
  const last = (await load(new Blob([bytes]), options))[4999];
  return { last, lat: [...(await load(url)).lat.data] };
}

self.onmessage = async ({ data }) => self.postMessage(await work(data).catch(String));
