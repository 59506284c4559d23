import type { Fields, JobStatus, SlurmOptions } from "../../api";
import type { Hash, StoredCheckpoint } from "../types";

/** The stored values that a job starts from. They come from one capture, and share its object ids. */
export interface JobInput {
  state: Hash;
  /** The function to call. Null for a `%%thread` cell. */
  fn: Hash | null;
  /** For a trial: a stored value, and the id in it of the list of the function's arguments. */
  args?: { value: Hash; id: number };
  /** The ids of the objects in `state` that `TM.dontSave` covers. */
  excluded: number[];
  /** It holds something that `TM.dontSave` covers, so no history may keep it past the run. */
  transient?: true;
}

/** What it takes to run a job again. The environment is left out, as it may hold secrets. */
export interface JobWork {
  input: JobInput;
  /** The body of a `%%thread` cell. Without it, `input` holds a function. */
  code?: string;
  cwd: string;
  /** Present for a job on a cluster. */
  slurm?: SlurmOptions;
}

/** A job's place in its sweep. A sweep has no record but those of its trials. */
export interface TrialRecord {
  sweep: string;
  index: number;
  /** The argument lists of all the sweep's trials. Null if they may not be kept. */
  points: Hash | null;
  params: Fields;
  result: Fields | null;
  maxJobs?: number;
}

/** All that is stored of a job: in the `jobs` table until it ends, and then in its checkpoint. */
export interface JobRecord {
  id: string;
  cell: number;
  status: JobStatus;
  started: string | null;
  ended: string | null;
  error: string | null;
  /** The variables that it made or changed. */
  made: string[];
  /** Null once it is done, and where its input may not be kept. */
  work: JobWork | null;
  /** The checkpoint of its latest `TM.checkpoint()`. */
  saved?: { id: string; state: Hash };
  cluster?: true;
  trial?: TrialRecord;
}

/** The cell that started a job, and the checkpoint that the notebook stood on then. */
export type JobSource = Pick<StoredCheckpoint, "run" | "code" | "cellId" | "request" | "parent">;

/** Where a job that was handed to a cluster can be found again. */
export interface Ticket {
  folder: string;
  index: number;
}

/** A job that has not ended. */
export interface OpenJob {
  record: JobRecord;
  source: JobSource;
  ticket?: Ticket;
}

/** The jobs of a history. */
export interface JobTable {
  /** Writes these jobs as `owner`'s, all or none. Each holds its chunks until its checkpoint is saved. */
  put(owner: string, jobs: readonly OpenJob[]): void;
  /** Hands to `owner` the open jobs whose runs have ended, and returns them. */
  adopt(owner: string): OpenJob[];
  /** Whether a job or a sweep of this id is under way in a run other than `owner`. */
  isElsewhere(owner: string, id: string): boolean;
  /** Adds to the log of an open job, or with `replace` starts it again. */
  appendLog(id: string, text: string, replace: boolean): void;
  log(id: string): string;
  /** The ids of the checkpoints that jobs have left, oldest first. */
  checkpointIds(): string[];
}
