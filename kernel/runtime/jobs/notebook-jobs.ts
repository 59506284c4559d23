/** Jobs as the notebook's code sees them. The kernel process keeps the registry. */
import { isActive } from "../../api/card";
import type { JobLaunch, JobReport } from "../../channel/job-messages";
import type { Setup } from "../../channel/messages";
import { call, shared } from "../channel";
import { type Context, currentContext } from "../execution/causes";
import type { Transcript } from "../execution/transcript";
import type { Machine } from "../history/types";
import { fieldsOf } from "./sweeps/fields";
import { setHandleSource } from "./handle-source";
import { isInstance, JobHandle } from "./job-handle";
import type { PreparedJob, Work } from "./job-input";
import { checkSweepOptions, clusterOptions, type JobOptions } from "./options";
import { pointsOf } from "./sweeps/points";
import { SweepHandle } from "./sweeps/sweep-handle";
import { SweepResults } from "./sweeps/sweep-results";

/** The result of one attempt at a job. */
interface Outcome extends PromiseWithResolvers<unknown> {
  loading?: Promise<void>;
}

function failure({ cell, status, error }: JobReport): Error {
  const how = status === "cancelled" ? "was cancelled." : `failed: ${error}`;
  return new Error(`The job of cell ${cell} ${how}`);
}

/** Starts jobs and sweeps, makes their handles, and brings their results in. */
export class Jobs {
  readonly #machine: () => Machine;
  readonly #transcript: Transcript;
  readonly #setup: Setup;
  readonly #sweeps: SweepResults;
  /** By the job's id and attempt. */
  readonly #outcomes = new Map<string, Outcome>();
  readonly #loading = new Set<Promise<void>>();

  constructor(machine: () => Machine, transcript: Transcript, setup: Setup) {
    this.#machine = machine;
    this.#transcript = transcript;
    this.#setup = setup;
    this.#sweeps = new SweepResults(machine, setup.role === "job");
    setHandleSource({
      run: setup.run,
      result: (report) => this.#result(report),
      trials: (id) => this.#sweeps.trials(id),
      finishedTrials: (id) => this.#sweeps.finished(id),
    });
  }

  start(work: Work, options: JobOptions): JobHandle {
    const context = this.#launchContext("TM.thread");
    const { cell } = context;
    if (context.startedJob) {
      throw new Error("TM.thread can be called at most once per cell. TM.sweep starts many jobs.");
    }
    const id = call("startJob", this.#prepare(context, work, options).launch);
    context.startedJob = true;
    this.#transcript.setOutLater(cell, () => this.#resultNow(cell));
    return new JobHandle({ id, run: this.#setup.run, cell });
  }

  sweep(space: unknown, fn: unknown, given: unknown): SweepHandle {
    if (typeof fn !== "function") throw new TypeError("TM.sweep takes a space and a function.");
    const options = checkSweepOptions(given);
    const context = this.#launchContext("TM.sweep");
    const points = pointsOf(space, options);
    const params = points.map((point) => fieldsOf(point, "point"));
    const work = { fn, points: points.map((point) => [point]) };
    const { launch, points: stored } = this.#prepare(context, work, options);
    const { value, ids } = stored!;
    const trials = ids.map((id, at) => ({ id, params: params[at] }));
    const id = call("startSweep", { ...launch, points: value, trials, maxJobs: options.maxJobs });
    this.#sweeps.started(id, value);
    return new SweepHandle({ id, run: this.#setup.run, cell: context.cell });
  }

  find(ref: unknown): JobHandle {
    if (typeof ref === "string") return new JobHandle(call("job", { id: ref }));
    if (Number.isInteger(ref)) return new JobHandle(call("job", { cell: ref as number }));
    throw new TypeError("TM.job takes the number of a cell, or the id of a job.");
  }

  listJobs(): JobHandle[] {
    return call("listJobs", "jobs").map((job) => new JobHandle(job));
  }

  listSweeps(): SweepHandle[] {
    return call("listJobs", "sweeps").map((sweep) => new SweepHandle(sweep));
  }

  /** Whether this is the handle of a job or a sweep that the cell started, and so shows already. */
  isShownBy(cell: number, value: unknown): boolean {
    const isHandle = isInstance(value, JobHandle) || isInstance(value, SweepHandle);
    return isHandle && value.cell === cell && value.run === this.#setup.run;
  }

  /** Makes the job's result `Out[n]`, then settles `done`. */
  ended(report: JobReport): Promise<void> {
    const isAwaited = report.sweep === undefined || this.#outcomes.has(attemptKey(report));
    const loading = Promise.all([
      isAwaited && this.#settle(report),
      report.sweep !== undefined && this.#sweeps.trialEnded(report),
    ]).then(() => void this.#loading.delete(loading));
    this.#loading.add(loading);
    return loading;
  }

  sweepEnded(id: string): void {
    this.#sweeps.sweepEnded(id);
  }

  /** What a cell must wait for to see the result of every job that has ended. */
  pendingResults(): Promise<unknown> | undefined {
    return this.#loading.size > 0 ? Promise.allSettled(this.#loading) : undefined;
  }

  /** A termination may have dropped the loads, which then never settle. */
  abandonPendingResults(): void {
    this.#loading.clear();
    for (const outcome of this.#outcomes.values()) outcome.loading &&= undefined;
  }

  #launchContext(name: string): Context {
    const context = currentContext();
    if (this.#setup.role === "job") throw new Error("A job cannot start another job.");
    if (!context.numbered) throw new Error(`${name} needs a cell with a number of its own.`);
    return context;
  }

  #prepare(
    { id, cell }: Context,
    work: Work,
    options: JobOptions,
  ): { launch: JobLaunch; points: PreparedJob["points"] } {
    const slurm = clusterOptions(options, shared().settings, this.#setup.folder);
    const { pin, parent, input, points } = this.#machine().prepareJob(work);
    const stored = { input, cwd: process.cwd(), slurm, ...("code" in work && work) };
    const env = { ...process.env };
    return { launch: { cause: { id, cell }, pin, parent, work: stored, env }, points };
  }

  #settle(report: JobReport): Promise<void> {
    const outcome = this.#outcome(report);
    return (outcome.loading ??= this.#load(report, outcome));
  }

  async #load(report: JobReport, outcome: Outcome): Promise<void> {
    const { cell, run, sweep, status, result } = report;
    const hasOut = run === this.#setup.run && sweep === undefined;
    try {
      if (status !== "done") throw failure(report);
      await this.#machine().preloadModules();
      const value = this.#machine().copyResult(result);
      if (hasOut) this.#transcript.setOut(cell, value);
      outcome.resolve(value);
    } catch (error) {
      if (hasOut && status !== "done") this.#transcript.setOutLater(cell, () => undefined);
      outcome.reject(error as Error);
    }
  }

  /** For a cell that asks before it has let the event loop bring the job's result in. */
  #resultNow(cell: number): unknown {
    const { status } = call("job", { cell });
    if (isActive({ status })) {
      throw new Error(`Cell ${cell} has no result yet: its job is still running.`);
    }
    return status === "done" ? this.#machine().calls.ans(cell) : undefined;
  }

  #result(report: JobReport): Promise<unknown> {
    // The result is an object that no variable may name.
    this.#machine().reachedHidden();
    if (!isActive(report)) void this.#settle(report);
    else if (this.#setup.role === "job") throw new Error("A job cannot wait for another job.");
    return this.#outcome(report).promise;
  }

  #outcome(report: JobReport): Outcome {
    let outcome = this.#outcomes.get(attemptKey(report));
    if (!outcome) {
      outcome = Promise.withResolvers();
      // The job's own cell shows a failure, whether or not anything waits for it.
      outcome.promise.catch(() => undefined);
      this.#outcomes.set(attemptKey(report), outcome);
    }
    return outcome;
  }
}

function attemptKey({ id, attempt }: JobReport): string {
  return `${id} ${attempt}`;
}
