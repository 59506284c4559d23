/**
 * Brings a history of format version 1 up to date, in two steps that a kill cannot split. Opening
 * adds the new tables, which the older release ignores. The version rises only before chunks are
 * written or changed, so listing a history does not lock an older installation out of it.
 */
import type { Database } from "./database";
import { isUnwritable } from "../errors";
import { ADDED_TABLES, createTable, FORMAT_VERSION } from "./schema";

function missingTables(db: Database): string[] {
  const present = db.column<string>("SELECT name FROM sqlite_schema");
  return Object.keys(ADDED_TABLES).filter((name) => !present.includes(name));
}

/** Adds the tables that a history lacks. If it cannot be written, empty temporary ones stand in. */
export function addTables(db: Database): void {
  if (missingTables(db).length === 0) return;
  try {
    db.write(() => {
      for (const name of missingTables(db)) {
        db.exec(createTable(name));
        db.exec(ADDED_TABLES[name].fill ?? "");
      }
    });
  } catch (error) {
    if (!isUnwritable(error)) throw error;
    db.exec("PRAGMA temp_store = MEMORY");
    for (const name of missingTables(db)) db.exec(createTable(name, "temp"));
    db.migrationFailure = error as Error;
  }
}

/**
 * Marks a history as this release's. Call it, outside a transaction, before writing what an older
 * release would misread.
 */
export function raiseVersion(db: Database): void {
  if (db.version === FORMAT_VERSION) return;
  if (db.migrationFailure) throw db.migrationFailure;
  db.write(() => {
    const stored = db.value<number>("PRAGMA user_version") ?? 0;
    if (stored < FORMAT_VERSION) db.exec(`PRAGMA user_version = ${FORMAT_VERSION}`);
  });
  db.version = FORMAT_VERSION;
}
