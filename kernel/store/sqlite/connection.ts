import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Database, Moved } from "./database";
import {
  CorruptDatabase,
  explain,
  isCorruption,
  NoLocks,
  SQLITE,
  sqliteCode,
  systemCode,
} from "../errors";
import { CHUNKS, DATABASE } from "../layout";
import { openDatabase, openFrozen, removeDatabase, withOpenLock } from "./open";
import { finishSalvage, salvage } from "./salvage";
import { identityOf, makePrivateFolder, remove, sizeOf } from "../system";

const MAX_TRIES = 3;

/** A history's database that outlasts faults: it reopens, recreates and repairs itself as needed. */
export class Connection {
  #db: Database | undefined;
  /** Once the file system is known to have no locks, it is not tried again. */
  #noLocks: NoLocks | undefined;
  readonly #path: string;

  constructor(readonly directory: string) {
    this.#path = join(directory, DATABASE);
  }

  /** Runs `work`, and runs it again if the database turns out to be gone or damaged. */
  use<T>(work: (db: Database) => T): T {
    if (this.#noLocks) throw this.#noLocks;
    for (let tries = 1; ; tries++) {
      let identity: bigint | undefined;
      try {
        identity = identityOf(this.#path);
        // Code that an interrupt terminated ran no `finally`, and may have left a transaction open.
        if (this.#db?.identity !== identity || this.#db?.inTransaction) this.close();
        if (this.#db?.migrationFailure) this.close();
        return work((this.#db ??= this.#open()));
      } catch (error) {
        if (error instanceof NoLocks) this.#noLocks = error;
        if (tries === MAX_TRIES || !this.#recover(error, identity)) throw this.#explain(error);
      }
    }
  }

  /** Like `use`, for one query. It works in a folder that cannot be written. */
  query<T>(work: (db: Database) => T): T {
    try {
      return this.use(work);
    } catch (error) {
      const db = openFrozen(this.directory, error);
      try {
        return work(db);
      } finally {
        db.close();
      }
    }
  }

  /** Like `query`, for several that must see the same snapshot. */
  read<T>(work: (db: Database) => T): T {
    return this.query((db) => db.read(() => work(db)));
  }

  write<T>(work: (db: Database) => T): T {
    return this.use((db) => db.write(() => work(db)));
  }

  close(): void {
    this.#db?.close();
    this.#db = undefined;
  }

  /** Deletes the database and its chunks, which takes no room on the disk. */
  erase(): void {
    this.close();
    withOpenLock(this.directory, () => {
      removeDatabase(this.#path);
      remove(join(this.directory, CHUNKS));
    });
  }

  #open(): Database {
    makePrivateFolder(this.directory);
    return withOpenLock(this.directory, () => {
      if (identityOf(this.#path) === undefined) finishSalvage(this.directory);
      if (sizeOf(this.#path) === 0) {
        if (existsSync(join(this.directory, CHUNKS)))
          throw new CorruptDatabase("It is empty or gone.");
        // Side files that outlived their database must not be taken for the new one's.
        removeDatabase(this.#path);
      }
      return openDatabase(this.#path);
    });
  }

  /** Returns whether another try may succeed. */
  #recover(error: unknown, identity: bigint | undefined): boolean {
    const vanished = systemCode(error) === "ENOENT" || sqliteCode(error) === SQLITE.open;
    if (vanished || error instanceof Moved || this.#db?.moved) return true;
    if (isCorruption(error)) {
      try {
        withOpenLock(this.directory, () => {
          // Another process may have repaired it while this one waited.
          if (identityOf(this.#path) === identity) salvage(this.directory, () => this.close());
        });
      } catch (failure) {
        throw explain(
          failure,
          `The history in ${this.directory} is damaged, and cannot be repaired`,
        );
      }
      return true;
    }
    // A connection that was opened read-only stays so, even once the file can be written.
    if (sqliteCode(error) === SQLITE.readOnly) this.close();
    return false;
  }

  #explain(error: unknown): unknown {
    return explain(error, `Cannot use the history in ${this.directory}`);
  }
}
