import { linkSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { ensureChunkFolder, reassess } from "./chunk-damage";
import { discardFile, idOf, retain } from "./chunk-table";
import { walk } from "./chunk";
import type { Database } from "../sqlite/database";
import { attempt, DamagedError } from "../errors";
import { checkReserve } from "../space/reserve";
import { Staging } from "./staging";
import { raiseVersion } from "../sqlite/migration";
import { Health, MIN_COMPRESSED } from "../sqlite/schema";
import { PRIVATE_FILE } from "../system";
import type { Chunk, Hash, SaveOptions } from "../types";

/** From this size up, a file costs less than SQLite, which writes everything twice. */
export const FILE_THRESHOLD = 16 * 1024;

const PROGRESS_STEP = 256 * 1024;

/** A clear can spoil a writer's plan. After this many rounds of that, it writes its files under the lock. */
const POLITE_ROUNDS = 2;

interface Step {
  chunk: Chunk;
  children: readonly Chunk[];
  /** Set for a chunk that is stored but not sound. */
  health?: number;
}

interface Plan {
  /** `totals.epoch` when it was made. While that stands, no chunk has been freed or flagged. */
  epoch: number;
  ids: Map<Hash, number>;
  /** Children first. */
  steps: Step[];
  /** Stored chunks that have only now turned out to stand for a whole value. */
  promoted: Chunk[];
}

/** What `writeChunks` has stored. `bytes` counts only the new chunks. */
export interface Written {
  /** The distinct ids of the roots. Nothing holds them yet. */
  roots: number[];
  bytes: number;
}

/** The options of `writeChunks`. */
export interface WriteOptions extends SaveOptions {
  /** Names a file in this history that holds the chunk already. */
  existingFile?(chunk: Chunk): string | null;
  /** The path of a file in another history that holds the chunk, to share through a hard link. */
  sharedFile?(chunk: Chunk): string | null;
}

/**
 * Stores whatever is missing under `roots`, and runs `commit` in the same transaction.
 *
 * Large chunks go to files before the write lock is taken, so other writers wait only for the
 * rows. It throws `NoRoom` rather than fill the disk.
 */
export function writeChunks<T>(
  db: Database,
  roots: readonly Chunk[],
  options: WriteOptions,
  commit: (written: Written) => T,
): T {
  raiseVersion(db);
  ensureChunkFolder(db);
  const staging = new Staging(db);
  try {
    return new Writer(db, staging, roots, options).write(commit);
  } catch (error) {
    staging.discard();
    throw error;
  } finally {
    staging.close();
  }
}

class Writer {
  readonly #staging: Staging;
  #progress = 0;
  #reported = 0;
  readonly #db: Database;
  readonly #roots: readonly Chunk[];
  readonly #options: WriteOptions;

  constructor(db: Database, staging: Staging, roots: readonly Chunk[], options: WriteOptions) {
    this.#staging = staging;
    this.#db = db;
    this.#roots = roots;
    this.#options = options;
  }

  write<T>(commit: (written: Written) => T): T {
    const db = this.#db;
    // Most saves have no large chunk, and end in the first round.
    let plan: Plan | undefined;
    for (let round = 0; ; round++) {
      if (plan) this.#stage(plan);
      const done = db.write(() => {
        if (this.#staging.wasSwept) this.#staging.discard();
        if (!plan || db.total("epoch") !== plan.epoch) {
          plan = this.#plan();
          this.#checkRoom(plan);
        }
        if (round <= POLITE_ROUNDS && plan.steps.some((step) => this.#needsFile(step))) return;
        this.#stage(plan);
        return { result: commit(this.#insert(plan)) };
      });
      if (done) return done.result;
    }
  }

  #plan(): Plan {
    const plan: Plan = { epoch: this.#db.total("epoch"), ids: new Map(), steps: [], promoted: [] };
    const unsound = new Map<Hash, number>();
    const enter = (chunk: Chunk): boolean => {
      const row = this.#db.row<[number, number, number | null]>(
        "SELECT id, health, summaries.id FROM chunks LEFT JOIN summaries USING (id) WHERE chunks.hash = ?",
        chunk.hash,
      );
      if (!row) return true;
      const [id, health, summary] = row;
      plan.ids.set(chunk.hash, id);
      if (summary === null && chunk.value) plan.promoted.push(chunk);
      if (health === Health.sound) return false;
      unsound.set(chunk.hash, health);
      return true;
    };
    walk(this.#roots, enter, (chunk, children) => {
      plan.steps.push({ chunk, children, health: unsound.get(chunk.hash) });
    });
    return plan;
  }

  #checkRoom({ steps }: Plan): void {
    // A repair must be able to use the reserve, or the history could not be opened to clear it.
    if (this.#options.existingFile) return;
    const isNew = ({ chunk }: Step): boolean =>
      !this.#fileOf(chunk) && !this.#options.sharedFile?.(chunk);
    const bytes = steps.filter(isNew).reduce((sum, { chunk }) => sum + chunk.size, 0);
    checkReserve(dirname(this.#db.path), bytes);
  }

  #fileOf(chunk: Chunk): string | null {
    return this.#staging.files.get(chunk.hash) ?? this.#options.existingFile?.(chunk) ?? null;
  }

  #needsFile({ chunk, health }: Step): boolean {
    return health !== Health.holdsDamage && chunk.size >= FILE_THRESHOLD && !this.#fileOf(chunk);
  }

  #stage(plan: Plan): void {
    for (const step of plan.steps) {
      if (!this.#needsFile(step)) continue;
      const { chunk } = step;
      const [path, shared] = [this.#staging.add(chunk.hash), this.#options.sharedFile?.(chunk)];
      if (!shared || !attempt(() => linkSync(shared, path))) {
        writeFileSync(path, chunk.bytes(), { mode: PRIVATE_FILE });
      }
      this.#advance(chunk.size);
    }
  }

  #insert({ ids, steps, promoted }: Plan): Written {
    const db = this.#db;
    const idsOf = (chunks: readonly Chunk[]): number[] => [
      ...new Set(chunks.map((chunk) => ids.get(chunk.hash) as number)),
    ];
    const unused = new Map(this.#staging.files);
    let bytes = 0;
    for (const step of steps) {
      const { chunk } = step;
      if (step.health !== undefined) {
        if (this.#heal(step, ids.get(chunk.hash) as number)) unused.delete(chunk.hash);
        continue;
      }
      const { changes, lastInsertRowid: id } = db.run(
        "INSERT OR IGNORE INTO chunks VALUES (NULL, ?, ?, 0, 0)",
        chunk.hash,
        chunk.size,
      );
      // Another writer may have stored it since the plan was made.
      ids.set(chunk.hash, changes ? id : (idOf(db, chunk.hash) as number));
      if (!changes) continue;
      const children = idsOf(step.children);
      const sql = "INSERT INTO contents VALUES (?, ?, ?, ?)";
      db.run(sql, id, JSON.stringify(children), ...this.#contentOf(chunk));
      if (chunk.size >= MIN_COMPRESSED) db.run("INSERT OR IGNORE INTO uncompressed VALUES (?)", id);
      retain(db, children);
      if (chunk.value) this.#summarize(id, chunk);
      unused.delete(chunk.hash);
      bytes += chunk.size;
    }
    for (const chunk of promoted) this.#summarize(ids.get(chunk.hash) as number, chunk);
    if (steps.some((step) => step.health !== undefined)) {
      for (const { chunk } of steps) reassess(db, ids.get(chunk.hash) as number);
    }
    for (const file of unused.values()) discardFile(db, file);
    this.#staging.commit();
    if (bytes > 0) db.run("UPDATE totals SET bytes = bytes + ?", bytes);
    return { roots: idsOf(this.#roots), bytes };
  }

  #contentOf(chunk: Chunk): [file: string | null, data: Uint8Array | null] {
    const file = this.#fileOf(chunk);
    if (file) return [file, null];
    this.#advance(chunk.size);
    const bytes = chunk.bytes();
    // SQLite takes an empty view with no memory behind it for NULL.
    return [null, bytes.length > 0 ? bytes : new Uint8Array(new ArrayBuffer(1), 0, 0)];
  }

  #summarize(id: number, { value }: Chunk): void {
    if (!value) return;
    const sql = "INSERT OR IGNORE INTO summaries VALUES (?, ?, ?, ?)";
    this.#db.run(sql, id, value.hash, value.bytes, value.preview);
  }

  /** Replaces a damaged chunk's bytes, if the writer has them. */
  #heal({ chunk, health }: Step, id: number): boolean {
    if (health !== Health.damaged) return false;
    let content;
    try {
      content = this.#contentOf(chunk);
    } catch (error) {
      if (error instanceof DamagedError) return false;
      throw error;
    }
    const old = this.#db.value<string | null>("SELECT file FROM contents WHERE id = ?", id);
    if (old) discardFile(this.#db, old);
    this.#db.run("UPDATE contents SET file = ?, data = ? WHERE id = ?", ...content, id);
    this.#db.run("UPDATE chunks SET health = ? WHERE id = ?", Health.holdsDamage, id);
    return true;
  }

  #advance(bytes: number): void {
    this.#progress += bytes;
    if (this.#progress - this.#reported < PROGRESS_STEP) return;
    this.#reported = this.#progress;
    this.#options.onProgress?.(this.#progress);
  }
}
