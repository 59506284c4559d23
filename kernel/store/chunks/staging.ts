import { dirname } from "node:path";
import { attempt } from "../errors";
import { chunkPath } from "../layout";
import type { Database } from "../sqlite/database";
import { markPresent } from "../sqlite/presence";
import { newId, remove } from "../system";
import type { Hash } from "../types";

/**
 * Chunk files that no row refers to yet. Each name carries this writer's token: no other process
 * makes or deletes that name until this one dies, and then a sweep deletes them all.
 */
export class Staging {
  /** The names that have been given out. */
  readonly files = new Map<Hash, string>();
  readonly #db: Database;
  #writer: { token: string; leave(): void } | undefined;

  constructor(db: Database) {
    this.#db = db;
  }

  /** Returns the path at which to write a chunk. */
  add(hash: Hash): string {
    if (!this.#writer) {
      const token = newId();
      this.#writer = { token, leave: markPresent(dirname(this.#db.path), token) };
      this.#db.run("INSERT INTO writers VALUES (?, ?)", token, process.pid);
    }
    const file = `${hash}.${this.#writer.token}`;
    this.files.set(hash, file);
    return chunkPath(this.#db, file);
  }

  /** Whether a sweep took this writer for dead, as one of an older release in another container can. */
  get wasSwept(): boolean {
    const sql = "SELECT 1 FROM writers WHERE token = ?";
    return this.#writer !== undefined && !this.#db.value(sql, this.#writer.token);
  }

  /** Keeps sweeps away from the files. Call it in the transaction that gives them rows, and `close` after it. */
  commit(): void {
    if (this.#writer) this.#db.run("DELETE FROM writers WHERE token = ?", this.#writer.token);
  }

  /** Deletes the files that still have their staged names. It can then be used again. */
  discard(): void {
    for (const file of this.files.values()) attempt(() => remove(chunkPath(this.#db, file)));
    attempt(() => this.commit());
    this.close();
  }

  close(): void {
    this.#writer?.leave();
    this.#writer = undefined;
    this.files.clear();
  }
}
