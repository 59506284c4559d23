/** Locks on files. Each is an empty SQLite file, since that is the one portable lock that dies with its process. */
import { dirname, join } from "node:path";
import { Database } from "./database";
import { NoLocks, SQLITE, sqliteCode } from "../errors";
import { newId, remove } from "../system";

const EXCLUSIVE = "PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE";

/** SQLite's extended codes for a call to lock, unlock or test a lock that the system refused. */
const LOCK_FAULTS = [2058, 2314, 3594, 3850];

function isRefusal(error: unknown): boolean {
  const { errcode = 0 } = error as { errcode?: number };
  return sqliteCode(error) === SQLITE.busy || LOCK_FAULTS.includes(errcode);
}

/** Whether `sql` got the lock that it needs, with no waiting. */
function getsLock(db: Database, sql: string): boolean {
  try {
    db.waiting(0, () => db.exec(sql));
    return true;
  } catch (error) {
    if (isRefusal(error)) return false;
    throw error;
  }
}

/** SQLite reports a file system with no locks as busy. Nobody else can hold a file that is new. */
function checkLocksWork(folder: string): void {
  const probe = new Database(join(folder, `${newId()}.lock`));
  try {
    if (!getsLock(probe, EXCLUSIVE)) throw new NoLocks(folder);
  } finally {
    probe.close();
    remove(probe.path);
  }
}

/** Waits for the lock on a file, which it creates if need be. Closing the result lets the lock go. */
export function takeLock(path: string): Database {
  const lock = new Database(path);
  try {
    if (!getsLock(lock, EXCLUSIVE)) {
      checkLocksWork(dirname(path));
      lock.exec(EXCLUSIVE);
    }
    return lock;
  } catch (error) {
    lock.close();
    throw error;
  }
}

/** Whether any process, in any container on this machine, holds the lock on a file. */
export function isLocked(path: string): boolean {
  const lock = new Database(path);
  try {
    return !getsLock(lock, "SELECT 1 FROM sqlite_schema");
  } finally {
    lock.close();
  }
}
