import { dirname } from "node:path";
import { discardFile } from "./chunk-table";
import type { Database } from "../sqlite/database";
import { attempt } from "../errors";
import { PAGE_SIZE } from "../sqlite/schema";
import { chunkPath } from "../layout";
import { endRun } from "../checkpoints/run-table";
import { isPresent, marksIn, removeMark } from "../sqlite/presence";
import { namesIn, remove } from "../system";

/** Writers wait while the log is being emptied, so it does not wait long for readers. */
const READER_WAIT_MS = 2000;

const LEAST_RECLAIMED = 256 * 1024;
const MOST_REBUILT = 16 * 2 ** 20;

/** Deletes the files that committed transactions have given up. */
export function emptyTrash(db: Database): void {
  const files = db.column<string>("SELECT file FROM trash");
  if (files.length === 0) return;
  // The name comes from a database that may be damaged, so it must be seen to be a chunk's.
  for (const file of files) if (/^\w+\.\w+$/.test(file)) remove(chunkPath(db, file));
  db.run("DELETE FROM trash WHERE file IN (SELECT value FROM json_each(?))", JSON.stringify(files));
}

/** Empties the write-ahead log, which holds old versions of pages. Returns false if a reader prevents it. */
function emptyLog(db: Database, wait = READER_WAIT_MS): boolean {
  const deadline = performance.now() + wait;
  // SQLite waits for readers and writers, but gives up at once if another process is doing this.
  while (db.waiting(wait, () => db.value("PRAGMA wal_checkpoint(TRUNCATE)")) !== 0) {
    if (performance.now() >= deadline) return false;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  }
  return true;
}

/** Notes that a `scrub` is due. Call it in the transaction that forgets, so that no crash can skip it. */
export function oweScrub(db: Database): void {
  db.run("UPDATE totals SET scrub = scrub + 1");
}

/**
 * Takes what was cleared off the disk. `secure_delete` zeroes deleted rows, but not the copies that
 * SQLite leaves when it moves rows between pages, so the database is rebuilt. Returns whether
 * nothing more can be done for now.
 */
export function scrub(db: Database): boolean {
  emptyTrash(db);
  const owed = db.total("scrub");
  if (owed === 0) return true;
  try {
    db.exec("VACUUM");
  } catch (error) {
    emptyLog(db);
    throw error;
  }
  if (!emptyLog(db)) return false;
  // What a job has pinned is freed later, and must be scrubbed then.
  db.run("UPDATE totals SET scrub = 0 WHERE scrub = ? AND NOT EXISTS (SELECT 1 FROM pins)", owed);
  return true;
}

/** A `scrub` that is quick enough to follow every cell: it neither rebuilds nor waits. */
export function dropFreed(db: Database): void {
  emptyTrash(db);
  emptyLog(db, 0);
}

/**
 * Gives the disk back the room that compression has freed in the database, and empties its log. A
 * large database is not rebuilt, since saves would wait for that: they fill its free pages instead.
 */
export function shrink(db: Database): void {
  const bytes = (pragma: string): number => (db.value<number>(`PRAGMA ${pragma}`) ?? 0) * PAGE_SIZE;
  const free = bytes("freelist_count");
  const used = bytes("page_count") - free;
  if (free > Math.max(used / 4, LEAST_RECLAIMED) && used < MOST_REBUILT) {
    attempt(() => db.waiting(0, () => db.exec("VACUUM")));
  }
  emptyLog(db, 0);
}

/** Finishes what dead processes left: their runs, their pins, their files and their clears. */
export function sweep(db: Database): void {
  const directory = dirname(db.path);
  // A mark goes only after its row, which would otherwise be judged by its process id.
  const stale = marksIn(directory).filter((id) => !isPresent(directory, id, null));
  const dead = (sql: string): string[] =>
    db
      .rows<[string, number]>(sql)
      .flatMap(([id, pid]) => (isPresent(directory, id, pid) ? [] : [id]));
  const deadRuns = (): string[] => dead("SELECT id, pid FROM runs WHERE pid IS NOT NULL");
  const deadWriters = (): string[] => dead("SELECT token, pid FROM writers");
  if (deadRuns().length + deadWriters().length > 0) {
    db.write(() => {
      for (const run of deadRuns()) endRun(db, run);
      for (const token of deadWriters()) {
        db.run("DELETE FROM writers WHERE token = ?", token);
        for (const file of namesIn(chunkPath(db))) {
          if (file.endsWith(`.${token}`)) discardFile(db, file);
        }
      }
    });
  }
  for (const id of stale) removeMark(directory, id);
  scrub(db);
}
