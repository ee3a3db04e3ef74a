// All that libhdf5 can see of the world: the files that were put in its table, and nothing of the
// real disk, environment or console.
import { decodeLatin1 } from '../../common/text.ts';
import type { Pointer } from './api.ts';
import { type Heap, MAX_HEAP } from './heap.ts';

export interface VirtualFile {
  readonly size: number;
  /** Fills `into`, which lies inside the file. */
  read(offset: number, into: Uint8Array): void;
  write?(offset: number, bytes: Uint8Array): void;
  truncate?(size: number): void;
}

const EBADF = 8;
const ENOENT = 44;
const FIRST_DESCRIPTOR = 3;
const REGULAR_FILE = 0o100666;
const MAX_LOG = 2 ** 16;

export class System {
  /** The file with this name (in Latin-1), if libhdf5 may have it. */
  find: (name: string) => VirtualFile | undefined = () => undefined;
  onRead: (length: number) => void = () => {};
  /** What libhdf5 printed. */
  log = '';
  readonly #heap: Heap;
  readonly #streams = new Map<number, { file: VirtualFile; position: number }>();
  readonly #inodes = new WeakMap<VirtualFile, number>();
  #counter = FIRST_DESCRIPTOR;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  closeAll(): void {
    this.#streams.clear();
  }

  /** The module's imports. The rest are h5wasm's own bindings and the like, which do nothing. */
  imports(): WebAssembly.ModuleImports {
    const heap = this.#heap;
    const named = (path: Pointer): VirtualFile | undefined =>
      this.find(decodeLatin1(heap.string(path)));
    const stat = (path: Pointer, into: Pointer): number => this.#stat(named(path), into);
    const stop = (): never => {
      throw new WebAssembly.RuntimeError('libhdf5 aborted');
    };
    const calls: WebAssembly.ModuleImports = {
      __syscall_openat: (_: number, path: Pointer): number => {
        const file = named(path);
        if (!file) return -ENOENT;
        this.#streams.set(this.#counter, { file, position: 0 });
        return this.#counter++;
      },
      __syscall_stat64: stat,
      __syscall_lstat64: stat,
      __syscall_fstat64: (fd: number, into: Pointer) =>
        this.#stat(this.#streams.get(fd)?.file, into),
      __syscall_ftruncate64: (fd: number, size: bigint): number => {
        const file = this.#streams.get(fd)?.file;
        file?.truncate?.(Number(size));
        return file?.truncate ? 0 : -EBADF;
      },
      __syscall_getcwd: (into: Pointer): number => {
        heap.bytes.set([0x2f, 0], into);
        return 2;
      },
      fd_close: (fd: number) => (this.#streams.delete(fd) ? 0 : EBADF),
      fd_seek: (fd: number, offset: bigint, whence: number, result: Pointer): number => {
        const stream = this.#streams.get(fd);
        if (!stream) return EBADF;
        stream.position = Number(offset) + [0, stream.position, stream.file.size][whence];
        heap.setU64(result, stream.position);
        return 0;
      },
      fd_read: (fd: number, parts: Pointer, count: number, result: Pointer) =>
        this.#move(false, fd, parts, count, undefined, result),
      fd_write: (fd: number, parts: Pointer, count: number, result: Pointer) =>
        this.#move(true, fd, parts, count, undefined, result),
      fd_pread: (fd: number, parts: Pointer, count: number, at: bigint, result: Pointer) =>
        this.#move(false, fd, parts, count, Number(at), result),
      fd_pwrite: (fd: number, parts: Pointer, count: number, at: bigint, result: Pointer) =>
        this.#move(true, fd, parts, count, Number(at), result),
      environ_sizes_get: (count: Pointer, size: Pointer): number => {
        heap.setU32(count, 0);
        heap.setU32(size, 0);
        return 0;
      },
      // For the modification times of old files, which nothing here uses.
      _mktime_js: () => 0n,
      emscripten_date_now: Date.now,
      emscripten_get_heap_max: () => MAX_HEAP,
      emscripten_resize_heap: (size: number) => heap.grow(size >>> 0),
      _abort_js: stop,
      __cxa_throw: stop,
      exit: stop,
    };
    return new Proxy(calls, {
      get: (known, name: string) =>
        known[name] ?? (name.startsWith('__syscall') ? () => -ENOENT : () => 0),
    });
  }

  #stat(file: VirtualFile | undefined, into: Pointer): number {
    if (!file) return -ENOENT;
    // libhdf5 knows by the inode that two names are one file.
    if (!this.#inodes.has(file)) this.#inodes.set(file, this.#counter++);
    this.#heap.window(into, 96).fill(0);
    this.#heap.setU32(into + 4, REGULAR_FILE);
    this.#heap.setU64(into + 24, file.size);
    this.#heap.setU64(into + 88, this.#inodes.get(file) as number);
    return 0;
  }

  #move(
    writing: boolean,
    fd: number,
    parts: Pointer,
    count: number,
    offset: number | undefined,
    result: Pointer,
  ): number {
    const heap = this.#heap;
    const stream = this.#streams.get(fd);
    const printing = writing && fd < FIRST_DESCRIPTOR;
    if (!printing && (!stream || (writing && !stream.file.write))) return EBADF;
    const start = offset ?? stream?.position ?? 0;
    let at = start;
    for (let part = parts; part < parts + 8 * count; part += 8) {
      let bytes = heap.window(heap.u32(part), heap.u32(part + 4));
      if (!stream) {
        this.log = (this.log + decodeLatin1(bytes)).slice(-MAX_LOG);
      } else if (writing) {
        stream.file.write?.(at, bytes);
      } else {
        bytes = bytes.subarray(0, at < 0 ? 0 : Math.max(0, stream.file.size - at));
        if (bytes.length > 0) stream.file.read(at, bytes);
        this.onRead(bytes.length);
      }
      at += bytes.length;
    }
    if (stream && offset === undefined) stream.position = at;
    heap.setU32(result, at - start);
    return 0;
  }
}
