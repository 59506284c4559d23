import type { CheckpointStatus, JobStatus } from "../api";
import type { JobOutput } from "../runtime/machine/types";
import { diffStates } from "../snapshot/catalog";
import { leafChunk, storedChunk, type Chunk, type Hash, type History } from "../store";
import type { StoredCheckpoint } from "../store";
import type { Job } from "./job";

const STATUSES: Partial<Record<JobStatus, CheckpointStatus>> = {
  done: "ok",
  cancelled: "cancelled",
};

function stored(hash: Hash | null | undefined): Chunk | null {
  return hash ? storedChunk(hash) : null;
}

/** Saves a job's end as a child of the checkpoint of the cell that started it. */
export function record(
  history: History,
  run: string,
  job: Job,
  output?: JobOutput,
): StoredCheckpoint {
  const { cell, status } = job.row;
  const { code, cellId, request } = job.cell;
  const { input } = job.spec;
  const own = history.find(cell, run);
  let changes = output?.changes ?? { added: [], removed: [], changed: [] };
  // The cell went on to change variables after it had started the job.
  if (output && own?.state && own.state !== input.state) {
    changes = diffStates(history, own.state, output.state);
  }
  return history.save({
    ...{ parent: own?.id ?? input.parent, run, cell, code, cellId, request, job: true, changes },
    status: STATUSES[status] ?? "error",
    state: stored(output?.state),
    result: stored(output?.result),
    display: stored(output?.display),
    log: job.log ? leafChunk(Buffer.from(job.log)) : null,
  });
}
