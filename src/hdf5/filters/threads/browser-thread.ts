import script from '../../../../generated/codec-browser-worker.js';
import type { Thread, ThreadEvents } from './messages.ts';

let address: string | undefined;

/** The script is a string, so that it needs no file and survives any bundler. */
export function startThread({ onMessage, onFailure }: ThreadEvents): Thread {
  address ??= URL.createObjectURL(new Blob([script], { type: 'text/javascript' }));
  // Deno has no other type of worker.
  const worker = new Worker(address, { type: 'module' });
  worker.onmessage = ({ data }): void => onMessage(data);
  worker.onmessageerror = onFailure;
  worker.onerror = (event): void => {
    event.preventDefault();
    onFailure();
  };
  return {
    post: (message, transfer) => worker.postMessage(message, transfer),
    keepAlive(): void {},
    stop: () => worker.terminate(),
  };
}
