import type { Notifications, Settings } from "../api";
import type { Card } from "../api/card";
import type { Cause, JobEnd, JobSpec, Json, News, Params } from "../channel/messages";
import type { Requests, StreamName } from "../channel/messages";
import type { History, StoredCheckpoint } from "../store";

/** What a job says while it runs. */
export interface JobEvents {
  news(news: News): void;
  raw(name: StreamName, text: string): void;
}

export interface StartedJob {
  /** Rejects, with the cause, if the job dies or is stopped before it has reported. */
  readonly result: Promise<JobEnd>;
  /** Settles once nothing of the job is left running. */
  readonly gone: Promise<unknown>;
  /** Ends the job and all that it started, at once. */
  stop(): void;
}

/** Runs jobs somewhere that can reach the history. The registry decides when. */
export interface Runner {
  start(spec: JobSpec, events: JobEvents): StartedJob;
  /** Frees what the runner holds for jobs to come. */
  close(): Promise<void>;
}

/** The cell that started a job. */
export interface JobCell {
  readonly run: string;
  readonly code: string;
  readonly cellId: string | null;
  readonly request: string;
  isRunning(): boolean;
  /** Returns what the output cap let through. */
  print(name: StreamName, text: string): string;
  /** Text that the cap does not count. */
  notice(name: StreamName, text: string): void;
  show(type: string, content: Json): void;
  drawCard(card: Card): void;
  saved(checkpoint: StoredCheckpoint): void;
  unsaved(reason: string): void;
}

/** What the registry needs from the kernel around it. */
export interface JobHost {
  readonly run: string;
  history(): History;
  settings(): Settings;
  cellOf(cause: Cause): JobCell;
  /** A line on the terminal. */
  announce(text: string): void;
  changed(notice?: Notifications["jobs.changed"]["notice"]): void;
  /** A job's own code changed the history. */
  historyChanged(added?: StoredCheckpoint | null): void;
  /** Hands a job's end to the notebook's runtime. Settles when that no longer needs the result's pin. */
  deliver(report: Params<Requests["jobEnded"]>): Promise<void>;
  /** A job has let go of the history. */
  released(): void;
}
