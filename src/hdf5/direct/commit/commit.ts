import { allocateSmall, compareBytes, NO_BYTES } from '../../../common/bytes.ts';
import { HickleError, hasCode, locate } from '../../../common/errors.ts';
import { Job } from '../../../common/job.ts';
import type { MutableFile, Sink, Source } from '../../../storage/storage.ts';
import type { Edit } from '../../engine.ts';
import type { Codecs } from '../../filters/codecs.ts';
import type { GroupNode } from '../../node.ts';
import {
  beingWritten,
  encodeHead,
  HEAD_SIZE,
  hasUntouchedFlags,
  type Superblock,
} from '../format/superblock.ts';
import { Blocks } from '../io/blocks.ts';
import { unsupported } from '../io/errors.ts';
import type { OpenFile } from '../io/input.ts';
import { Stream } from '../io/stream.ts';
import { Decoder } from '../read/decoder.ts';
import { openFile } from '../read/reader.ts';
import { writeFile } from '../write/writer.ts';
import type { ChunkOutput } from './chunks.ts';
import { fillCopy } from './copy.ts';
import { Drafts } from './drafts.ts';
import { clearUnusedEnds } from './last-chunks.ts';
import { withHead } from './overlay.ts';
import { relink } from './relink.ts';
import { Repeat, Repeats } from './repeat.ts';
import { Moves, type Round, writeRound } from './round.ts';
import { measureGraph, readGraph, type Vertex } from './stored-graph.ts';
import { putStart, putTrailer, RESTING_SLACK, readTrailer, Tail } from './tail.ts';

/** What a commit reads is small and scattered. */
const BLOCK_SIZE = 4096;
const MIB = 2 ** 20;

/** What a writer remembers from one commit to the next. */
export interface History {
  readonly grown?: number;
  readonly last?: Commit;
}

/**
 * One atomic change to a sealed file, whose lock the caller holds. Edits are written after the end
 * of the file, where no reader sees them. It ends with `publish`, `compactInto` or `abandon`.
 */
export class Commit {
  /** Whether an edit reached an object that has more than one path. */
  hasMetAliases = false;
  /** Whether the file is as `History.last` left it. */
  followsLast = false;
  readonly #file: MutableFile;
  readonly #old: Superblock;
  readonly #tail: Tail;
  readonly #output: ChunkOutput;
  /** The state after the edits so far. */
  #state: OpenFile & Superblock;
  /** A lower bound on the size of that state without dead space. */
  #live = 0;
  /** What the last trailer that this commit wrote says of that. */
  #statedLive: number | undefined;
  #graph: Vertex[] | undefined;
  /** The superblock for `#state`. No other state of the file has the same. */
  #head: Uint8Array = NO_BYTES;
  #repeats = new Repeats();

  /**
   * `grown` is the bytes that earlier commits of this writer added. `last` is the one that it
   * published last to this very file, which saves reading if nobody has committed since.
   */
  static async begin(
    file: MutableFile,
    { grown = 0, last }: History,
    codecs: Codecs,
    job: Job,
  ): Promise<Commit> {
    job.checkAborted();
    if (last && (await last.#isHeadOf(file))) {
      const commit = new Commit(file, withBlocks(last.#state, file), grown, codecs, job);
      commit.followsLast = true;
      commit.#head = last.#head;
      commit.#setLive(last.#live);
      commit.#repeats = last.#repeats;
      return commit;
    }
    const old = await openFile(file, BLOCK_SIZE);
    if (!old.sealed) throw unsupported('changes to a file that another tool wrote or changed');
    const commit = new Commit(file, old, grown, codecs, job);
    const decoder = commit.#decoder();
    commit.#setLive(await decoder.run(() => readTrailer(decoder, old.root)));
    commit.#head = encodeHead(old.base, old.end, old.root);
    return commit;
  }

  private constructor(
    file: MutableFile,
    old: OpenFile & Superblock,
    grown: number,
    codecs: Codecs,
    job: Job,
  ) {
    const tail = new Tail(file, old.base, old.end, grown);
    const stream = new Stream(
      old.end,
      (parts, address) => tail.write(parts, address),
      job,
      true,
      allocateSmall(BLOCK_SIZE),
    );
    this.#file = file;
    this.#old = old;
    this.#state = old;
    this.#tail = tail;
    this.#output = { stream, codecs, job };
  }

  /** The bytes that the edits have added. */
  get added(): number {
    return this.#state.end - this.#old.end;
  }

  /** The file as it would be if the commit were published now. */
  source(): Source {
    return withHead(this.#file, this.#state, this.#head);
  }

  /**
   * Applies edits in order. Those that do not build on each other share their copied headers. A
   * failure abandons the commit.
   */
  async apply(edits: readonly Edit[]): Promise<void> {
    try {
      if (edits.length > 0) await this.#apply(edits);
    } catch (error) {
      await this.abandon();
      throw error;
    }
  }

  async #apply(edits: readonly Edit[]): Promise<void> {
    const { out } = this.#output.stream;
    if (this.added === 0) {
      if (await this.#tail.isDirty()) await this.#cleanUp();
      putStart(out);
    }
    const moves = new Moves();
    const draft = (decoder: Decoder): Drafts => new Drafts(decoder, this.#state.root, moves.latest);
    if (this.#repeats.isWorthPreparing(edits)) {
      const decoder = this.#decoder();
      this.#repeats.prepared = await decoder.run(() => Repeat.of(draft(decoder), edits));
    }
    const repeated = this.#repeats.write(edits, out);
    if (repeated) return this.#finishRound(repeated);
    for (let first = 0; first < edits.length; ) {
      const decoder = this.#decoder();
      const { drafts, next } = await decoder.run(() => {
        const drafts = draft(decoder);
        let next = first;
        while (next < edits.length && drafts.add(edits[next])) next++;
        return { drafts, next };
      });
      first = next;
      this.hasMetAliases ||= drafts.hasFollowedSoftLink;
      await this.#finishRound(
        await writeRound(decoder, drafts, moves, this.#output, next === edits.length),
      );
    }
    if (!moves.needsRelinking) return;
    this.hasMetAliases = true;
    await this.#advance(await relink(this.#state, this.#state.root, moves.latest, this.#output));
  }

  async #finishRound({ root, overwrites, released }: Round): Promise<void> {
    this.#setLive(Math.max(0, this.#live - released));
    await this.#advance(root);
    for (const overwrite of overwrites) await this.#tail.overwrite(overwrite);
  }

  /** Whether so much of the file is dead space that `compactInto` should take the place of `publish`. */
  async isWasteful(): Promise<boolean> {
    const { end } = this.#state;
    if (end <= 2.5 * this.#live + 2 * MIB) return false;
    this.#setLive(await measureGraph(await this.#readAll(), this.#output.codecs));
    // The gap between the two bounds keeps measurements rare.
    return end > 2 * this.#live + MIB;
  }

  /** After a failed compaction: the next try waits until the file has grown by half. */
  postponeCompaction(): void {
    this.#setLive(Math.floor(this.#state.end * 0.6));
  }

  /** Writes the new state as a whole file, and finishes the sink. On failure the caller aborts it. */
  async compactInto(sink: Sink): Promise<void> {
    const { codecs } = this.#output;
    const vertices = await this.#readAll();
    for (const vertex of vertices) await fillCopy(vertex, codecs, true);
    const userBlock = new Uint8Array(this.#state.base);
    await this.#file.read(0, userBlock);
    const finish = async (head: Uint8Array): Promise<void> => {
      await sink.write([new Uint8Array(Math.min(this.#tail.slackAfter(this.#state.end), MIB))]);
      await this.#checkUntouched();
      await sink.finish(head);
    };
    const root = vertices[0].node as GroupNode;
    const padded: Sink = { write: (parts) => sink.write(parts), finish, abort: () => sink.abort() };
    await writeFile(root, padded, { userBlock }, codecs, this.#decoder().job);
  }

  /** Makes the new state the file's content, by replacing the superblock. */
  async publish(): Promise<void> {
    const file = this.#file;
    try {
      if (this.#statedLive !== this.#live) await this.#advance(this.#state.root);
      await this.#tail.reserve(this.#state.end);
      await file.sync();
      this.#output.job.checkAborted();
      await this.#checkUntouched();
    } catch (error) {
      await this.abandon();
      throw error;
    }
    const { base, end } = this.#state;
    const point = async (head: Uint8Array): Promise<void> => {
      await file.write(base, [head]);
      await file.sync();
    };
    try {
      await point(this.#head);
    } catch (error) {
      // The new end stays: a reader may have seen the new state, so its bytes must not be reused.
      await point(encodeHead(base, end, this.#old.root)).catch(() => {
        const { code, message, cause } = locate(error, '', 'IO');
        const doubt = 'The file is whole, and may or may not hold this change.';
        throw new HickleError(code, `${message} ${doubt}`, { cause });
      });
      throw error;
    }
  }

  /** Leaves the file as it was. Never rejects. */
  async abandon(): Promise<void> {
    // Another program's data would lie after the old end too.
    if (this.#tail.hasWritten && (await this.#isUntouched().catch(() => true)))
      await this.#tail.undo();
  }

  /** For a writer that is done: cuts the slack down to that of a file at rest. */
  async rest(): Promise<void> {
    const size = this.#state.base + this.#state.end + RESTING_SLACK;
    if (this.#file.size > size) await this.#file.truncate(size);
  }

  async #isHeadOf(file: MutableFile): Promise<boolean> {
    const { base, end } = this.#state;
    if (file.size < base + end) return false;
    const head = allocateSmall(HEAD_SIZE);
    await file.read(base, head);
    return compareBytes(head, this.#head) === 0;
  }

  /** libhdf5 does not know our lock, and marks the superblock when it opens the file for writing. */
  async #isUntouched(): Promise<boolean> {
    const head = allocateSmall(HEAD_SIZE);
    await this.#file.read(this.#old.base, head);
    return hasUntouchedFlags(head);
  }

  async #checkUntouched(): Promise<void> {
    if (!(await this.#isUntouched())) throw beingWritten(this.#file);
  }

  #setLive(live: number): void {
    this.#live = live;
    this.#tail.limit = 3 * live + 3.5 * MIB;
  }

  /** What it reads is not the call's data, so it is not reported as progress. */
  #decoder(): Decoder {
    const { limits, signal } = this.#output.job;
    return new Decoder(this.#state, new Job({ limits, signal }));
  }

  async #readAll(): Promise<Vertex[]> {
    const options = { followReferences: true, latest: (address: number) => address };
    this.#graph ??= await readGraph(this.#state, [this.#state.root], options, this.#output.job);
    return this.#graph;
  }

  /** Writes out the stream, so that the state with this root can be read. */
  async #advance(root: number): Promise<void> {
    const { stream } = this.#output;
    putTrailer(stream.out, this.#live);
    this.#statedLive = this.#live;
    this.#graph = undefined;
    await stream.flush();
    this.#state = withBlocks({ ...this.#state, root, end: stream.out.address }, this.#file);
    this.#head = encodeHead(this.#state.base, this.#state.end, root);
  }

  /** Puts zeros wherever a dead writer may have written, since libhdf5 counts on finding them. */
  async #cleanUp(): Promise<void> {
    const vertices = await this.#readAll().catch((error) => {
      if (hasCode(error, 'DAMAGED', 'LIMIT_EXCEEDED')) return [];
      throw error;
    });
    for (const { object } of vertices) await clearUnusedEnds(object, this.#file);
    await this.#tail.cut();
  }
}

function withBlocks(state: OpenFile & Superblock, file: MutableFile): OpenFile & Superblock {
  // Given `state` itself, the cache would keep that state's cache alive, and so those of all commits.
  const extent = { base: state.base, end: state.end };
  return { ...state, blocks: new Blocks(file, extent, BLOCK_SIZE) };
}
