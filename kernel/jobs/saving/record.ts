/** How jobs become checkpoints, and checkpoints jobs again. */
import type { CheckpointStatus, Diff, JobStatus } from "../../api";
import type { JobCheckpoint, JobOutput } from "../../channel/job-messages";
import { partwayCode } from "../../api/partway-code";
import { State } from "../../snapshot/format/state";
import { type Chunk, type Hash, heldBy, type History, leafChunk, storedChunk } from "../../store";
import type { JobRecord, NewCheckpoint, StoredCheckpoint } from "../../store";
import { Job } from "../job";

const CHECKPOINT_STATUS: Partial<Record<JobStatus, CheckpointStatus>> = {
  done: "ok",
  cancelled: "cancelled",
};
const JOB_STATUS: Partial<Record<CheckpointStatus, JobStatus>> = {
  ok: "done",
  cancelled: "cancelled",
};
const NO_CHANGES: Diff = { added: [], removed: [], changed: [] };

function stored(hash: Hash | null | undefined): Chunk | null {
  return hash ? storedChunk(hash) : null;
}

/** Undefined if either state is damaged, which must not cost the job its checkpoint. */
function difference(history: History, from: Hash | null | undefined, to: Hash): Diff | undefined {
  if (from === to) return NO_CHANGES;
  try {
    const [before, after] = [
      from ? State.read(history, from) : State.empty,
      State.read(history, to),
    ];
    const changes = after.changesFrom(before);
    // What is left out of history has not been removed.
    const omitted = new Set(after.omissions.omitted.map(([name]) => name));
    return { ...changes, removed: changes.removed.filter((name) => !omitted.has(name)) };
  } catch {
    return undefined;
  }
}

/** Its `changes` do not tell: the parent that they were taken against may have been forgotten. */
function isIdle(history: History, { parent, run, state }: StoredCheckpoint): boolean {
  const before = parent === null ? undefined : history.find(parent, run)?.state;
  const changes = state && difference(history, before, state);
  return !!changes && Object.values(changes).flat().length === 0;
}

/** The state that the job's cell left, or else the one that the notebook stood on at the call. */
function parentOf(history: History, { record, source }: Job): StoredCheckpoint | undefined {
  const numbered = history.find(record.cell, source.run);
  if (numbered && !numbered.job) return numbered;
  const id = numbered ? numbered.parent : history.standIn(source.parent);
  return id === null ? undefined : history.find(id, source.run);
}

/** What the job's checkpoints have in common. `run` is the one that writes them. */
function draftOf(
  history: History,
  run: string,
  job: Job,
  parent: StoredCheckpoint | undefined,
  left: Pick<JobOutput, "state"> & { changes?: Diff },
): Pick<NewCheckpoint, "parent" | "run" | "job" | "changes" | "state" | "sweep" | "late"> {
  const changes = difference(history, parent?.state, left.state) ?? left.changes ?? NO_CHANGES;
  return { ...placeOf(run, job, parent), changes, state: storedChunk(left.state) };
}

function placeOf(run: string, { source, record }: Job, parent: StoredCheckpoint | undefined) {
  const late = run === source.run ? undefined : (true as const);
  return {
    parent: parent?.id ?? null,
    run: source.run,
    job: true,
    sweep: record.trial?.sweep,
    late,
  };
}

/** Saves a job's `TM.checkpoint()`, in place of its last one unless that has a label. */
export function recordPartway(
  history: History,
  run: string,
  job: Job,
  checkpoint: JobCheckpoint,
): StoredCheckpoint {
  const { id, label } = checkpoint;
  const { cell, saved } = job.record;
  return history.save({
    ...draftOf(history, run, job, parentOf(history, job), checkpoint),
    ...{ id, label, cell: null, code: partwayCode(cell, job.source.code), status: "ok" },
    ...{ cellId: null, request: null, result: null, display: null, log: null },
    supersedes: saved && [saved.id],
  });
}

/**
 * Saves a job's end, with its record, as a child of the state that its cell left. It takes over the
 * cell's number, unless it is a trial. One that left no variables has those of its last checkpoint.
 */
export function recordEnd(
  history: History,
  run: string,
  job: Job,
  log: string,
  output?: JobOutput,
): StoredCheckpoint {
  const { record } = job.stored;
  const { code, cellId, request } = job.source;
  const parent = parentOf(history, job);
  const left = output ?? record.saved;
  const isLaunch = !record.trial && parent?.cell === record.cell && parent.run === job.source.run;
  return history.save({
    ...(left
      ? draftOf(history, run, job, parent, left)
      : { ...placeOf(run, job, parent), changes: NO_CHANGES, state: null }),
    ...(record.trial ? { cell: null, cellId: null } : { cell: record.cell, cellId }),
    ...{ code, request, record, held: heldBy(record).map(storedChunk) },
    seconds: job.seconds ?? undefined,
    reads: output?.reads,
    status: CHECKPOINT_STATUS[record.status] ?? "error",
    idleLaunch: isLaunch && isIdle(history, parent),
    supersedes: job.checkpoint && [job.checkpoint.id],
    result: stored(output?.result),
    display: stored(output?.display),
    log: log ? leafChunk(Buffer.from(log)) : null,
  });
}

/** A history of format 1 has no records, so its checkpoints tell what they can. */
function impliedRecord({ id, cell, status, time, changes }: StoredCheckpoint): JobRecord {
  const made = [...changes.added, ...changes.changed].sort();
  const error = status === "error" ? "Its log has the cause." : null;
  const times = { started: null, ended: time };
  return {
    id,
    cell: cell!,
    status: JOB_STATUS[status] ?? "failed",
    ...times,
    error,
    made,
    work: null,
  };
}

/** The job whose end this checkpoint is. Undefined for one that was saved part-way. */
export function jobOf(checkpoint: StoredCheckpoint): Job | undefined {
  const { id, run, cell, code, cellId, request, parent, log, result } = checkpoint;
  if (!checkpoint.record && cell === null) return undefined;
  const record = checkpoint.record ?? impliedRecord(checkpoint);
  const job = new Job({ record, source: { run, code, cellId, request, parent } }, true);
  return Object.assign(job, { checkpoint: { id, log }, result });
}
