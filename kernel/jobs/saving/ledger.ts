import { messageOf } from "../../api/values";
import { type JobCheckpoint, type JobOutput, resumePin } from "../../channel/job-messages";
import { inputRoots, newId, storedChunk, type StoredCheckpoint } from "../../store";
import type { Job } from "../job";
import { JobLog } from "./job-log";
import { recordEnd, recordPartway } from "./record";
import type { JobHost } from "../types";

/** Writes jobs to the history, and keeps count of the pins that they share. */
export class JobLedger {
  readonly #host: JobHost;
  readonly #pinUsers = new Map<string, number>();
  /** Trials' checkpoints that clients have yet to hear of. */
  #unannounced: StoredCheckpoint[] = [];
  #onlyAdded = true;
  /** The last warning, which a sweep would otherwise repeat for each trial. */
  #warning: string | undefined;
  #isClosed = false;

  constructor(host: JobHost) {
    this.#host = host;
  }

  /** Writes the records of jobs that have not ended. A failure is only a warning, as the jobs can still run. */
  open(jobs: readonly Job[]): void {
    const saving = jobs.filter((job) => job.saves && job.active).map((job) => job.stored);
    try {
      if (saving.length > 0) this.#host.history().jobs.put(this.#host.run, saving);
    } catch (error) {
      this.#host.warn(`A restart would lose track of this job. ${messageOf(error)}`);
    }
  }

  /** Writes what a job has printed since the last call. */
  writeLog({ id, saves, log }: Job): void {
    try {
      if (!saves) return;
      log?.flush((text, replace) =>
        this.#host.history().jobs.appendLog(id, this.#host.hideSecrets(text), replace),
      );
    } catch {
      // The next call tries again, and the job's checkpoint has the whole log.
    }
  }

  /** Gives a job whose kernel died the log that it had written. */
  recoverLog(job: Job): void {
    job.log = new JobLog();
    job.log.append(this.#host.history().jobs.log(job.id));
  }

  readLog({ log, checkpoint, active }: Job): string {
    if (log || active || !checkpoint?.log) return log?.text ?? "";
    return this.#host.history().read(checkpoint.log).toString();
  }

  /** Saves a job's `TM.checkpoint()`, which its next attempt starts from. Returns whether the history has it. */
  savePartway(job: Job, checkpoint: JobCheckpoint): boolean {
    const { id, pin, state, changes, input } = checkpoint;
    const { record } = job;
    const history = this.#host.history();
    try {
      this.unpin(job.pins.splice(1, 1, this.hold(resumePin(pin))));
      if (!job.saves) return false;
      // A kernel that attaches to a cluster's job meets its checkpoints again.
      if (history.find(id, job.source.run)) return true;
      this.#saved(job, recordPartway(history, this.#host.run, job, checkpoint), false);
      record.saved = { id, state };
      if (record.work) record.work = { ...record.work, input };
      job.noteChanges(changes);
      this.writeLog(job);
      this.open([job]);
      return true;
    } finally {
      this.unpin([pin]);
    }
  }

  /** Saves a job's end. Returns false, after a warning, if it could not. */
  saveEnd(job: Job, output?: JobOutput): boolean {
    if (!job.saves) return true;
    try {
      const log = this.#host.hideSecrets(job.log?.text ?? "");
      const saved = recordEnd(this.#host.history(), this.#host.run, job, log, output);
      const isFirst = job.checkpoint === undefined;
      job.checkpoint = { id: saved.id, log: saved.log };
      // A sweep's logs can add up to more than memory holds.
      if (job.sweep) job.log = undefined;
      this.#saved(job, saved, isFirst && job.sweep !== undefined);
      return true;
    } catch (error) {
      const warning = `The job's variables were not saved. ${messageOf(error)}`;
      if (job.source.run === this.#host.run) job.card?.cell.unsaved(messageOf(error));
      job.output({
        kind: "stream",
        cause: 0,
        name: "stderr",
        text: `${warning}\n`,
        uncapped: true,
      });
      if (!job.card && warning !== this.#warning) this.#host.warn((this.#warning = warning));
      return false;
    }
  }

  /** Tells clients of the checkpoints that trials have saved since the last call. */
  announce(): void {
    if (this.#unannounced.length === 0) return;
    this.#host.saved(this.#unannounced.splice(0), this.#onlyAdded);
    this.#onlyAdded = true;
  }

  /** Pins the inputs of jobs that are to run again. Throws if those are no longer stored. */
  pinInputs(jobs: readonly Job[]): void {
    const pin = `${this.#host.run}-${newId()}`;
    const roots = new Set(jobs.flatMap(({ record }) => inputRoots(record.work!.input)));
    this.#host.history().pin(pin, this.#host.run, [...roots].map(storedChunk));
    for (const job of jobs) this.unpin(job.pins.splice(0, Infinity, this.hold(pin)));
  }

  /** Counts one more user of a pin, and returns its key. */
  hold(pin: string): string {
    this.#pinUsers.set(pin, (this.#pinUsers.get(pin) ?? 0) + 1);
    return pin;
  }

  /** Counts one user less of each pin, and frees those that have none. */
  unpin(pins: readonly string[]): void {
    for (const pin of pins) {
      const users = (this.#pinUsers.get(pin) ?? 1) - 1;
      if (users > 0) this.#pinUsers.set(pin, users);
      else this.#pinUsers.delete(pin);
      try {
        if (users === 0 && !this.#isClosed) this.#host.history().unpin(pin);
      } catch {
        // The end of the run frees every pin.
      }
    }
  }

  /** Leaves the pins to the end of the run. */
  close(): void {
    this.#isClosed = true;
  }

  #saved(job: Job, checkpoint: StoredCheckpoint, onlyAdded: boolean): void {
    if (!job.sweep) return this.#host.saved([checkpoint], onlyAdded, job.card?.cell);
    this.#unannounced.push(checkpoint);
    this.#onlyAdded &&= onlyAdded;
  }
}
