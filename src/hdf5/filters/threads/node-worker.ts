import { parentPort } from 'node:worker_threads';
import { nodeCodecs } from '../node-codecs.ts';
import { serveChunks } from './worker.ts';

parentPort?.on(
  'message',
  serveChunks(nodeCodecs, (message, transfer) => parentPort?.postMessage(message, transfer)),
);
