import { inspect, types } from "node:util";
import type { JobStatus } from "../../api";
import type { JobReport } from "../../channel/messages";
import { call } from "../channel";

export interface JobSource {
  readonly run: string;
  done(cell: number): Promise<unknown>;
}

let source: JobSource;

export function setJobSource(given: JobSource): void {
  source = given;
}

function cellOf({ cell, run }: Job): number {
  if (run !== source.run) throw new Error(`The job of cell ${cell} belongs to an earlier run.`);
  return cell;
}

/** A handle holds only plain data, so it can be saved. It is not thenable, so a cell can return it. */
export class Job {
  readonly cell: number;
  readonly run = source.run;

  constructor(cell: number) {
    this.cell = cell;
    Object.freeze(this);
  }

  get status(): JobStatus {
    return call("job", cellOf(this)).status;
  }

  get log(): string {
    return call("jobLog", cellOf(this));
  }

  get error(): string | null {
    return call("job", cellOf(this)).error;
  }

  get done(): Promise<unknown> {
    return source.done(cellOf(this));
  }

  cancel(): void {
    call("cancelJob", cellOf(this));
  }

  toJSON(): JobReport & { log: string } {
    return { ...call("job", cellOf(this)), log: this.log };
  }

  [inspect.custom](): string {
    if (this.run !== source.run) return `Job { cell: ${this.cell}, of an earlier run }`;
    const { status, error } = call("job", this.cell);
    return `Job ${inspect({ cell: this.cell, status, ...(error !== null && { error }) })}`;
  }
}

/** Unlike `instanceof`, it runs no trap of a proxy. */
export function isJob(value: unknown): value is Job {
  if (Object(value) !== value || types.isProxy(value)) return false;
  return Object.getPrototypeOf(value) === Job.prototype;
}
