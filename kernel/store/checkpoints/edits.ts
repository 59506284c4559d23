import { checkpointById, checkpointWhere, forget } from "./checkpoint-table";
import { insertCheckpoint, rewriteCheckpoint, setLabel, standIn } from "./checkpoint-table";
import { idOf, release, retain } from "../chunks/chunk-table";
import type { Written } from "../chunks/chunk-writer";
import { oweScrub } from "../chunks/cleanup";
import type { Database } from "../sqlite/database";
import { allHeads, claimPinnedBytes, headOf, liveRuns, setHead } from "./run-table";
import { closeJob } from "../jobs/job-table";
import { newId, timestamp } from "../system";
import { rootsOf } from "./rows";
import type { Additions, Chunk, NewCheckpoint, StoredCheckpoint } from "../types";

// The changes that span several tables. Each runs inside a write transaction.

/** Adds the checkpoint whose chunks have just been written. `History.save` says what it replaces. */
export function record(db: Database, draft: NewCheckpoint, written: Written): StoredCheckpoint {
  const { run, cell, code, status, cellId, request, job, changes } = draft;
  const parent = standIn(db, draft.parent);
  const { follows = parent, seconds, reads, writes, assigned, carried } = draft;
  const launch = job
    ? checkpointWhere(db, "run = ? AND cell = ? AND job = 0", run, cell)
    : undefined;
  const replaced = launch && draft.idleLaunch && canDrop(db, launch) ? launch : undefined;
  const earlier = checkpointWhere(db, "run = ? AND cell = ? AND job = ?", run, cell, Number(job));
  const checkpoint: StoredCheckpoint = {
    ...{ id: draft.id ?? newId(), parent, run, cell, code, status, label: null, time: timestamp() },
    bytes: written.bytes + (job ? claimPinnedBytes(db, written.roots) : 0),
    ...{ cellId, request, job, changes, follows, seconds, reads, writes, assigned, carried },
    state: draft.state?.hash ?? null,
    result: draft.result?.hash ?? null,
    display: draft.display?.hash ?? null,
    log: draft.log?.hash ?? null,
    replaced: replaced ? { id: replaced.id, parent: replaced.parent } : earlier?.replaced,
    ...{ record: draft.record, sweep: draft.sweep, late: draft.late },
    held: draft.held?.map(({ hash }) => hash),
  };
  const stored = insertCheckpoint(db, checkpoint, written.roots);
  if (!job) setHead(db, run, stored.id);
  if (replaced) {
    db.run("UPDATE runs SET head = ? WHERE head = ?", replaced.parent, replaced.id);
    forget(db, [replaced.id]);
  } else if (launch) {
    rewriteCheckpoint(db, { ...launch, cell: null });
  }
  if (draft.record) closeJob(db, draft.record.id);
  // A notebook that was rewound into a job's checkpoint still stands on it when the job saves another.
  const isInUse = (id: string): boolean => job && isHead(db, id);
  if (earlier && isInUse(earlier.id)) rewriteCheckpoint(db, { ...earlier, cell: null });
  else if (earlier) forget(db, [earlier.id]);
  const label = draft.label ?? earlier?.label;
  if (label) setLabel(db, stored.id, label);
  const superseded = draft.supersedes?.filter(
    (id) => checkpointById(db, id)?.label === null && !isInUse(id),
  );
  const forgotten = forget(db, superseded ?? []);
  return label || earlier || replaced || forgotten
    ? (checkpointById(db, stored.id) ?? stored)
    : stored;
}

/** Gives a checkpoint the chunks that have just been written, and frees those that they replace. */
export function amend(
  db: Database,
  id: string,
  { outputs, layout }: Additions<Chunk>,
  written: Written,
): StoredCheckpoint | undefined {
  const before = checkpointById(db, id);
  // Holding and releasing the new chunks frees them if the checkpoint has gone.
  retain(db, written.roots);
  const after = before && {
    ...before,
    outputs: outputs?.hash ?? before.outputs,
    layout: layout?.hash ?? before.layout,
  };
  const held = (checkpoint: StoredCheckpoint): number[] =>
    [...new Set(rootsOf(checkpoint))].flatMap((hash) => idOf(db, hash) ?? []);
  if (after) {
    const stored = db.total("bytes");
    retain(db, held(after));
    release(db, held(before));
    after.bytes = Math.max(0, after.bytes + written.bytes - (stored - db.total("bytes")));
    rewriteCheckpoint(db, after);
  }
  release(db, written.roots);
  return after;
}

/** A run with no head cannot be resumed, so a head with no parent to move to stays. */
function canDrop(db: Database, { id, parent, label }: StoredCheckpoint): boolean {
  return label === null && (parent !== null || !isHead(db, id));
}

function isHead(db: Database, id: string): boolean {
  return allHeads(db).some(([, head]) => head === id);
}

/** Forgets these checkpoints, or all, and notes that their data must be scrubbed from the disk. */
export function forgetOnRequest(db: Database, ids: readonly string[] | undefined): void {
  const doomed = ids ?? db.column<string>("SELECT id FROM checkpoints ORDER BY seq");
  if (forget(db, doomed) > 0 || !ids) oweScrub(db);
  if (!ids) db.run("DELETE FROM modules WHERE NOT EXISTS (SELECT 1 FROM pins)");
}

/** Forgets those of these checkpoints that still have no label and are no live run's head, and leaves a notice. */
export function forgetForRoom(db: Database, ids: readonly string[]): void {
  const heads = liveRuns(db).map((run) => headOf(db, run));
  const mayGo = (id: string): boolean =>
    checkpointById(db, id)?.label === null && !heads.includes(id);
  if (forget(db, ids.filter(mayGo)) === 0) return;
  db.run(
    "UPDATE totals SET notice = coalesce(notice, ?)",
    "The disk was nearly full, so older checkpoints of this notebook were forgotten. " +
      "TM.label(ref, name) keeps one.",
  );
}
