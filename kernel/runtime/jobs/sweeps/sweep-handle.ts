import { inspect } from "node:util";
import type { MimeBundle } from "../../../api";
import { sweepBundle } from "../../../api/sweep/bundle";
import { sweepSummary } from "../../../api/sweep/table";
import type { JobReport } from "../../../channel/job-messages";
import { call } from "../../channel";
import { refuseOptions } from "../../history/calls/options";
import { handleSource, type Trial } from "../handle-source";
import { retry } from "../job-handle";

type Measure = string | ((result: unknown) => unknown);

/** The finished trial whose measure times `sign` is least. The first wins a tie, and NaN never wins. */
function best(
  trials: Trial[],
  by: Measure | undefined,
  sign: number,
  name: string,
): Trial | undefined {
  if (by !== undefined && typeof by !== "string" && typeof by !== "function")
    throw new TypeError(`sweep.${name} takes a key of the result, or a function of the result.`);
  const measure = ({ result }: Trial): unknown =>
    typeof by === "function" ? by(result) : by === undefined ? result : Object(result)[by];
  const finished = trials.filter(({ status }) => status === "done");
  const measured = finished
    .map((trial) => ({ trial, value: measure(trial) as number }))
    .filter(({ value }) => typeof value === "number" || typeof value === "bigint");
  if (finished.length > 0 && measured.length === 0) {
    const what = typeof by === "string" ? `has a number called ${by}` : "gives a number";
    const sample = inspect(finished[0].result, { depth: 0, breakLength: Infinity });
    throw new TypeError(
      `sweep.${name} found no result that ${what}. The first result is ${sample}.`,
    );
  }
  let winner: (typeof measured)[number] | undefined;
  for (const entry of measured.filter(({ value }) => !Number.isNaN(value))) {
    if (!winner || (sign > 0 ? entry.value < winner.value : entry.value > winner.value))
      winner = entry;
  }
  return winner?.trial;
}

/** What `TM.sweep` returns. Like a job's handle it is plain data, which histories store as `%Sweep%`. */
export class SweepHandle {
  readonly id: string;
  readonly cell: number;
  readonly run: string;

  static {
    Object.defineProperty(this, "name", { value: "Sweep" });
  }

  constructor({ id, run, cell }: Pick<JobReport, "id" | "run" | "cell">) {
    this.id = id;
    this.cell = cell;
    this.run = run;
    Object.freeze(this);
  }

  get trials(): Trial[] {
    return handleSource().trials(this.id);
  }

  get done(): Promise<Trial[]> {
    return handleSource().finishedTrials(this.id);
  }

  min(by?: Measure): Trial | undefined {
    return best(this.trials, by, 1, "min");
  }

  max(by?: Measure): Trial | undefined {
    return best(this.trials, by, -1, "max");
  }

  cancel(options?: unknown): void {
    refuseOptions("sweep.cancel", options);
    call("cancelJob", { id: this.id });
  }

  retry(options?: unknown): void {
    refuseOptions("sweep.retry", options);
    retry({ id: this.id });
  }

  [Symbol.for("Jupyter.display")](): MimeBundle {
    const { sweep, trials } = call("sweep", { id: this.id })!;
    return sweepBundle(sweep, trials);
  }

  [inspect.custom](): string {
    try {
      return `Sweep { cell: ${this.cell}, ${sweepSummary(call("sweep", { id: this.id })!.sweep)} }`;
    } catch {
      return `Sweep { cell: ${this.cell} }`;
    }
  }
}
