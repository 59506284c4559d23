import type { JobRow, JobStatus } from "../api";
import { messageOf, type JobEnd, type JobReport, type JobSpec } from "../channel/messages";
import { SAVING_OFF } from "../store";
import { Job } from "./job";
import { record } from "./record";
import type { JobHost, Runner, StartedJob } from "./types";

const TICK_MS = 200;

/** Every job of the run: which wait, which run, and what became of the rest. */
export class Registry {
  readonly #runner: Runner;
  readonly #host: JobHost;
  readonly #jobs = new Map<number, Job>();
  readonly #queue = new Set<Job>();
  readonly #running = new Map<Job, StartedJob>();
  readonly #finished: number[] = [];
  /** Jobs that ended before their own cell did, and so before there was a parent for their checkpoint. */
  #early: (() => void)[] = [];
  #pins = 0;
  #ticker: NodeJS.Timeout | undefined;
  #progressed = false;
  #closed = false;

  constructor(runner: Runner, host: JobHost) {
    this.#runner = runner;
    this.#host = host;
  }

  /** Whether any job still has data pinned in the history. */
  get holdHistory(): boolean {
    return this.#pins > 0;
  }

  submit(spec: JobSpec): void {
    if (this.#closed) throw new Error("The kernel is shutting down.");
    const job = new Job(spec, this.#host.cellOf(spec.cause), this.#host.settings().saving);
    const { cell } = job.row;
    this.#jobs.set(cell, job);
    this.#queue.add(job);
    this.#pins++;
    if (!job.saves) job.cell.unsaved(SAVING_OFF);
    this.#start();
    job.draw();
    this.#host.changed();
  }

  /** Call when `maxJobs` may have grown. */
  startWaiting(): void {
    if (this.#start()) this.#host.changed();
  }

  /** Does nothing to a job that has ended. */
  cancel(cell: number): void {
    const job = this.#find(cell);
    this.#running.get(job)?.stop();
    this.#end(job, "cancelled", {});
  }

  /** Call after each cell's checkpoint. */
  cellEnded(): void {
    for (const save of this.#early.splice(0)) save();
  }

  has(cell: number): boolean {
    return this.#jobs.has(cell);
  }

  rows(): JobRow[] {
    return [...this.#jobs.values()].map(({ row }) => row);
  }

  cells(): { running: number[]; finished: number[] } {
    const active = [...this.#jobs.values()].filter((job) => job.active);
    return { running: active.map(({ row }) => row.cell), finished: this.#finished };
  }

  report(cell: number): JobReport {
    const { status, error } = this.#find(cell).row;
    return { cell, status, error };
  }

  log(cell: number): string {
    return this.#find(cell).log;
  }

  /** Why a cell's number stands for no checkpoint yet. */
  whyPending(cell: number): string | undefined {
    const job = this.#jobs.get(cell);
    if (job?.active) return "Its job is still running.";
    return job?.cell.isRunning() ? "Its cell is still running." : undefined;
  }

  /** Cancels every job, and waits until their processes have gone. */
  async close(): Promise<void> {
    this.#closed = true;
    for (const cell of this.cells().running) this.cancel(cell);
    this.cellEnded();
    await this.#runner.close();
  }

  #find(cell: number): Job {
    const job = this.#jobs.get(cell);
    if (!job) throw new Error(`Cell ${cell} started no job.`);
    return job;
  }

  /** Returns whether it started any. */
  #start(): boolean {
    const before = this.#running.size;
    for (const job of this.#queue) {
      if (this.#closed || this.#running.size >= this.#host.settings().maxJobs) break;
      this.#queue.delete(job);
      this.#launch(job);
    }
    if (this.#running.size > 0) {
      this.#ticker ??= setInterval(() => this.#tick(), TICK_MS);
    } else {
      clearInterval(this.#ticker);
      this.#ticker = undefined;
    }
    return this.#running.size > before;
  }

  #launch(job: Job): void {
    const fail = (error: unknown): void => {
      const evalue = messageOf(error);
      this.#end(job, "failed", { error: { ename: "Crashed", evalue, traceback: [evalue] } });
    };
    job.begin();
    try {
      const started = this.#runner.start(job.spec, {
        raw: (name, text) => job.print(name, text),
        news: (news) => {
          if (news.kind === "historyChanged") this.#host.historyChanged(news.added);
          else if ("cause" in news) job.output(news);
          this.#progressed ||= news.kind === "progress";
        },
      });
      this.#running.set(job, started);
      started.result.then((end) => this.#end(job, end.error ? "failed" : "done", end), fail);
      job.draw();
    } catch (error) {
      queueMicrotask(() => fail(error));
    }
  }

  #tick(): void {
    for (const job of this.#running.keys()) job.draw();
    if (this.#progressed) this.#host.changed();
    this.#progressed = false;
  }

  #end(job: Job, status: JobStatus, end: JobEnd): void {
    if (!job.active) return;
    const { cell } = job.row;
    const gone = this.#running.get(job)?.gone;
    this.#queue.delete(job);
    this.#running.delete(job);
    this.#finished.push(cell);
    job.end(status, end);

    const saved = Promise.withResolvers<void>();
    const save = (): void => saved.resolve(this.#save(job, end));
    if (job.cell.isRunning()) this.#early.push(() => (save(), this.#host.changed()));
    else save();
    const result = end.output?.result ?? null;
    const delivered = this.#host.deliver({ ...this.report(cell), result });
    void Promise.allSettled([saved.promise, delivered, gone]).then(() => this.#release(job));

    const notice = this.#notify(job);
    this.#start();
    this.#host.changed(notice);
  }

  #save(job: Job, { output }: JobEnd): void {
    if (!job.saves) return;
    try {
      const checkpoint = record(this.#host.history(), this.#host.run, job, output);
      job.row.checkpoint = checkpoint.id;
      job.cell.saved(checkpoint);
    } catch (error) {
      job.cell.unsaved(messageOf(error));
      job.cell.notice("stderr", `The job's variables were not saved. ${messageOf(error)}\n`);
    }
  }

  #release(job: Job): void {
    this.#pins--;
    // The end of the run frees every pin, this one too if the history refuses now.
    if (this.#closed) return;
    try {
      this.#host.history().unpin(job.spec.input.pin);
    } catch {}
    this.#host.released();
  }

  /** Returns the notice for the comm's clients, if they are to have one. */
  #notify(job: Job): { cell: number; ok: boolean; text: string } | undefined {
    const { cell, status } = job.row;
    if (status === "cancelled") return undefined;
    const { notifyJupyter, notifyTerminal } = this.#host.settings();
    const ok = status === "done";
    const text = `Cell ${cell} ${ok ? "finished" : "had an error"}.`;
    if (notifyTerminal) this.#host.announce(text);
    if (!notifyJupyter) return undefined;
    job.cell.notice(ok ? "stdout" : "stderr", `${text}\n`);
    return { cell, ok, text };
  }
}
