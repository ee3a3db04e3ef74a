import {
  closeSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  unlinkSync,
  writeSync,
} from 'node:fs';
import { realpath } from 'node:fs/promises';

import { temporaryFolder } from '../../common/node-system.ts';
import { diskError } from '../../storage/node/disk-error.ts';
import { openFileSource } from '../../storage/node/file-source.ts';
import { temporaryPath } from '../../storage/node/temporary.ts';
import { nodeCodecs } from '../filters/node-codecs.ts';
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
  const path = temporaryPath(temporaryFolder());
  const file = openWritable(path, 'wx+');
  unlinkSync(path);
  return file;
}

export const nodeHost: WasmHost = {
  codecs: nodeCodecs,
  disk: {
    realPath: (path) => realpath(path).catch(() => path),
    resolve: resolveExternal,
    open: openFileSource,
    openForUpdate: (path) => openWritable(path, 'r+'),
    temporaryFile,
  },
};
