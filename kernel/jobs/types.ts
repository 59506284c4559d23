import type { MimeBundle, Notifications, Settings } from "../api";
import type { JobCheckpoint, JobEnd, JobReport, JobSpec } from "../channel/job-messages";
import type { Cause, Json, News, StreamName } from "../channel/messages";
import type { History, JobSource, StoredCheckpoint, Ticket } from "../store";

/** What a job says while it runs. */
export interface JobEvents {
  /** Its code is about to run, for the first time or again. `time` is ISO 8601. */
  began(time: string): void;
  /** It is waiting on a cluster, for this reason. */
  waiting(reason: string): void;
  news(news: News): void;
  raw(name: StreamName, text: string): void;
  /** Returns whether a checkpoint was saved, and throws if that failed. */
  checkpoint(checkpoint: JobCheckpoint): boolean;
}

/** How an attempt ended. */
export interface Outcome extends JobEnd {
  /** When it ended, if that was not just now. */
  time?: string;
  /** Someone cancelled it, from the notebook or with the cluster's own commands. */
  cancelled?: boolean;
}

/** An attempt that a runner has taken on. */
export interface StartedJob {
  /** Rejects, with the cause, if the job dies or is stopped before it has reported. */
  readonly result: Promise<Outcome>;
  /** Settles once nothing of the job can write to the history any more. */
  readonly gone: Promise<unknown>;
  /** Where another kernel can find the job. */
  readonly ticket?: Ticket;
  /** Ends the job and all that it started, at once. */
  stop(): void;
  /** The job's end is in the history, so the runner can delete what it has of it. */
  collected?(): void;
}

/** Runs jobs somewhere. What they leave is in the history, under `spec.pin`, before it is reported. */
export interface Runner {
  start(spec: JobSpec, events: JobEvents): StartedJob;
  /** Frees what the runner holds. A cluster's jobs that were not stopped go on. */
  close(): Promise<void>;
}

/** A runner whose jobs outlive the kernel, and which has a queue of its own. */
export interface ClusterRunner extends Runner {
  /** Follows a job that an earlier kernel started. Its events come again from the start. */
  attach(ticket: Ticket, pin: string, events: JobEvents): StartedJob;
}

/** The runner for each place where a job can run. */
export interface Runners {
  local: Runner;
  cluster: ClusterRunner;
}

/** One of the kernel's own displays, which it updates in place. */
export interface Drawing {
  data: MimeBundle;
  metadata?: object;
}

/** A cell of this run that shows a job or a sweep. */
export interface JobCell {
  readonly cause: Cause;
  isRunning(): boolean;
  /** Returns what the output cap let through. */
  print(name: StreamName, text: string): string;
  /** Text that the cap does not count. */
  notice(name: StreamName, text: string): void;
  show(type: string, content: Json): void;
  /** Adds the display of this name, or updates it. */
  draw(name: string, drawing: Drawing): void;
  /** Updates it as part of the latest cell's output, for a client that reads no other. */
  relay(name: string, drawing: Drawing): void;
  /** Says why the cell's number stands for no checkpoint. */
  unsaved(reason: string): void;
}

/** What clients are told when a job or a sweep ends. */
export type Notice = NonNullable<Notifications["jobs.changed"]["notice"]>;

/** What the registry needs from the kernel around it. */
export interface JobHost {
  readonly run: string;
  history(): History;
  settings(): Settings;
  cellOf(cause: Cause): JobCell;
  sourceOf(cell: number): Omit<JobSource, "parent">;
  /** Text as the history may keep it, without the strings that `TM.dontSave` covers. */
  hideSecrets(text: string): string;
  /** A line on the terminal's stdout. */
  announce(text: string): void;
  /** A line on the terminal's stderr. */
  report(text: string): void;
  /** A paragraph in the notebook, under the latest cell. */
  warn(text: string): void;
  changed(notice?: Notice): void;
  /** Jobs have saved these checkpoints. Unless `onlyAdded`, others have gone or changed. */
  saved(checkpoints: StoredCheckpoint[], onlyAdded: boolean, cell?: JobCell): void;
  /** A job's own code changed the history. */
  historyChanged(added?: StoredCheckpoint | null): void;
  /** Hands a job's end to the notebook's runtime. Settles when that no longer needs the result's pin. */
  deliver(report: JobReport): Promise<void>;
  sweepEnded(id: string): void;
  /** A job has let go of the history. */
  released(): void;
}
