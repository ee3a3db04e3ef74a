import { builtin, isAllowed } from '../../common/node-system.ts';
import { attempt, disk, errnoOf } from './disk.ts';

/** The thread that made an entry in a lock. `thread` and `started` are 0 where /proc is missing. */
export interface Owner {
  /** Equal only where process ids mean the same: one boot of one machine, in one container. */
  readonly host: string;
  readonly pid: number;
  readonly thread: number;
  readonly started: number;
}

/** `unsure`: its process id is in use, but maybe by another. `elsewhere`: it cannot be asked. */
export type Health = 'alive' | 'dead' | 'unsure' | 'elsewhere';

let self: Owner | undefined;

/** FNV-1a, as 16 hex digits. */
export function shortHash(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text)) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  }
  return hash.toString(16).padStart(16, '0');
}

export function thisOwner(): Owner {
  if (self) return self;
  if (!isAllowed('sys', { kind: 'hostname' }) || !isAllowed('run')) {
    // A writer that cannot ask after others takes them all to be elsewhere, and goes by heartbeats.
    self = { host: shortHash(crypto.randomUUID()), pid: process.pid, thread: 0, started: 0 };
    return self;
  }
  const link = (path: string): string => attempt(() => disk.readlinkSync(path)) ?? '';
  const boot = attempt(() => disk.readFileSync('/proc/sys/kernel/random/boot_id', 'latin1'));
  const spaces = [link('/proc/self/ns/pid'), link('/proc/self/ns/time')];
  const host = shortHash([builtin('node:os').hostname(), boot, ...spaces].join());
  const [pid, , thread] = link('/proc/thread-self').split('/').map(Number);
  // A /proc that numbers us differently belongs to another namespace.
  const started = pid === process.pid ? attempt(() => readThread(pid, thread).started) : undefined;
  self = { host, pid: process.pid, thread: started ? thread : 0, started: started || 0 };
  return self;
}

export function healthOf(owner: Owner): Health {
  const me = thisOwner();
  if (owner.host !== me.host) return 'elsewhere';
  try {
    process.kill(owner.pid, 0);
  } catch (error) {
    if (errnoOf(error) === 'ESRCH') return 'dead';
  }
  if (!owner.thread || !me.thread) return 'unsure';
  try {
    const { state, threads, started } = readThread(owner.pid, owner.thread);
    if (started !== owner.started) return 'dead';
    // A killed process is a zombie while its other threads may still be inside a write.
    return /[ZX]/.test(state) && threads <= 1 ? 'dead' : 'alive';
  } catch (error) {
    // A worker that ended leaves its process behind. Other users' processes may be hidden.
    const visible = attempt(() => readThread(owner.pid, owner.pid)) !== undefined;
    return visible && errnoOf(error) === 'ENOENT' ? 'dead' : 'unsure';
  }
}

/** Fields 3, 20 and 22 of proc_pid_stat(5). They follow the name, which may hold anything. */
function readThread(pid: number, id: number): { state: string; threads: number; started: number } {
  const text = disk.readFileSync(`/proc/${pid}/task/${id}/stat`, 'latin1');
  const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
  return { state: fields[0], threads: Number(fields[17]), started: Number(fields[19]) };
}
