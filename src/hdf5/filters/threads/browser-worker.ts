import { browserCodecs } from '../browser-codecs.ts';
import { serveChunks } from './worker.ts';

const handle = serveChunks(browserCodecs, (message, transfer) =>
  postMessage(message, { transfer }),
);
addEventListener('message', ({ data }) => handle(data));
