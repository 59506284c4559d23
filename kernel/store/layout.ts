import { dirname, join } from "node:path";
import type { Database } from "./database";
import { now } from "./system";

/** The names inside a history's directory. */
export const DATABASE = "history.db";
export const LOCK = "open.lock";
export const NOTE = "notebook.json";
export const CHUNKS = "chunks";
export const DAMAGED = "damaged";

/** Where the large chunks of a database are, or one of them. */
export function chunkPath(db: Database, file = ""): string {
  return join(dirname(db.path), CHUNKS, file);
}

/** A new name for something that is set aside. */
export function asidePath(directory: string, name: string): string {
  const time = new Date(now()).toISOString().replace(/[-:.]/g, "");
  return join(directory, DAMAGED, `${time}-${name}`);
}
