import { inspect, types } from "node:util";
import type { JobStatus } from "../../api";
import type { JobKey, JobReport } from "../../channel/job-messages";
import { call } from "../channel";
import { currentContext } from "../execution/causes";
import { refuseOptions } from "../history/calls/options";
import { handleSource } from "./handle-source";

/** A handle from a history of format 1 has no id of its own. */
function keyOf(handle: JobHandle): JobKey {
  return Object.hasOwn(handle, "id") ? { id: handle.id } : { cell: handle.cell, run: handle.run };
}

/** Starts another attempt at a job, or at each unfinished trial of a sweep. */
export function retry(key: JobKey): void {
  const { id, cell } = currentContext();
  call("retryJob", { key, cause: { id, cell }, env: { ...process.env } });
}

/**
 * What `TM.thread` returns. It holds only plain data, so it can be saved, which histories do under
 * the name `%Job%`. It is not thenable, so a cell can return it.
 */
export class JobHandle {
  readonly cell: number;
  readonly run: string;

  static {
    Object.defineProperty(this, "name", { value: "Job" });
  }

  constructor({ id, run, cell }: Pick<JobReport, "id" | "run" | "cell">) {
    this.cell = cell;
    this.run = run;
    Object.defineProperty(this, "id", { value: id, enumerable: true });
    Object.freeze(this);
  }

  get id(): string {
    return call("job", keyOf(this)).id;
  }

  get status(): JobStatus {
    return call("job", keyOf(this)).status;
  }

  get log(): string {
    return call("jobLog", keyOf(this));
  }

  get error(): string | null {
    return call("job", keyOf(this)).error;
  }

  get reason(): string | null {
    return call("job", keyOf(this)).reason;
  }

  get checkpoint(): string | null {
    return call("job", keyOf(this)).checkpoint;
  }

  get done(): Promise<unknown> {
    return handleSource().result(call("job", keyOf(this)));
  }

  cancel(): void {
    call("cancelJob", keyOf(this));
  }

  retry(options?: unknown): void {
    refuseOptions("job.retry", options);
    retry(keyOf(this));
  }

  toJSON(): Pick<JobReport, "id" | "cell" | "status" | "error"> & { log: string } {
    const { id, cell, status, error } = call("job", keyOf(this));
    return { id, cell, status, error, log: this.log };
  }

  [inspect.custom](): string {
    const { cell, run } = this;
    const origin = run === handleSource().run ? "" : ", of an earlier run";
    try {
      const { status, error, reason } = call("job", keyOf(this));
      const fields = inspect({ cell, status, ...(error && { error }), ...(reason && { reason }) });
      return `Job ${fields.replace(/\s}$/, (end) => origin + end)}`;
    } catch {
      return `Job { cell: ${cell}${origin} }`;
    }
  }
}

/** Unlike `instanceof`, it runs no trap of a proxy. */
export function isInstance<T extends object>(value: unknown, type: { prototype: T }): value is T {
  if (Object(value) !== value || types.isProxy(value)) return false;
  return Object.getPrototypeOf(value) === type.prototype;
}
