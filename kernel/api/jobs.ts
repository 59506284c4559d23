/** The comm's types for jobs and sweeps. */

/** Where a job stands. The last three are ends. */
export type JobStatus = "queued" | "running" | "done" | "failed" | "cancelled";

/** The last report of `TM.progress`. `fraction` is from 0 to 1. */
export interface Progress {
  fraction: number;
  text: string;
}

/** Where a job runs. */
export type RunOn = "local" | "slurm";

/** What a job asks of a Slurm cluster. */
export interface SlurmOptions {
  partition?: string;
  /** As `sbatch` takes it. A number is minutes. */
  time?: string | number;
  cpus?: number;
  /** As `sbatch` takes it. A number is MiB. */
  memory?: string | number;
  gpus?: string | number;
  account?: string;
  /** Further arguments for `sbatch`. */
  args?: string[];
  /** Where job folders go. The nodes must see it. */
  folder?: string;
  /** How often a job may start again after the cluster has stopped it. */
  restarts?: number;
}

/** A job, as `jobs.list` gives it. */
export interface JobRow {
  /** It outlasts the run, and stays the same through retries. */
  id: string;
  /** The run and the cell that started it. */
  run: string;
  cell: number;
  status: JobStatus;
  progress: Progress | null;
  /** ISO 8601. */
  started: string | null;
  ended: string | null;
  code: string;
  error: string | null;
  /** The checkpoint that holds its variables, once it has ended. */
  checkpoint: string | null;
  /** The variables in that checkpoint which the job made or changed. */
  made: string[];
  on: RunOn;
  /** What a job on a cluster is waiting for. */
  reason: string | null;
  /** Whether it goes on when the kernel stops. */
  outlivesKernel: boolean;
}

/** A point or a result, as the columns of a table. What is not a plain scalar is previewed as text. */
export type Fields = Record<string, string | number | boolean | null>;

/** A trial, as `jobs.trials` gives it. */
export interface TrialRow {
  id: string;
  /** Its point's position in the sweep. */
  index: number;
  params: Fields;
  status: JobStatus;
  progress: Progress | null;
  reason: string | null;
  result: Fields | null;
  error: string | null;
  seconds: number | null;
  checkpoint: string | null;
}

/** A sweep, as `jobs.list` gives it. */
export interface SweepRow extends Pick<
  JobRow,
  "id" | "run" | "cell" | "code" | "on" | "outlivesKernel"
> {
  /** How many trials have each status. */
  counts: Record<JobStatus, number>;
}

/** The result of `jobs.list`. */
export interface JobList {
  /** The jobs that this run started, trials aside, oldest first. */
  jobs: JobRow[];
  /** Those of earlier runs that are under way, and the newest 50 of the rest. */
  earlier: JobRow[];
  /** The sweeps of all runs. */
  sweeps: SweepRow[];
}

/** A job by its id, or by the number of its cell. Give one of the two. */
export interface JobChoice {
  id?: string;
  cell?: number;
}

/** The comm's methods for jobs and sweeps. */
export interface JobMethods {
  "jobs.list": { params: Record<string, never>; result: JobList };
  "jobs.log": { params: JobChoice; result: { log: string } };
  /** `jobs.cancel` and `jobs.retry` take a sweep's id as well. */
  "jobs.cancel": { params: JobChoice; result: Record<string, never> };
  "jobs.retry": { params: JobChoice; result: Record<string, never> };
  "jobs.trials": { params: { id: string }; result: { sweep: SweepRow; trials: TrialRow[] } };
}
