import { dirname, join } from "node:path";
import type { Database } from "./sqlite/database";
import { timestamp } from "./system";

/** The names inside a history's directory. */
export const DATABASE = "history.db";
export const LOCK = "open.lock";
export const NOTE = "notebook.json";
export const CHUNKS = "chunks";
export const LIVE = "live";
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
