import { basename, join } from "node:path";
import type { Ref, Stats } from "../api";
import { writeArchive } from "./archive/archive-writer";
import * as checkpoints from "./checkpoints/checkpoint-table";
import { reportDamage } from "./chunks/chunk-damage";
import { factsOf, lazyChunk, summaries, type TableChunk, tryRead } from "./chunks/chunk-table";
import { writeChunks } from "./chunks/chunk-writer";
import { dropFreed, emptyTrash, scrub, sweep } from "./chunks/cleanup";
import { compressSome } from "./chunks/compression";
import { evict, findSpare, type Spare } from "./space/eviction";
import { markPresent } from "./sqlite/presence";
import { Connection } from "./sqlite/connection";
import type { Database } from "./sqlite/database";
import { amend, forgetForRoom, forgetOnRequest, record } from "./checkpoints/edits";
import { attempt, DamagedError, isDiskFull, NoRoom } from "./errors";
import { DiskJobTable } from "./jobs/job-table";
import type { JobTable } from "./jobs/types";
import { CHUNKS, DAMAGED } from "./layout";
import { checkLabel, rootsOf, select } from "./checkpoints/rows";
import * as runs from "./checkpoints/run-table";
import { remove } from "./system";
import { addModules, receive, type Shipment, subset } from "./checkpoints/transfer";
import type { Additions, Chunk, Hash, History, ListOptions, NewCheckpoint } from "./types";
import type { EvictOptions, SaveOptions, StoredCheckpoint, ValueSummary } from "./types";

/** An export starts again if a clear takes a chunk from under it, up to this many times. */
const EXPORT_TRIES = 3;

/** Making room reads every history, so after it has failed it is not tried again for this long. */
const ROOM_RETRY_MS = 2000;

/** Frees room on the disk for the history in `directory`. Returns whether it found enough. */
type MakeRoom = (directory: string, lack: NoRoom) => boolean;

function noticeOf(db: Database): string | null {
  return db.value<string | null>("SELECT notice FROM totals") ?? null;
}

/** A history in a directory. Its members beyond `History` are for the store's own use. */
export class DiskHistory implements History {
  readonly jobs: JobTable;
  readonly #connection: Connection;
  /** Whether a clear by this process could not yet be taken off the disk. */
  #scrubPending = false;
  /** For each run that this object began: ends its mark of being alive. */
  readonly #marks = new Map<string, () => void>();
  readonly #makeRoom: MakeRoom | undefined;
  #roomFailed = -Infinity;

  constructor(
    readonly directory: string,
    makeRoom?: MakeRoom,
  ) {
    this.#makeRoom = makeRoom;
    this.#connection = new Connection(directory);
    this.jobs = new DiskJobTable(this.#connection);
  }

  read(hash: Hash): Buffer {
    const bytes = this.#connection.query((db) => tryRead(db, hash));
    if (bytes) return bytes;
    throw this.#connection.use((db) => reportDamage(db, hash));
  }

  chunk(hash: Hash): Chunk {
    return lazyChunk(hash, {
      facts: (wanted) => this.#connection.read((db) => factsOf(db, wanted)),
      read: (wanted) => this.read(wanted),
    });
  }

  list(options: ListOptions = {}): StoredCheckpoint[] {
    return this.#connection.read((db) =>
      select(checkpoints.newestFirst(db, options.before), options),
    );
  }

  find(ref: Ref, run: string): StoredCheckpoint | undefined {
    return this.#connection.read((db) => checkpoints.findCheckpoint(db, ref, run));
  }

  save(draft: NewCheckpoint, options: SaveOptions = {}): StoredCheckpoint {
    return this.#adding((db) => {
      const saved = writeChunks(db, rootsOf(draft), options, (written) =>
        record(db, draft, written),
      );
      if (this.#scrubPending) this.#scrub();
      else attempt(() => emptyTrash(db));
      return saved;
    });
  }

  amend(id: string, additions: Additions<Chunk>): StoredCheckpoint | undefined {
    const roots = [additions.outputs, additions.layout].filter((chunk) => chunk !== undefined);
    return this.#adding((db) => {
      const amended = writeChunks(db, roots, {}, (written) => amend(db, id, additions, written));
      attempt(() => emptyTrash(db));
      return amended;
    });
  }

  standIn(id: string | null): string | null {
    return this.#connection.read((db) => checkpoints.standIn(db, id));
  }

  head(run: string): string | null {
    return this.#connection.query((db) => runs.headOf(db, run));
  }

  setHead(run: string, id: string | null): void {
    this.#connection.write((db) => runs.setHead(db, run, id));
  }

  resumePoints(run: string): StoredCheckpoint[] {
    return this.#connection.read((db) => runs.resumePoints(db, run));
  }

  label(id: string, name: string | null): void {
    checkLabel(name);
    this.#connection.write((db) => checkpoints.setLabel(db, id, name));
  }

  clear(ids?: readonly string[]): void {
    try {
      this.#connection.write((db) => forgetOnRequest(db, ids));
    } catch (error) {
      // Even deleting rows takes room, and a full disk is just when people clear a history.
      if (ids || !isDiskFull(error)) throw error;
      this.#connection.erase();
    }
    if (!ids) remove(join(this.directory, DAMAGED));
    this.#scrub();
  }

  evict(maxBytes: number, run: string, options: EvictOptions = {}): number {
    if (this.bytes() <= maxBytes) return 0;
    const count = this.#connection.write((db) => evict(db, maxBytes, run, options));
    if (count > 0) this.#tidy(dropFreed);
    return count;
  }

  /** Finds checkpoints that could go to free `wanted` bytes of the disk. It changes nothing. */
  findSpare(wanted: number, withPrecious: boolean): Spare {
    return this.#connection.read((db) => findSpare(db, wanted, withPrecious));
  }

  /** Forgets what `findSpare` found. */
  giveUp(ids: readonly string[]): void {
    this.#connection.write((db) => forgetForRoom(db, ids));
    this.#tidy(dropFreed);
  }

  async compress(): Promise<boolean> {
    return this.#connection.use(compressSome);
  }

  pin(key: string, run: string, roots: readonly Chunk[], options: SaveOptions = {}): void {
    this.#adding((db) =>
      writeChunks(db, roots, options, (written) => runs.addPin(db, key, run, written)),
    );
  }

  unpin(key: string): void {
    const hasFreed = this.#connection.write((db) => {
      const epoch = db.total("epoch");
      runs.removePins(db, "key", key);
      return db.total("epoch") !== epoch;
    });
    // After a clear, each of a sweep's trials would otherwise rebuild the database.
    if (hasFreed) this.#scrub();
  }

  stats(): Stats {
    return this.#connection.read((db) => ({
      checkpoints: db.total("checkpoints"),
      values: db.value<number>("SELECT count(DISTINCT hash) FROM summaries") ?? 0,
      bytes: db.total("bytes"),
    }));
  }

  bytes(): number {
    return this.#connection.query((db) => db.total("bytes"));
  }

  values(): ValueSummary[] {
    return this.#connection.read(summaries);
  }

  asyncModules(): string[] {
    return this.#connection.read((db) => db.column("SELECT url FROM modules"));
  }

  addAsyncModules(urls: readonly string[]): void {
    if (urls.length > 0) this.#connection.write((db) => addModules(db, urls));
  }

  export(path: string, ids?: readonly string[]): void {
    const epoch = (): number => this.#connection.read((db) => db.total("epoch"));
    for (let tries = 1; ; tries++) {
      const before = epoch();
      const shipment = this.ship((all) => (ids ? subset(all, ids) : all));
      try {
        return writeArchive(path, shipment);
      } catch (error) {
        const overtaken = error instanceof DamagedError && epoch() !== before;
        if (!overtaken || tries === EXPORT_TRIES) throw error;
      }
    }
  }

  takeNotice(): string | undefined {
    if (!this.#connection.query(noticeOf)) return undefined;
    return this.#connection.write((db) => {
      const notice = noticeOf(db);
      db.run("UPDATE totals SET notice = NULL");
      return notice ?? undefined;
    });
  }

  close(): void {
    for (const run of this.#marks.keys()) this.#unmark(run);
    this.#connection.close();
  }

  /** Offers checkpoints to another history or a file. Their chunks are read on demand. */
  ship(choose: (all: StoredCheckpoint[]) => StoredCheckpoint[]): Shipment {
    return {
      checkpoints: choose(this.list()),
      heads: this.#connection.read(runs.allHeads),
      modules: this.asyncModules(),
      chunk: (hash) => this.chunk(hash),
      sharedFile: (chunk) => {
        const { file } = chunk as TableChunk;
        return file?.startsWith(`${chunk.hash}.`)
          ? join(this.directory, CHUNKS, basename(file))
          : null;
      },
    };
  }

  /** Returns how many checkpoints were new. */
  receive(shipment: Shipment): number {
    return this.#adding((db) => receive(db, shipment));
  }

  /** Unlike `takeNotice`, this leaves the notice for the notebook's user. */
  totals(): { checkpoints: number; bytes: number; notice: string | null } {
    return this.#connection.read((db) => ({
      checkpoints: db.total("checkpoints"),
      bytes: db.total("bytes"),
      notice: noticeOf(db),
    }));
  }

  pinsOf(run: string): [key: string, hash: Hash][] {
    const sql = "SELECT key, hash FROM pins JOIN chunks ON chunk = id WHERE run = ?";
    return this.#connection.read((db) => db.rows(sql, run));
  }

  /** The run is live until `endRun`, or until this process dies. */
  beginRun(run: string): void {
    this.#connection.write((db) => {
      this.#unmark(run);
      this.#marks.set(run, markPresent(this.directory, run));
      runs.setOwner(db, run, process.pid);
    });
    this.sweep();
  }

  endRun(run: string): void {
    this.#connection.write((db) => runs.endRun(db, run));
    this.#unmark(run);
    this.sweep();
  }

  liveRuns(): string[] {
    return this.#connection.read(runs.liveRuns);
  }

  sweep(): void {
    this.#tidy(sweep);
  }

  /** Runs `discard` if the history has none of `keeping` and no run uses it, with writers held off meanwhile. */
  ifUnused(keeping: "checkpoints" | "labels", discard: () => void): void {
    this.#connection.use((db) => {
      db.exec("BEGIN IMMEDIATE");
      try {
        const kept = keeping === "labels" ? "WHERE label IS NOT NULL" : "";
        if (
          db.value(`SELECT 1 FROM checkpoints ${kept} LIMIT 1`) ||
          db.value("SELECT 1 FROM jobs") ||
          runs.liveRuns(db).length > 0
        )
          return;
        // Windows cannot move an open file.
        if (process.platform === "win32") this.#connection.close();
        discard();
      } finally {
        this.#connection.close();
      }
    });
  }

  /** Runs `work`, which writes chunks. If the disk is short of room, it makes some and runs it again. */
  #adding<T>(work: (db: Database) => T): T {
    try {
      return this.#connection.use(work);
    } catch (error) {
      if (!(error instanceof NoRoom) || performance.now() - this.#roomFailed < ROOM_RETRY_MS)
        throw error;
      if (this.#makeRoom?.(this.directory, error)) return this.#connection.use(work);
      this.#roomFailed = performance.now();
      throw error;
    }
  }

  #unmark(run: string): void {
    this.#marks.get(run)?.();
    this.#marks.delete(run);
  }

  #scrub(): void {
    this.#scrubPending = true;
    this.#tidy((db) => (this.#scrubPending = !scrub(db)));
  }

  #tidy(work: (db: Database) => unknown): void {
    attempt(() => this.#connection.use(work));
  }
}
