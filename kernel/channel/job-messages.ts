/** What the kernel and a runtime say to each other about jobs. It is all plain data. */
import type { Diff, Fields, JobStatus, SweepRow, TrialRow } from "../api";
import type { Hash, JobInput, JobWork } from "../store";
import type { Cause, ErrorContent, Rendered } from "./messages";

/** Environment variables, as in `process.env`. */
export type Environment = Record<string, string | undefined>;

/** A job by its id, or by the cell that started it, in this run unless another is given. */
export type JobKey = { id: string } | { cell: number; run?: string };

/** A call of `TM.thread`, or a `%%thread` cell. */
export interface JobLaunch {
  cause: Cause;
  /** The pin that keeps the input stored. The registry unpins it. */
  pin: string;
  /** The checkpoint that the notebook stood on. */
  parent: string | null;
  work: JobWork;
  env: Environment;
}

/** A call of `TM.sweep`. */
export interface SweepLaunch extends JobLaunch {
  /** The stored list of each trial's arguments. */
  points: Hash;
  /** `id` is that of the trial's arguments, in `points`. */
  trials: { id: number; params: Fields }[];
  maxJobs?: number;
}

/** All that a process needs to run one attempt at a job. */
export interface JobSpec extends JobWork {
  cause: Cause;
  /** The key under which the process pins what the job leaves. */
  pin: string;
  env: Environment;
  /** For a trial: its sweep, and how many of the sweep's trials may run at once. */
  sweep?: { id: string; maxJobs?: number };
}

/** What a job left, pinned under `JobSpec.pin`. */
export interface JobOutput {
  state: Hash;
  /** How `state` differs from the input. */
  changes: Diff;
  /** The sorted names of the input's variables that the job read. */
  reads: string[];
  result: Hash | null;
  display: Hash | null;
}

/** How one attempt at a job ended, as its process reports it. */
export interface JobEnd {
  rendered?: Rendered;
  error?: ErrorContent;
  /** Missing if the job's variables could not be stored. */
  output?: JobOutput;
  /** A trial's result, for its sweep's table. */
  fields?: Fields;
  /** The job left no trace in its process, which can therefore run another trial. */
  reusable?: boolean;
}

/** A call of `TM.checkpoint` in a job. Its state is pinned under `pin`. */
export interface JobCheckpoint extends Pick<JobOutput, "state" | "changes"> {
  id: string;
  pin: string;
  label: string | null;
  /** What a new attempt starts from, pinned under `resumePin(pin)`. */
  input: JobInput;
}

/** The key of the pin that holds what a new attempt starts from. */
export function resumePin(pin: string): string {
  return `${pin}-resume`;
}

/** What the kernel tells a runtime of one job. */
export interface JobReport {
  id: string;
  run: string;
  cell: number;
  /** Counts the retries that this kernel has made. */
  attempt: number;
  status: JobStatus;
  error: string | null;
  reason: string | null;
  result: Hash | null;
  checkpoint: string | null;
  /** For a trial: its sweep's id. */
  sweep?: string;
}

/** What the kernel tells a runtime of one sweep. */
export interface SweepReport {
  sweep: SweepRow;
  /** It grows whenever a trial's status changes. */
  version: number;
  /** As in `SweepLaunch`. Null if they were not kept. */
  points: Hash | null;
  trials: (TrialRow & { stored: Hash | null })[];
}

/** What the kernel asks of a runtime, about jobs. */
export interface JobRequests {
  /** Answered once the result is loaded, and no longer needs its pin. */
  jobEnded(report: JobReport): void;
  sweepEnded(id: string): void;
  runJob(spec: JobSpec): JobEnd;
}

/** What a runtime asks of the kernel, about jobs. */
export interface JobCalls {
  /** These two return the new id. */
  startJob(launch: JobLaunch): string;
  startSweep(launch: SweepLaunch): string;
  /** These two take a sweep's id as well. */
  cancelJob(key: JobKey): void;
  retryJob(params: { key: JobKey; cause: Cause; env: Environment }): void;
  job(key: JobKey): JobReport;
  jobLog(key: JobKey): string;
  /** Null if the sweep's version is still `since`. */
  sweep(params: { id: string; since?: number }): SweepReport | null;
  /** The jobs, trials included, or the sweeps of every run, oldest first. */
  listJobs(kind: "jobs" | "sweeps"): Pick<JobReport, "id" | "run" | "cell">[];
  jobCells(params: null): { running: number[]; finished: number[] };
  /** Only a job's process makes this call. Returns whether a checkpoint was saved. */
  jobCheckpoint(checkpoint: JobCheckpoint): boolean;
}
