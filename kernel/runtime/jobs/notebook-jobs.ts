/** Jobs as the notebook's code sees them. The kernel process keeps the registry. */
import { isActive } from "../../api/card";
import type { JobReport, Setup } from "../../channel/messages";
import { currentContext } from "../execution/causes";
import { call } from "../channel";
import { Job, setJobSource } from "./job-handle";
import type { Machine } from "../history/types";
import type { Transcript } from "../execution/transcript";

interface Outcome {
  promise: Promise<unknown>;
  resolve(value: unknown): void;
  reject(error: Error): void;
}

function failure({ cell, status, error }: JobReport): Error {
  const how = status === "cancelled" ? "was cancelled." : `failed: ${error}`;
  return new Error(`The job of cell ${cell} ${how}`);
}

export class Jobs {
  readonly #machine: () => Machine;
  readonly #transcript: Transcript;
  readonly #insideJob: boolean;
  readonly #outcomes = new Map<number, Outcome>();
  readonly #loading = new Set<Promise<void>>();

  constructor(machine: () => Machine, transcript: Transcript, { run, role }: Setup) {
    this.#machine = machine;
    this.#transcript = transcript;
    this.#insideJob = role === "job";
    setJobSource({ run, done: (cell) => this.#done(cell) });
  }

  start(work: { fn: () => unknown } | { code: string }): Job {
    const context = currentContext();
    const { id, cell } = context;
    if (this.#insideJob) throw new Error("A job cannot start another job.");
    if (!context.numbered) throw new Error("TM.thread needs a cell with a number of its own.");
    if (context.startedJob) throw new Error("TM.thread can be called at most once per cell.");
    const input = this.#machine().prepareJob(work, cell);
    const place = { cwd: process.cwd(), env: { ...process.env } };
    call("startJob", { cause: { id, cell }, input, ...place, ...("code" in work && work) });
    context.startedJob = true;
    this.#outcome(cell);
    this.#transcript.setOutLater(cell, () => this.#resultNow(cell));
    return new Job(cell);
  }

  find(cell: number): Job {
    if (!Number.isInteger(cell)) throw new TypeError("TM.job takes the number of a cell.");
    return new Job(this.#outcomes.has(cell) ? cell : call("job", cell).cell);
  }

  /** Makes the job's result `Out[n]`, then settles `done`. */
  ended(report: JobReport & { result: string | null }): Promise<void> {
    const loading = this.#load(report).finally(() => this.#loading.delete(loading));
    this.#loading.add(loading);
    return loading;
  }

  /** What a cell must wait for to see the result of every job that has ended. */
  pendingResults(): Promise<unknown> | undefined {
    return this.#loading.size > 0 ? Promise.allSettled(this.#loading) : undefined;
  }

  /** A termination may have dropped the loads, which then never settle. */
  abandonPendingResults(): void {
    this.#loading.clear();
  }

  async #load(report: JobReport & { result: string | null }): Promise<void> {
    const outcome = this.#outcome(report.cell);
    try {
      if (report.status !== "done") throw failure(report);
      const value = await this.#machine().loadResult(report.result);
      this.#transcript.setOut(report.cell, value);
      outcome.resolve(value);
    } catch (error) {
      if (report.status !== "done") this.#transcript.setOutLater(report.cell, () => undefined);
      outcome.reject(error as Error);
    }
  }

  /** For a cell that asks before it has let the event loop bring the job's result in. */
  #resultNow(cell: number): unknown {
    const { status } = call("job", cell);
    if (isActive({ status })) {
      throw new Error(`Cell ${cell} has no result yet: its job is still running.`);
    }
    return status === "done" ? this.#machine().calls.ans(cell) : undefined;
  }

  #done(cell: number): Promise<unknown> {
    // The result is an object that no variable may name.
    this.#machine().reachedHidden();
    const known = this.#outcomes.get(cell);
    if (known) return known.promise;
    // Another process started the job.
    const report = call("job", cell);
    if (report.status === "done") return (async () => this.#transcript.Out[cell])();
    if (report.status === "failed" || report.status === "cancelled") {
      return Promise.reject(failure(report));
    }
    if (this.#insideJob) throw new Error("A job cannot wait for another job.");
    return this.#outcome(cell).promise;
  }

  #outcome(cell: number): Outcome {
    let outcome = this.#outcomes.get(cell);
    if (!outcome) {
      outcome = Promise.withResolvers();
      // The job's own cell shows a failure, whether or not anything waits for it.
      outcome.promise.catch(() => undefined);
      this.#outcomes.set(cell, outcome);
    }
    return outcome;
  }
}
