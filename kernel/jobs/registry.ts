import type { JobList, JobRow } from "../api";
import { messageOf } from "../api/values";
import type { Environment, JobKey, JobLaunch, JobReport } from "../channel/job-messages";
import type { SweepLaunch, SweepReport } from "../channel/job-messages";
import type { Cause } from "../channel/messages";
import { attempt, DamagedError, type JobRecord, newId, SAVING_OFF } from "../store";
import { Attempts } from "./attempts";
import { JobCard } from "./display/job-card";
import { shutdownLines } from "./display/notices";
import { Job } from "./job";
import { JobIndex } from "./job-index";
import { JobLedger } from "./saving/ledger";
import { Sweep } from "./sweep";
import type { JobHost, Runners } from "./types";

/** How many ended jobs of earlier runs `list` gives. */
const EARLIER_ROWS = 50;

/** The notebook's jobs and sweeps, of this run and of earlier ones: what cells and clients ask of them. */
export class Registry {
  readonly #host: JobHost;
  readonly #index: JobIndex;
  readonly #ledger: JobLedger;
  readonly #attempts: Attempts;
  /** What cells of this run show. */
  readonly #displays = new Set<JobCard | Sweep>();
  #isClosed = false;

  constructor(runners: Runners, host: JobHost) {
    this.#host = host;
    this.#index = new JobIndex(host);
    this.#ledger = new JobLedger(host);
    this.#attempts = new Attempts(runners, host, this.#ledger);
  }

  /** Whether any job still has data pinned in the history. */
  get holdHistory(): boolean {
    return this.#attempts.holdHistory;
  }

  /** Returns the job's id. */
  submit(launch: JobLaunch): string {
    const job = this.#create(launch, {});
    this.#index.own(job);
    this.#show(job, launch.cause);
    if (!job.saves) job.card!.cell.unsaved(SAVING_OFF);
    this.#attempts.begin([job]);
    return job.id;
  }

  /** Returns the sweep's id. */
  submitSweep(launch: SweepLaunch): string {
    const { work, points, maxJobs } = launch;
    const sweep = newId();
    const kept = work.input.transient ? null : points;
    const jobs = launch.trials.map(({ id, params }, index) =>
      this.#create(launch, {
        work: { ...work, input: { ...work.input, args: { value: points, id } } },
        trial: { sweep, index, points: kept, params, result: null, maxJobs },
      }),
    );
    for (const job of jobs) this.#index.own(job, points);
    this.#show(jobs[0], launch.cause);
    this.#attempts.begin(jobs);
    return sweep;
  }

  /** Takes over what kernels that have gone left unfinished. Call it whenever the run enters a history. */
  adopt(): void {
    this.#index.invalidate();
    try {
      const open = this.#host.history().jobs.adopt(this.#host.run);
      if (open.length === 0) return;
      const jobs = open.map((stored) => new Job(stored, true));
      const earlier = new Map(this.#index.jobs().map((job) => [job.id, job.checkpoint]));
      for (const job of jobs)
        this.#index.own(Object.assign(job, { checkpoint: earlier.get(job.id) }));
      const onCluster = jobs.filter(({ ticket }) => ticket);
      // The pin makes a clear wait to scrub what these jobs hold. They can be collected without it.
      attempt(() => this.#ledger.pinInputs(onCluster.filter(({ record }) => record.work)));
      this.#attempts.begin(onCluster);
      this.#attempts.abandon(jobs.filter(({ ticket }) => !ticket));
    } catch (error) {
      this.#host.report(`The jobs of earlier runs cannot be read. ${messageOf(error)}`);
    }
  }

  /** Call it when checkpoints may have gone. */
  historyChanged(): void {
    this.#index.invalidate();
  }

  /** Call when `maxJobs` may have grown. */
  startWaiting(): void {
    if (this.#attempts.startWaiting()) this.#host.changed();
  }

  /** Does nothing to a job that has ended. */
  cancel(key: JobKey): void {
    const found = this.#index.find(key);
    this.#attempts.cancel(found instanceof Sweep ? found.trials : [found]);
  }

  /** Runs a job again, or each trial of a sweep that is not done. `from` is the calling cell, if there is one. */
  retry(key: JobKey, from?: { cause: Cause; env: Environment }): void {
    if (this.#isClosed) throw new Error("The kernel is shutting down.");
    const found = this.#index.find(key);
    const canRetry = ({ active, record }: Job): boolean => !active && record.status !== "done";
    const jobs = (found instanceof Sweep ? found.trials : [found]).filter(canRetry);
    if (found instanceof Job && jobs.length === 0) {
      throw new Error(
        `The job is ${found.record.status}. Only one that has failed or was cancelled can be retried.`,
      );
    }
    if (jobs.length === 0) return;
    for (const job of jobs) this.#attempts.saveEarly(job);
    this.#pinInputs(jobs);
    for (const job of jobs) {
      this.#index.own(job);
      job.requeue();
      job.env = from?.env ?? job.env;
      const start = job.record.saved ? "its last checkpoint" : "the start";
      job.card?.notice("stdout", `Running the job again, from ${start}.\n`);
    }
    if (from) this.#show(jobs[0], from.cause);
    this.#attempts.begin(jobs);
  }

  /** Call after each cell's checkpoint. `isBatch` says that its client reads only the running cell's output. */
  cellEnded(isBatch: boolean): void {
    this.#attempts.saveEarly();
    if (isBatch) for (const display of this.#displays) display.relay();
  }

  list(): JobList {
    const { run, settings } = this.#host;
    const { persist } = settings();
    const rows = this.#index.singles().map((job) => job.row(persist));
    const earlier = rows.filter((row) => row.run !== run);
    const isListed = ({ ended }: JobRow, at: number): boolean =>
      ended === null || at >= earlier.length - EARLIER_ROWS;
    return {
      jobs: rows.filter((row) => row.run === run),
      earlier: earlier.filter(isListed),
      sweeps: this.#index.sweeps().map((sweep) => sweep.row()),
    };
  }

  /** What a handle needs, of every job or of every sweep. */
  identities(kind: "jobs" | "sweeps"): Pick<JobReport, "id" | "run" | "cell">[] {
    const all =
      kind === "jobs"
        ? this.#index.jobs().map((job) => job.report())
        : this.#index.sweeps().map((sweep) => sweep.row());
    return all.map(({ id, run, cell }) => ({ id, run, cell }));
  }

  cells(): { running: number[]; finished: number[] } {
    const own = [...this.#attempts.active].filter(({ source }) => source.run === this.#host.run);
    const running = new Set(own.map(({ record }) => record.cell));
    return { running: [...running], finished: [...this.#attempts.finished.difference(running)] };
  }

  report(key: JobKey): JobReport {
    return this.#job(key).report();
  }

  /** Null if the sweep has not changed `since` that version. */
  reportSweep(id: string, since?: number): SweepReport | null {
    const found = this.#index.find({ id });
    if (found instanceof Job) throw new Error(`${id} is a job, and not a sweep.`);
    return found.report(since);
  }

  log(key: JobKey): string {
    return this.#ledger.readLog(this.#job(key));
  }

  /** The job that this run's cell of that number started, or else the latest earlier run's. */
  latestOfCell(cell: number): JobKey {
    const job = this.#index.jobs().findLast(({ record }) => record.cell === cell && !record.trial);
    return job ? { id: job.id } : { cell };
  }

  /** Why a cell's number stands for no checkpoint yet. */
  whyPending(cell: number): string | undefined {
    const job = this.#index.ofCell(cell);
    if (job?.active) return "Its job is still running.";
    return job?.card?.cell.isRunning() ? "Its cell is still running." : undefined;
  }

  /** Cancels every job that cannot outlive the kernel, and waits until their processes have gone. */
  close(): Promise<void> {
    this.#isClosed = true;
    const { run, settings, report } = this.#host;
    const active = [...this.#attempts.active];
    const goOn = active.filter((job) => job.outlivesKernel(settings().persist));
    const doomed = active.filter((job) => !job.outlivesKernel(settings().persist));
    for (const line of [...shutdownLines(doomed, run, false), ...shutdownLines(goOn, run, true)])
      report(line);
    return this.#attempts.close(doomed);
  }

  #create({ cause: { cell }, pin, parent, work, env }: JobLaunch, more: Partial<JobRecord>): Job {
    if (this.#isClosed) throw new Error("The kernel is shutting down.");
    const record: JobRecord = {
      ...{ id: newId(), cell, status: "queued", started: null, ended: null, error: null },
      ...{ made: [], work, cluster: work.slurm && true, ...more },
    };
    const source = { ...this.#host.sourceOf(cell), parent };
    const job = new Job({ record, source }, this.#host.settings().saving);
    return Object.assign(job, { env, pins: [this.#ledger.hold(pin)] });
  }

  /** Makes a cell show the job, or its sweep, unless one does already. */
  #show(job: Job, cause: Cause): void {
    const { sweep, source } = job;
    const cell = this.#host.cellOf(cause);
    if (sweep) sweep.cell ??= cell;
    else {
      const row = (): JobRow => job.row(this.#host.settings().persist);
      job.card ??= new JobCard(cell, row, source.request ?? "", source.run === this.#host.run);
    }
    this.#displays.add(sweep ?? job.card!);
  }

  #pinInputs(jobs: readonly Job[]): void {
    const refusal = (why: string): string =>
      `The job cannot be retried: ${why} Run its cell again.`;
    const lacking = jobs.find(({ record }) => !record.work);
    if (lacking) {
      const why = lacking.saves
        ? "its input was not kept, as it came from an earlier release or held what TM.dontSave leaves out."
        : "saving was off, so its input was not kept.";
      throw new Error(refusal(why));
    }
    try {
      this.#ledger.pinInputs(jobs);
    } catch (cause) {
      if (!(cause instanceof DamagedError)) throw cause;
      throw new Error(refusal("its input has been forgotten."), { cause });
    }
  }

  #job(key: JobKey): Job {
    const found = this.#index.find(key);
    if (found instanceof Sweep) throw new Error(`${found.id} is a sweep, which TM.sweeps() lists.`);
    return found;
  }
}
