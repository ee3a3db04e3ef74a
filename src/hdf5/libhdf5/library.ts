import { HickleError } from '../../common/errors.ts';
import { encodeText } from '../../common/text.ts';
import { type Api, type Hid, KIND, type Pointer } from './api.ts';
import { callback } from './callback.ts';
import { Failure } from './failure.ts';
import { Heap, MAX_HEAP } from './heap.ts';
import { decodeChunk, encodeChunk, FILTER_REVERSE } from './pipeline.ts';
import { PIPELINE_SLOT } from './symbols.ts';
import { System } from './system.ts';

/** The most that one step can justify, in bytes: what it moves, and the files that it may read. */
export interface Budget {
  readonly work: number;
  readonly files: number;
  /** How many earlier steps on these files ran out of fuel. */
  readonly stalls?: number;
}

/** Takes the place of H5Z_pipeline for a chunk being read; `decode` runs the real one for a chunk of `size`. */
export type ChunkHook = (
  length: Pointer,
  buffer: Pointer,
  decode: (size: number) => number,
) => number;

// Fuel counts turns of a loop. A step gets far more than any sound file needs: some at least, some
// for metadata that it may find in the cache, and some for each byte that it reads or decodes.
const LEAST_FUEL = 2e6;
const CACHE_FUEL = 2e8;
const PLUGIN_FUEL = 1e7;
const FUEL_PER_BYTE = 100;
const BASE_HEAP = 2 ** 28;
const FILTER_HEAP = 2 ** 26;
const STACK_SIZE = 2 ** 21;

/**
 * One instance of libhdf5, used by one open file or write at a time. Work is done in synchronous
 * steps. A step that fails in any way puts the instance back as it was at the start, so a damaged
 * file leaves nothing behind, and error paths need not clean up.
 */
export class Library {
  readonly heap: Heap = new Heap();
  readonly system: System = new System(this.heap);
  c!: Api;
  /** Counts resets. An identifier from an earlier generation means nothing. */
  generation = 0;
  /** Default property lists, which libhdf5's inner functions want in place of H5P_DEFAULT. */
  defaults!: Record<'transfer' | 'linkCreation' | 'linkAccess' | 'datasetAccess', Hid>;
  /** A C function that calls `onVisit`, for iterating over links and attributes. */
  visitor: Pointer = 0;
  onVisit: (name: Pointer, info: Pointer) => void = () => {};
  onChunk: ChunkHook | undefined;
  /** The ids of the plugin filters that are linked in. */
  readonly plugins = new Set<number>();
  readonly pluginFuel: WebAssembly.Global[] = [];
  readonly #oldMasks = new Map<number, number>();
  #snapshot: Uint8Array[] = [];
  #owned: (Pointer | Hid)[] = [];
  #credit = 0;
  #work = 0;

  static async start(module: WebAssembly.Module): Promise<Library> {
    const library = new Library();
    const env = library.system.imports();
    const instance = await WebAssembly.instantiate(module, { env, wasi_snapshot_preview1: env });
    library.#boot(instance.exports as unknown as Api);
    return library;
  }

  #boot(c: Api): void {
    this.c = c;
    this.heap.attach(c.memory);
    const table = c.__indirect_function_table;
    table.grow(2);
    table.set(PIPELINE_SLOT, callback('iiiiiiii', this.filterChunk));
    this.visitor = PIPELINE_SLOT + 1;
    const visit = (_: Hid, name: Pointer, info: Pointer): number => {
      this.refuel(100);
      this.onVisit(name, info);
      return 0;
    };
    table.set(this.visitor, callback('jiii', visit));
    this.system.onRead = (length): void => {
      // Reading earns fuel, but not forever: a loop may read too.
      this.#credit -= length;
      if (this.#credit > 0) this.refuel(length);
    };
    c.__wasm_call_ctors();
    this.ok(c.H5open());
    this.ok(c.H5Eset_auto2(0, 0));
    // Inner functions run inside an API context, which begins with the default lists.
    const context = c.calloc(1, 1024);
    this.ok(c.H5CX_push(context));
    const list = (at: number): Hid => this.heap.view.getBigInt64(context + at, true);
    this.defaults = {
      transfer: list(0),
      linkCreation: list(16),
      linkAccess: list(32),
      datasetAccess: list(64),
    };
    this.scope(() => {
      // A number with many unused bits is valid, though libhdf5 has come to take it for damage.
      const access = c.H5I_object_verify(list(80), KIND.list);
      this.ok(c.H5P_set(access, this.put('rfic_flags'), this.struct(1n)));
    });
    this.keep();
  }

  /** H5Z_pipeline, with limits on what decoding may take. libhdf5 calls this in its place. */
  readonly filterChunk = (...inputs: Parameters<Api['H5Z_pipeline']>): number => {
    const run = (size: number): number => {
      this.#fuelPlugins(BigInt(PLUGIN_FUEL + 2 * FUEL_PER_BYTE * size));
      // A chunk that expands far past its size is stopped early.
      const { ceiling } = this.heap;
      this.heap.ceiling = Math.min(ceiling, this.#break + FILTER_HEAP + 8 * size);
      const status = decodeChunk(this.c, this.heap, inputs, size);
      this.heap.ceiling = ceiling;
      this.#fuelPlugins(-1n);
      return status;
    };
    if (!(inputs[1] & FILTER_REVERSE))
      return encodeChunk(this.c, this.heap, inputs, this.#oldMasks);
    const mask = this.heap.u32(inputs[2]);
    if (mask !== 0 && !this.onChunk) this.#oldMasks.set(this.heap.u32(inputs[5]), mask);
    return this.onChunk ? this.onChunk(inputs[5], inputs[7], run) : run(this.#work);
  };

  #fuelPlugins(amount: bigint): void {
    for (const fuel of this.pluginFuel) fuel.value = amount;
  }

  get #break(): Pointer {
    return this.heap.u32(this.c.emscripten_get_sbrk_ptr());
  }

  /** Makes the present state the one that `reset` returns to. */
  keep(): void {
    const base: number = this.c.__heap_base.value;
    const { bytes } = this.heap;
    this.#snapshot = [bytes.slice(0, base - STACK_SIZE), bytes.slice(base, this.#break)];
  }

  /** Forgets every open file and wipes all that was read from them. */
  reset(): void {
    const base: number = this.c.__heap_base.value;
    const [statics, dynamics] = this.#snapshot;
    this.heap.bytes.fill(0, base + dynamics.length, this.#break);
    this.heap.bytes.set(statics);
    this.heap.bytes.set(dynamics, base);
    this.c.__stack_pointer.value = base;
    this.c.fuel.value = -1n;
    this.#fuelPlugins(-1n);
    this.heap.ceiling = MAX_HEAP;
    this.system.closeAll();
    this.#owned = [];
    this.#oldMasks.clear();
    this.generation++;
  }

  /** Runs C calls within `budget`, if any. Throws a `Failure`, or the HickleError that stopped it. */
  step<T>(budget: Budget | undefined, run: () => T): T {
    const { c, heap } = this;
    const { work = Infinity, files = 0, stalls = 0 } = budget ?? {};
    // One bad heap can stall every object that uses it, so each stall shortens the next.
    const cached = Math.min(CACHE_FUEL, FUEL_PER_BYTE * files) / 8 ** stalls;
    c.fuel.value = BigInt(Math.ceil(Math.min(2 ** 62, LEAST_FUEL + cached + FUEL_PER_BYTE * work)));
    heap.ceiling = this.#break + BASE_HEAP + 4 * (work + files);
    heap.refused = false;
    this.#work = Math.ceil(Math.min(work, MAX_HEAP));
    this.#credit = 4 * (work + files);
    try {
      return this.scope(run);
    } catch (error) {
      const failure = error instanceof HickleError ? error : this.#explain(error);
      this.reset();
      throw failure;
    } finally {
      this.onChunk = undefined;
    }
  }

  #explain(error: unknown): Failure {
    if (this.heap.refused) return new Failure(this.heap.ceiling < MAX_HEAP ? 'greed' : 'memory');
    if (error instanceof Failure) return error;
    const isSpent = [this.c.fuel, ...this.pluginFuel].some((fuel) => fuel.value === 0n);
    return new Failure(isSpent ? 'loop' : 'crash', [], error);
  }

  /** Allows the work that goes with `bytes` more of real data. */
  refuel(bytes: number): void {
    const fuel: bigint = this.c.fuel.value;
    if (fuel > 0n) this.c.fuel.value = fuel + BigInt(FUEL_PER_BYTE * bytes);
  }

  /** Frees what `run` took with `alloc` and `own`. Each step is a scope. */
  scope<T>(run: () => T): T {
    const mark = this.#owned.length;
    const result = run();
    while (this.#owned.length > mark) {
      const item = this.#owned.pop() as Pointer | Hid;
      if (typeof item === 'number') this.c.free(item);
      else this.ok(this.c.H5Idec_ref(item));
    }
    return result;
  }

  /** Passes on a C result, or throws libhdf5's error stack when it is negative. */
  ok<T extends number | bigint>(result: T): T {
    if (result >= 0) return result;
    this.system.log = '';
    this.c.H5Eprint1(this.heap.u32(this.c.stderr.value));
    const reasons = [...this.system.log.matchAll(/^ {2}#\d+: .*? in \w+\(\): (.*)$/gm)];
    throw new Failure('error', reasons.map((reason) => reason[1]).reverse());
  }

  /** The same for a function that fails with a null pointer. */
  present(pointer: Pointer): Pointer {
    return pointer || this.ok(-1);
  }

  /** Checks an identifier, and closes it at the end of the scope. */
  own(id: Hid): Hid {
    this.#owned.push(this.ok(id));
    return id;
  }

  /** Zeroed memory until the end of the scope. */
  alloc(length: number): Pointer {
    const pointer = length < MAX_HEAP ? this.c.calloc(length || 1, 1) : 0;
    if (!pointer) throw new Failure('memory');
    this.#owned.push(pointer);
    return pointer;
  }

  /** A copy in the heap, with a zero byte after it. */
  put(value: string | ArrayLike<number>): Pointer {
    const bytes = typeof value === 'string' ? encodeText(value) : value;
    const pointer = this.alloc(bytes.length + 1);
    this.heap.bytes.set(bytes, pointer);
    return pointer;
  }

  /** A C array or structure: a number takes four bytes, and a bigint eight, aligned. */
  struct(...fields: (number | bigint)[]): Pointer {
    // The spare room stands for the larger members of a union.
    const pointer = this.alloc(8 * fields.length + 64);
    let at = pointer;
    for (const field of fields) {
      if (typeof field === 'number') this.heap.setU32(at, field);
      else this.heap.setU64((at + 4) & ~7, field);
      at = typeof field === 'number' ? at + 4 : ((at + 4) & ~7) + 8;
    }
    return pointer;
  }

  /** An array of hsize_t. */
  sizes(values: readonly number[]): Pointer {
    const pointer = this.alloc(8 * values.length);
    for (let i = 0; i < values.length; i++) this.heap.setU64(pointer + 8 * i, values[i]);
    return pointer;
  }
}
