import type { Ref, Stats } from "../api";
import { writeArchive } from "./archive-writer";
import * as checkpoints from "./checkpoint-table";
import { factsOf, lazyChunk, reportDamage, summaries, tryRead } from "./chunk-table";
import { writeChunks, type Written } from "./chunk-writer";
import { emptyLog, emptyTrash, oweScrub, removeSetAside, scrub, sweep } from "./cleanup";
import { Connection } from "./connection";
import type { Database } from "./database";
import { attempt, DamagedError, notSaved } from "./errors";
import { labelProblem, rootsOf, select } from "./rows";
import * as runs from "./run-table";
import { newId, now } from "./system";
import { addModules, receive, type Shipment, subset } from "./transfer";
import type { Chunk, Hash, History, ListOptions, NewCheckpoint } from "./types";
import type { SaveOptions, StoredCheckpoint, ValueSummary } from "./types";

/** An export starts again if a clear takes a chunk from under it, up to this many times. */
const EXPORT_TRIES = 3;

/**
 * Touches the disk only when it is used. Each call reopens the history if it has to, so one object
 * serves through any fault, and after `close`.
 */
export function openHistory(directory: string): History {
  return new DiskHistory(directory);
}

function record(db: Database, draft: NewCheckpoint, written: Written): StoredCheckpoint {
  const { parent, run, cell, code, status, cellId, request, job, changes } = draft;
  const earlier = checkpoints.checkpointWhere(
    db,
    "run = ? AND cell = ? AND job = ?",
    run,
    cell,
    +job,
  );
  const checkpoint: StoredCheckpoint = {
    ...{ id: newId(), parent, run, cell, code, status, label: null },
    time: new Date(now()).toISOString(),
    bytes: written.bytes + (job ? runs.claimPinnedBytes(db, written.roots) : 0),
    ...{ cellId, request, job, changes },
    state: draft.state?.hash ?? null,
    result: draft.result?.hash ?? null,
    display: draft.display?.hash ?? null,
    log: draft.log?.hash ?? null,
  };
  const stored = checkpoints.insertCheckpoint(db, checkpoint, written.roots);
  if (!job) runs.setHead(db, run, stored.id);
  if (!earlier) return stored;
  checkpoints.forget(db, [earlier.id]);
  checkpoints.setLabel(db, stored.id, earlier.label);
  return checkpoints.checkpointById(db, stored.id) ?? stored;
}

export class DiskHistory implements History {
  private readonly connection: Connection;
  /** Whether a clear by this process could not yet be taken off the disk. */
  private scrubPending = false;

  constructor(readonly directory: string) {
    this.connection = new Connection(directory);
  }

  read(hash: Hash): Buffer {
    const bytes = this.connection.read((db) => tryRead(db, hash));
    if (bytes) return bytes;
    throw this.connection.use((db) => reportDamage(db, hash));
  }

  list(options: ListOptions = {}): StoredCheckpoint[] {
    return this.connection.read((db) =>
      select(checkpoints.newestFirst(db, options.before), options),
    );
  }

  find(ref: Ref, run: string): StoredCheckpoint | undefined {
    return this.connection.read((db) => checkpoints.findCheckpoint(db, ref, run));
  }

  save(draft: NewCheckpoint, options: SaveOptions = {}): StoredCheckpoint {
    return this.connection.use((db) => {
      const saved = writeChunks(db, rootsOf(draft), options, (written) =>
        record(db, draft, written),
      );
      if (this.scrubPending) this.scrub();
      else attempt(() => emptyTrash(db));
      return saved;
    });
  }

  head(run: string): string | null {
    return this.connection.read((db) => runs.headOf(db, run));
  }

  setHead(run: string, id: string | null): void {
    this.connection.write((db) => runs.setHead(db, run, id));
  }

  resumePoint(run: string): StoredCheckpoint | undefined {
    return this.connection.read((db) => runs.resumePoint(db, run));
  }

  label(id: string, name: string | null): void {
    const problem = name === null ? undefined : labelProblem(name);
    if (problem) throw new TypeError(problem);
    this.connection.write((db) => checkpoints.setLabel(db, id, name));
  }

  clear(ids?: readonly string[]): void {
    this.connection.write((db) => {
      const all = (): string[] => db.column("SELECT id FROM checkpoints ORDER BY seq");
      if (checkpoints.forget(db, ids ?? all()) > 0) oweScrub(db);
      if (ids) return;
      db.run("DELETE FROM modules WHERE NOT EXISTS (SELECT 1 FROM pins)");
      removeSetAside(db);
    });
    this.scrub();
  }

  evict(maxBytes: number, run: string): number {
    if (this.bytes() <= maxBytes) return 0;
    function* oldest(db: Database): Generator<string> {
      const heads = new Set([run, ...runs.liveRuns(db)].map((live) => runs.headOf(db, live)));
      for (const id of db.column<string>(
        "SELECT id FROM checkpoints WHERE label IS NULL ORDER BY seq",
      )) {
        if (db.total("bytes") <= maxBytes) return;
        if (!heads.has(id)) yield id;
      }
    }
    const count = this.connection.write((db) => checkpoints.forget(db, oldest(db)));
    if (count > 0) this.tidy((db) => (emptyTrash(db), emptyLog(db, 0)));
    return count;
  }

  pin(key: string, run: string, roots: readonly Chunk[], options: SaveOptions = {}): void {
    this.connection.use((db) =>
      writeChunks(db, roots, options, (written) => runs.addPin(db, key, run, written)),
    );
  }

  unpin(key: string): void {
    this.connection.write((db) => runs.removePins(db, "key", key));
    this.scrub();
  }

  stats(): Stats {
    return this.connection.read((db) => ({
      checkpoints: db.total("checkpoints"),
      values: db.value<number>("SELECT count(DISTINCT hash) FROM summaries") ?? 0,
      bytes: db.total("bytes"),
    }));
  }

  bytes(): number {
    return this.connection.read((db) => db.total("bytes"));
  }

  values(): ValueSummary[] {
    return this.connection.read(summaries);
  }

  asyncModules(): string[] {
    return this.connection.read((db) => db.column("SELECT url FROM modules"));
  }

  addAsyncModules(urls: readonly string[]): void {
    if (urls.length > 0) this.connection.write((db) => addModules(db, urls));
  }

  export(path: string, ids?: readonly string[]): void {
    const wanted = ids && new Set(ids);
    const epoch = (): number => this.connection.read((db) => db.total("epoch"));
    for (let tries = 1; ; tries++) {
      const before = epoch();
      const shipment = this.ship(({ id }) => wanted?.has(id) ?? true);
      const found = new Set(shipment.checkpoints.map(({ id }) => id));
      for (const id of ids ?? []) if (!found.has(id)) throw notSaved(id);
      try {
        return writeArchive(path, shipment);
      } catch (error) {
        const overtaken = error instanceof DamagedError && epoch() !== before;
        if (!overtaken || tries === EXPORT_TRIES) throw error;
      }
    }
  }

  takeNotice(): string | undefined {
    const peek = (db: Database): string | null | undefined => db.value("SELECT notice FROM totals");
    if (!this.connection.read(peek)) return undefined;
    return this.connection.write((db) => {
      const notice = peek(db);
      db.run("UPDATE totals SET notice = NULL");
      return notice ?? undefined;
    });
  }

  close(): void {
    this.connection.close();
  }

  /** Offers checkpoints to another history or a file. Their chunks are read on demand. */
  ship(keep: (checkpoint: StoredCheckpoint) => boolean): Shipment {
    const source = {
      facts: (hash: Hash) => this.connection.read((db) => factsOf(db, hash)),
      read: (hash: Hash) => this.read(hash),
    };
    return {
      checkpoints: subset(this.list(), keep),
      heads: this.connection.read(runs.allHeads),
      modules: this.asyncModules(),
      chunk: (hash) => lazyChunk(hash, source),
    };
  }

  /** Returns how many checkpoints were new. */
  receive(shipment: Shipment): number {
    return this.connection.use((db) => receive(db, shipment));
  }

  pinsOf(run: string): [key: string, hash: Hash][] {
    const sql = "SELECT key, hash FROM pins JOIN chunks ON chunk = id WHERE run = ?";
    return this.connection.read((db) => db.rows(sql, run));
  }

  /** The run is live until `endRun`, or until this process dies. */
  beginRun(run: string): void {
    this.connection.write((db) => runs.setOwner(db, run, process.pid));
    this.sweep();
  }

  endRun(run: string): void {
    this.connection.write((db) => runs.endRun(db, run));
    this.sweep();
  }

  liveRuns(): string[] {
    return this.connection.read(runs.liveRuns);
  }

  sweep(): void {
    this.tidy(sweep);
  }

  private scrub(): void {
    this.scrubPending = true;
    this.tidy((db) => (this.scrubPending = !scrub(db)));
  }

  private tidy(work: (db: Database) => unknown): void {
    attempt(() => this.connection.use(work));
  }
}
