import { dirname } from "node:path";
import { checkpointById, checkpointWhere, seqOf } from "./checkpoint-table";
import { release, retain } from "../chunks/chunk-table";
import type { Written } from "../chunks/chunk-writer";
import type { Database } from "../sqlite/database";
import { hasMark, isPresent } from "../sqlite/presence";
import type { StoredCheckpoint } from "../types";

/** Records the process whose death ends the run. Null ends it now. */
export function setOwner(db: Database, run: string, pid: number | null): void {
  const sql = "INSERT INTO runs VALUES (?, NULL, ?) ON CONFLICT DO UPDATE SET pid = excluded.pid";
  db.run(sql, run, pid);
}

/** If the history was deleted under the run, the process that writes stands in for its owner. */
function ensureRun(db: Database, run: string, pid: number | null = process.pid): void {
  db.run("INSERT OR IGNORE INTO runs VALUES (?, NULL, ?)", run, pid);
}

/** See `History.head`. */
export function headOf(db: Database, run: string): string | null {
  return db.value<string | null>("SELECT head FROM runs WHERE id = ?", run) ?? null;
}

/** Moves a run's head. With a `pid` of null, a run that has no row yet gets one as ended. */
export function setHead(db: Database, run: string, id: string | null, pid?: null): void {
  ensureRun(db, run, pid);
  db.run("UPDATE runs SET head = ? WHERE id = ?", seqOf(db, id) === undefined ? null : id, run);
}

/** Each run that has a head, live or ended. */
export function allHeads(db: Database): [run: string, head: string][] {
  return db.rows("SELECT id, head FROM runs WHERE head IS NOT NULL");
}

/** The runs whose kernels are alive. */
export function liveRuns(db: Database): string[] {
  return db
    .rows<[string, number]>("SELECT id, pid FROM runs WHERE pid IS NOT NULL")
    .filter(([run, pid]) => isPresent(dirname(db.path), run, pid))
    .map(([run]) => run);
}

/** Whether a kernel that writes format version 1 may be using the history. */
export function hasOlderKernel(db: Database): boolean {
  return liveRuns(db).some((run) => !hasMark(dirname(db.path), run));
}

/**
 * Where each other run stands, the one that saved last first. A run whose head was forgotten stands
 * at its newest checkpoint that is left.
 */
export function resumePoints(db: Database, run: string): StoredCheckpoint[] {
  const newest = db.column<number>(
    `SELECT max(seq) FROM checkpoints
     WHERE run != ? AND (job = 0 OR (body ->> '$.late' IS NULL AND run IN (SELECT id FROM runs WHERE head IS NOT NULL)))
     GROUP BY run ORDER BY 1 DESC`,
    run,
  );
  return newest.flatMap((seq) => {
    const last = checkpointWhere(db, "seq = ?", seq);
    return last ? (checkpointById(db, headOf(db, last.run)) ?? last) : [];
  });
}

/** Makes the pin `key` hold the chunks that have just been written. */
export function addPin(db: Database, key: string, run: string, { roots, bytes }: Written): void {
  ensureRun(db, run);
  const sql = "INSERT OR IGNORE INTO pins VALUES (?, ?, ?, ?)";
  retain(
    db,
    roots.filter((id, index) => db.run(sql, key, id, run, index === 0 ? bytes : 0).changes > 0),
  );
}

/** What pinning these chunks added to the store. It is handed out once. */
export function claimPinnedBytes(db: Database, roots: readonly number[]): number {
  let bytes = 0;
  for (const id of roots) {
    bytes += db.value<number>("SELECT total(bytes) FROM pins WHERE chunk = ?", id) ?? 0;
    db.run("UPDATE pins SET bytes = 0 WHERE chunk = ?", id);
  }
  return bytes;
}

/** Removes one pin, or all of a run's, and frees what only they held. */
export function removePins(db: Database, by: "key" | "run", value: string): void {
  release(db, db.column(`DELETE FROM pins WHERE ${by} = ? RETURNING chunk`, value));
}

/** Marks a run as ended, and removes its pins. Its row stays if it has a head. */
export function endRun(db: Database, run: string): void {
  removePins(db, "run", run);
  db.run("UPDATE runs SET pid = NULL WHERE id = ?", run);
  db.run("DELETE FROM runs WHERE pid IS NULL AND head IS NULL");
}
