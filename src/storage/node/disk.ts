import { builtin } from '../../common/node-system.ts';

const fs: typeof import('node:fs') = builtin('node:fs');
const { promisify } = builtin('node:util');

export const constants: typeof fs.constants = fs.constants;

/**
 * Every call that storage makes to the file system, in one object so that tests can make any of
 * them fail. Calls that take microseconds are synchronous: a trip through the thread pool costs
 * more than they do. Those that move much data or wait for the device are not.
 */
export const disk = {
  accessSync: fs.accessSync,
  chmodSync: fs.chmodSync,
  closeSync: fs.closeSync,
  fchmodSync: fs.fchmodSync,
  fchownSync: fs.fchownSync,
  fstatSync: fs.fstatSync,
  ftruncateSync: fs.ftruncateSync,
  linkSync: fs.linkSync,
  lstatSync: fs.lstatSync,
  lutimesSync: fs.lutimesSync,
  mkdirSync: fs.mkdirSync,
  openSync: fs.openSync,
  readFileSync: fs.readFileSync,
  readSync: fs.readSync,
  readdirSync: fs.readdirSync,
  readlinkSync: fs.readlinkSync,
  realpathSync: fs.realpathSync.native,
  renameSync: fs.renameSync,
  rmdirSync: fs.rmdirSync,
  statSync: fs.statSync,
  unlinkSync: fs.unlinkSync,
  writevSync: fs.writevSync,
  close: promisify(fs.close),
  copyFile: promisify(fs.copyFile),
  fsync: promisify(fs.fsync),
  open: promisify(fs.open),
  read: promisify(fs.read),
  rename: promisify(fs.rename),
  writev: promisify(fs.writev),
};

/** The system's name for a failure, such as `ENOENT`. */
export function errnoOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** For clean-up and niceties, whose failure must not hide the outcome of the real work. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
