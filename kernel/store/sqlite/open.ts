import { join } from "node:path";
import { Database } from "./database";
import { CorruptDatabase, isUnwritable, newerFormat, SQLITE, sqliteCode } from "../errors";
import { takeLock } from "./locks";
import { addTables } from "./migration";
import { DATABASE, LOCK, SIDE_FILES } from "../layout";
import { APPLICATION_ID, FORMAT_VERSION, PAGE_SIZE, SCHEMA } from "./schema";
import { remove, sizeOf } from "../system";

/**
 * Keeps other processes from opening, creating or replacing the database meanwhile. A folder that
 * cannot be written needs no lock.
 */
export function withOpenLock<T>(directory: string, work: () => T): T {
  let lock: Database | undefined;
  try {
    try {
      lock = takeLock(join(directory, LOCK));
    } catch (error) {
      if (!isUnwritable(error) && sqliteCode(error) !== SQLITE.alien) throw error;
    }
    return work();
  } finally {
    lock?.close();
  }
}

function prepare(db: Database): void {
  const version = db.value<number>("PRAGMA user_version") ?? 0;
  const application = db.value<number>("PRAGMA application_id");
  if (version > FORMAT_VERSION && application === APPLICATION_ID) {
    throw newerFormat(db.path, version);
  }
  if (db.value("SELECT count(*) FROM sqlite_schema") === 0) {
    // An empty database has nothing to lose, so it is made without waiting for the disk.
    db.exec(`PRAGMA page_size = ${PAGE_SIZE}; PRAGMA synchronous = OFF; PRAGMA journal_mode = WAL`);
    db.write(() => db.exec(SCHEMA));
  } else if (version < 1 || application !== APPLICATION_ID) {
    throw new CorruptDatabase("It is not a history.");
  }
  db.exec(`PRAGMA synchronous = NORMAL; PRAGMA secure_delete = ON; PRAGMA trusted_schema = OFF;
    PRAGMA cell_size_check = ON; PRAGMA journal_size_limit = ${8 << 20}`);
  db.version = version || FORMAT_VERSION;
  addTables(db);
}

/** Opens or creates a history's database. The caller holds the open lock. */
export function openDatabase(path: string, options?: { immutable: boolean }): Database {
  const db = new Database(path, options);
  try {
    prepare(db);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Deletes a database with its side files. */
export function removeDatabase(path: string): void {
  for (const suffix of ["", ...SIDE_FILES]) remove(path + suffix);
}

/**
 * SQLite reads a WAL database through side files, which a read-only folder or a full disk cannot
 * take. If the log is empty, the database can be read as it lies. Otherwise this rethrows `error`.
 */
export function openFrozen(directory: string, error: unknown): Database {
  const path = join(directory, DATABASE);
  const cause = (error as Error).cause ?? error;
  if (!isUnwritable(cause) || !sizeOf(path) || sizeOf(`${path}-wal`)) throw error;
  try {
    return openDatabase(path, { immutable: true });
  } catch (failure) {
    // A database that there was no room to finish has no tables yet.
    throw isUnwritable(failure) ? error : failure;
  }
}
