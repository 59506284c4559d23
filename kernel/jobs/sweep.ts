import type { SweepRow } from "../api";
import { sweepBundle } from "../api/sweep/bundle";
import type { SweepReport } from "../channel/job-messages";
import type { Hash } from "../store";
import type { Job } from "./job";
import type { JobCell } from "./types";

/** The table is drawn no more often than this, and less often the more trials it has. */
const REDRAW_MS = 500;
const MS_PER_TRIAL = 0.5;

/** The trials of one `TM.sweep`, and the table that shows them. */
export class Sweep {
  readonly id: string;
  /** The cell that shows the table. A sweep of an earlier run has none, unless a cell retries it. */
  cell: JobCell | undefined;
  /** How many trials have not ended. */
  active = 0;
  /** How many trials it has. */
  size = 0;
  /** By index. A trial whose checkpoint has been forgotten leaves a hole. */
  readonly #trials: (Job | undefined)[] = [];
  readonly #persists: () => boolean;
  #points: Hash | null;
  #version = 0;
  #drawn = { version: -1, time: -Infinity };
  #relayed = -1;

  constructor(id: string, points: Hash | null, persists: () => boolean) {
    this.id = id;
    this.#points = points;
    this.#persists = persists;
  }

  get trials(): Job[] {
    return this.#trials.filter((trial) => trial !== undefined);
  }

  /** Adds a trial, or with `undefined` takes one away. */
  set(index: number, trial: Job | undefined): void {
    this.size += Number(trial !== undefined) - Number(this.#trials[index] !== undefined);
    this.#trials[index] = trial;
    if (trial) trial.sweep = this;
    this.#points ??= trial?.record.trial?.points ?? null;
    this.changed();
  }

  /** Call it when anything in the table has changed. */
  changed(): void {
    this.#version++;
  }

  row(): SweepRow {
    const { trials } = this;
    const counts = { queued: 0, running: 0, done: 0, failed: 0, cancelled: 0 };
    for (const { record } of trials) counts[record.status]++;
    const first = trials.find(({ active }) => active) ?? trials[0];
    const { run, cell, code, on, outlivesKernel } = first.row(this.#persists());
    return { id: this.id, run, cell, code, on, outlivesKernel, counts };
  }

  /** Null if nothing has changed `since` that version. */
  report(since?: number): SweepReport | null {
    if (since === this.#version) return null;
    const trials = this.trials.map((trial) => ({ ...trial.trialRow(), stored: trial.result }));
    return { sweep: this.row(), version: this.#version, points: this.#points, trials };
  }

  /** Draws the table if it has changed: at once with `now`, and otherwise if it is time to. */
  draw(now = false): void {
    const pause = Math.max(REDRAW_MS, this.#trials.length * MS_PER_TRIAL);
    const isDue = now || performance.now() - this.#drawn.time > pause;
    if (!this.cell || !isDue || this.#drawn.version === this.#version) return;
    this.#drawn = { version: this.#version, time: performance.now() };
    if (this.cell.isRunning()) this.#relayed = this.#version;
    this.cell.draw(this.#name, this.#drawing());
  }

  /** Sends the table under the latest cell, if its own cell had ended before it last changed. */
  relay(): void {
    if (!this.cell || this.#relayed === this.#version) return;
    this.#relayed = this.#version;
    this.cell.relay(this.#name, this.#drawing());
  }

  get #name(): string {
    return `sweep-${this.id}`;
  }

  #drawing(): { data: ReturnType<typeof sweepBundle> } {
    const trials = this.trials.map((trial) => trial.trialRow());
    return { data: sweepBundle(this.row(), trials) };
  }
}
