import type { CheckpointStatus, JobStatus } from "../api";
import type { JobOutput } from "../channel/messages";
import { diffStates } from "../snapshot/catalog";
import { State } from "../snapshot/format/state";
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

/** Its `changes` do not tell: the parent that they were taken against may have been forgotten. */
function isIdle(history: History, { parent, run, state }: StoredCheckpoint): boolean {
  try {
    const before = parent === null ? undefined : history.find(parent, run)?.state;
    if (!state || before === state) return before === state;
    const [from, to] = [before, state].map((hash) =>
      hash ? State.read(history, hash) : State.empty,
    );
    return Object.values(to.changesFrom(from)).flat().length === 0;
  } catch {
    // Damage elsewhere must not cost the job its checkpoint.
    return false;
  }
}

/** Saves a job's end as a child of the state that its cell left. It takes over the cell's number. */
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
    idleLaunch: own && isIdle(history, own),
    status: STATUSES[status] ?? "error",
    state: stored(output?.state),
    result: stored(output?.result),
    display: stored(output?.display),
    log: job.log ? leafChunk(Buffer.from(job.log)) : null,
  });
}
