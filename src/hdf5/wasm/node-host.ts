import {
  closeSync,
  existsSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  unlinkSync,
  writeSync,
} from 'node:fs';
import { readFile, realpath } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { pathToFileURL } from 'node:url';
import { diskError } from '../../storage/node/disk-error.ts';
import { openFileSource } from '../../storage/node/file-source.ts';
import { temporaryPath } from '../../storage/node/temporary.ts';
import { browserHost } from './browser-host.ts';
import type { WasmHost, WritableFile } from './host.ts';
import { resolveExternal } from './node-external.ts';

function openWritable(path: string, flags: string): WritableFile {
  const attempt = <T>(action: 'read' | 'write', call: () => T): T => {
    try {
      return call();
    } catch (error) {
      throw diskError(error, action, path);
    }
  };
  const fd = attempt('write', () => openSync(path, flags, 0o600));
  let size = fstatSync(fd).size;
  const repeat = (call: typeof readSync, offset: number, bytes: Uint8Array): void => {
    for (let done = 0; done < bytes.length; ) {
      const moved = call(fd, bytes, done, bytes.length - done, offset + done);
      if (moved === 0) throw new Error('it ends early');
      done += moved;
    }
  };
  return {
    get size(): number {
      return size;
    },
    read: (offset, into) => attempt('read', () => repeat(readSync, offset, into)),
    write(offset, bytes): void {
      attempt('write', () => repeat(writeSync as typeof readSync, offset, bytes));
      size = Math.max(size, offset + bytes.length);
    },
    truncate(length): void {
      attempt('write', () => ftruncateSync(fd, length));
      size = length;
    },
    close: () => attempt('write', () => closeSync(fd)),
  };
}

function temporaryFile(): WritableFile {
  const path = temporaryPath(tmpdir());
  const file = openWritable(path, 'wx+');
  unlinkSync(path);
  return file;
}

function bundledPlugin(fileName: string): URL {
  // A chunk lies in dist/ or one folder below. The source finds the package that the build copies.
  const built = ['plugins', '../plugins'].map(
    (at) => new URL(`${at}/${fileName}`, import.meta.url),
  );
  const found = built.find((url) => existsSync(url));
  if (found) return found;
  return pathToFileURL(
    createRequire(import.meta.url).resolve(`h5wasm-plugins/plugins/${fileName}`),
  );
}

async function readPlugin(location: URL | string): Promise<Uint8Array> {
  if (/^(https?|data|blob):/i.test(String(location))) return browserHost.readPlugin(location);
  return readFile(/^file:/i.test(String(location)) ? new URL(location) : location);
}

export const nodeHost: WasmHost = {
  readPlugin,
  bundledPlugin,
  disk: {
    realPath: (path) => realpath(path).catch(() => path),
    resolve: resolveExternal,
    open: openFileSource,
    openForUpdate: (path) => openWritable(path, 'r+'),
    temporaryFile,
  },
};
