import { crc32 } from "node:zlib";
import type { Ref } from "../../api";
import { idOf, release, retain } from "../chunks/chunk-table";
import { type Database, parseColumn } from "../sqlite/database";
import { CorruptDatabase, notSaved } from "../errors";
import { nearestLeft, rootsOf } from "./rows";
import type { StoredCheckpoint } from "../types";

type Row = [seq: number, parent: string | null, label: string | null, crc: number, body: string];

const SELECT = "SELECT seq, parent, label, crc, body FROM checkpoints";
const PAGE = 256;

function decode([, parent, label, crc, body]: Row): StoredCheckpoint {
  if (typeof body !== "string" || crc32(body) !== crc) {
    throw new CorruptDatabase("A checkpoint fails its checksum.");
  }
  const checkpoint = parseColumn<StoredCheckpoint>(body);
  checkpoint.parent = parent;
  checkpoint.label = label;
  return checkpoint;
}

/** The first checkpoint that meets an SQL condition. */
export function checkpointWhere(
  db: Database,
  condition: string,
  ...values: (string | number | null)[]
): StoredCheckpoint | undefined {
  const row = db.row<Row>(`${SELECT} WHERE ${condition} LIMIT 1`, ...values);
  return row && decode(row);
}

/** An index has no checksum, so a damaged one could lead to another checkpoint's row. */
function confirmed(
  found: StoredCheckpoint | undefined,
  key: Partial<StoredCheckpoint>,
): StoredCheckpoint | undefined {
  if (found && Object.entries(key).some(([name, value]) => Reflect.get(found, name) !== value)) {
    throw new CorruptDatabase("An index does not match its table.");
  }
  return found;
}

/** The checkpoint with this id, if it is still there. */
export function checkpointById(db: Database, id: string | null): StoredCheckpoint | undefined {
  return id === null ? undefined : confirmed(checkpointWhere(db, "id = ?", id), { id });
}

/** See `HistoryReader.find`. */
export function findCheckpoint(db: Database, ref: Ref, run: string): StoredCheckpoint | undefined {
  if (typeof ref === "string")
    return checkpointById(db, ref) ?? checkpointWhere(db, "label = ?", ref);
  const found = checkpointWhere(db, "run = ? AND cell = ? ORDER BY job DESC", run, ref);
  return confirmed(found, { run, cell: ref });
}

/** A checkpoint's place in the order of saving. Undefined if it is not there. */
export function seqOf(db: Database, id: string | null): number | undefined {
  return db.value("SELECT seq FROM checkpoints WHERE id = ?", id);
}

/** Yields every checkpoint, or those older than `before`. It reads them a batch at a time. */
export function* newestFirst(db: Database, before?: string): Generator<StoredCheckpoint> {
  let bound = before === undefined ? Number.MAX_SAFE_INTEGER : seqOf(db, before);
  if (bound === undefined) throw notSaved(before as string);
  for (;;) {
    const rows: Row[] = db.rows(`${SELECT} WHERE seq < ? ORDER BY seq DESC LIMIT ${PAGE}`, bound);
    for (const row of rows) yield decode(row);
    if (rows.length < PAGE) return;
    bound = rows[PAGE - 1][0];
  }
}

/** Every checkpoint by its place in the order, oldest first. */
export function checkpointsBySeq(db: Database): Map<number, StoredCheckpoint> {
  return new Map(db.rows<Row>(`${SELECT} ORDER BY seq`).map((row) => [row[0], decode(row)]));
}

/** Adds a row that holds `roots`. Returns it as stored: a parent that is gone becomes null. */
export function insertCheckpoint(
  db: Database,
  checkpoint: StoredCheckpoint,
  roots: readonly number[],
): StoredCheckpoint {
  const { parent: wanted, label, ...fixed } = checkpoint;
  const parent = seqOf(db, wanted) === undefined ? null : wanted;
  const body = JSON.stringify(fixed);
  const { id, run, cell, job } = fixed;
  db.run(
    "INSERT INTO checkpoints VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)",
    ...[id, parent, run, cell, Number(job), label, crc32(body), body],
  );
  retain(db, roots);
  db.run("UPDATE totals SET checkpoints = checkpoints + 1");
  return { ...checkpoint, parent };
}

/**
 * Forgets checkpoints, one at a time, so `ids` may look at the totals to decide when to stop.
 * Returns how many there were.
 */
export function forget(db: Database, ids: Iterable<string>): number {
  const gone = new Map<string, string | null>();
  for (const id of ids) {
    const checkpoint = checkpointById(db, id);
    if (!checkpoint) continue;
    // Each entry skips those before it, or forgetting a long chain would take quadratic time.
    gone.set(id, nearestLeft(checkpoint.parent, gone));
    db.run("DELETE FROM checkpoints WHERE id = ?", id);
    release(
      db,
      [...new Set(rootsOf(checkpoint))].flatMap((hash) => idOf(db, hash) ?? []),
    );
  }
  if (gone.size === 0) return 0;
  const list = JSON.stringify([...gone.keys()]);
  const among = "IN (SELECT value FROM json_each(?))";
  const orphans = db.rows<[number, string]>(
    `SELECT seq, parent FROM checkpoints WHERE parent ${among}`,
    list,
  );
  for (const [seq, parent] of orphans) {
    db.run("UPDATE checkpoints SET parent = ? WHERE seq = ?", nearestLeft(parent, gone), seq);
  }
  db.run(`UPDATE runs SET head = NULL WHERE head ${among}`, list);
  db.run("UPDATE totals SET checkpoints = checkpoints - ?", gone.size);
  return gone.size;
}

/** See `History.standIn`. */
export function standIn(db: Database, id: string | null): string | null {
  // Each step leads to an older checkpoint, unless the rows came from a file that was tampered with.
  for (const seen = new Set(); id !== null && seqOf(db, id) === undefined && !seen.has(id);) {
    seen.add(id);
    const job = checkpointWhere(db, "job = 1 AND body ->> '$.replaced.id' = ?", id);
    if (job?.replaced) id = job.replaced.parent;
  }
  return id;
}

/** Replaces a row's body and cell number. Its parent, its label and what it holds stay as they are. */
export function rewriteCheckpoint(db: Database, checkpoint: StoredCheckpoint): void {
  const body = JSON.stringify({ ...checkpoint, parent: undefined, label: undefined });
  const sql = "UPDATE checkpoints SET cell = ?, crc = ?, body = ? WHERE id = ?";
  db.run(sql, checkpoint.cell, crc32(body), body, checkpoint.id);
}

/** See `History.label`. Throws if the checkpoint is not there. */
export function setLabel(db: Database, id: string, name: string | null): void {
  if (seqOf(db, id) === undefined) throw notSaved(id);
  db.run("UPDATE checkpoints SET label = NULL WHERE label = ?", name);
  db.run("UPDATE checkpoints SET label = ? WHERE id = ?", name, id);
}
