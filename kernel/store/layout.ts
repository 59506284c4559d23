import { dirname, join } from "node:path";
import type { Database } from "./sqlite/database";
import { timestamp } from "./system";

/** The names inside a history's directory. */

/** The SQLite database. */
export const DATABASE = "history.db";
/** The file that is locked while the database is opened, created or replaced. */
export const LOCK = "open.lock";
/** The file that says whose history it is. */
export const NOTE = "notebook.json";
/** The folder of large chunks. */
export const CHUNKS = "chunks";
/** The folder of locks that show which runs and writers are alive. */
export const LIVE = "live";
/** The folder where damaged files are set aside. */
export const DAMAGED = "damaged";

/** What SQLite adds to a database's name for the files that go with it. */
export const SIDE_FILES = ["-wal", "-shm"];

/** Where the large chunks of a database are, or one of them. */
export function chunkPath(db: Database, file = ""): string {
  return join(dirname(db.path), CHUNKS, file);
}

/** A new name for something that is set aside. */
export function asidePath(directory: string, name: string): string {
  const time = timestamp().replace(/[-:.]/g, "");
  return join(directory, DAMAGED, `${time}-${name}`);
}
