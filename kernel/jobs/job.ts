import { stripVTControlCharacters } from "node:util";
import type { JobRow, JobStatus, Progress, TrialRow } from "../api";
import { isActive } from "../api/card";
import type { Environment, JobReport } from "../channel/job-messages";
import type { Json, Output, StreamName } from "../channel/messages";
import type { Hash, JobRecord, JobSource, OpenJob, StoredCheckpoint, Ticket } from "../store";
import type { JobCard } from "./display/job-card";
import { JobLog } from "./saving/job-log";
import type { Sweep } from "./sweep";
import type { Outcome } from "./types";

/** One job, through all its attempts: its record, its log, and the card that shows them. */
export class Job {
  readonly record: JobRecord;
  readonly source: JobSource;
  /** Whether saving was on when it was started. */
  readonly saves: boolean;
  attempt = 0;
  /** The environment of its call. No history keeps it. */
  env: Environment | undefined;
  /** The pins that keep its input stored. */
  pins: string[] = [];
  ticket: Ticket | undefined;
  /** A trial has a sweep and no card. A job of an earlier run has neither, unless a cell retries it. */
  card: JobCard | undefined;
  sweep: Sweep | undefined;
  /** Undefined if only its checkpoint has the log. */
  log: JobLog | undefined;
  /** The checkpoint of its latest attempt that ended. */
  checkpoint: Pick<StoredCheckpoint, "id" | "log"> | undefined;
  result: Hash | null = null;
  #progress: Progress | null = null;
  #reason: string | null = null;

  constructor({ record, source, ticket }: OpenJob, saves: boolean) {
    this.record = record;
    this.source = source;
    this.ticket = ticket;
    this.saves = saves;
  }

  get id(): string {
    return this.record.id;
  }

  get active(): boolean {
    return isActive(this.record);
  }

  /** The job as a history keeps it. */
  get stored(): OpenJob {
    const { record, source, ticket } = this;
    const work = record.work?.input.transient ? null : record.work;
    return { record: { ...record, work }, source, ticket };
  }

  get seconds(): number | null {
    const { started, ended } = this.record;
    return started && ended ? (Date.parse(ended) - Date.parse(started)) / 1000 : null;
  }

  /** `persists` says whether the history outlasts the run. */
  outlivesKernel(persists: boolean): boolean {
    return this.active && this.record.cluster === true && this.saves && persists;
  }

  row(persists: boolean): JobRow {
    const { id, cell, status, started, ended, error, made, cluster } = this.record;
    const { run, code } = this.source;
    return {
      ...{ id, run, cell, status, progress: this.#progress, started, ended, code, error, made },
      ...{ checkpoint: this.#finalCheckpoint, on: cluster ? "slurm" : "local" },
      ...{ reason: this.#reason, outlivesKernel: this.outlivesKernel(persists) },
    };
  }

  trialRow(): TrialRow {
    const { id, status, error, trial } = this.record;
    const { index, params, result } = trial!;
    return {
      ...{ id, index, params, status, progress: this.#progress, reason: this.#reason, result },
      ...{ error, seconds: this.seconds, checkpoint: this.#finalCheckpoint },
    };
  }

  report(): JobReport {
    const { id, cell, status, error, trial } = this.record;
    const { attempt, result } = this;
    const { run } = this.source;
    const checkpoint = this.#finalCheckpoint;
    const state = { status, error, reason: this.#reason, result, checkpoint };
    return { id, run, cell, attempt, ...state, sweep: trial?.sweep };
  }

  /** Readies it for another attempt. */
  requeue(): void {
    Object.assign(this.record, { status: "queued", started: null, ended: null, error: null });
    this.attempt++;
    this.ticket = this.log = undefined;
    this.#progress = null;
  }

  begin(time: string): void {
    this.record.status = "running";
    this.record.started ??= time;
    this.#reason = null;
  }

  /** Returns whether that is news. */
  wait(reason: string): boolean {
    if (this.#reason === reason) return false;
    this.record.status = "queued";
    this.#reason = reason;
    return true;
  }

  print(name: StreamName, text: string): void {
    this.#append(this.card ? this.card.print(name, text) : text);
  }

  output(output: Output): void {
    if (output.kind === "progress") {
      this.#progress = output.progress;
    } else if (output.kind === "publish") {
      this.card?.show(output.type, output.content);
      const plain = output.type === "display_data" && (output.content.data as Json)["text/plain"];
      if (typeof plain === "string") this.#append(`${stripVTControlCharacters(plain)}\n`);
    } else if (output.kind === "stream" && output.uncapped) {
      this.card?.notice(output.name, output.text);
      this.#append(output.text);
    } else if (output.kind === "stream") {
      this.print(output.name, output.text);
    }
  }

  end(status: JobStatus, { rendered, error, output, fields, time }: Outcome): void {
    const { record } = this;
    record.status = status;
    record.ended = time ?? new Date().toISOString();
    record.error = error ? `${error.ename}: ${error.evalue}` : null;
    if (record.trial) record.trial.result = fields ?? null;
    if (output) this.noteChanges(output.changes);
    if (status === "done" || !this.saves) record.work = null;
    this.#reason = null;
    this.result = output?.result ?? null;
    this.log ??= new JobLog();
    this.card?.draw();
    if (error) this.#append(`${stripVTControlCharacters(error.traceback.join("\n"))}\n`);
    if (error) this.card?.show("error", { ...error });
    else if (rendered) this.card?.showResult(rendered);
  }

  /** Adds what an attempt has changed to what earlier ones did. */
  noteChanges({ added, changed, removed }: StoredCheckpoint["changes"]): void {
    const names = new Set([...this.record.made, ...added, ...changed]);
    this.record.made = [...names].filter((name) => !removed.includes(name)).sort();
  }

  get #finalCheckpoint(): string | null {
    return this.active ? null : (this.checkpoint?.id ?? null);
  }

  #append(text: string): void {
    (this.log ??= new JobLog()).append(text);
  }
}
