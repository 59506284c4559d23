import type { JobKey } from "../channel/job-messages";
import type { Hash } from "../store";
import type { Job } from "./job";
import { jobOf } from "./saving/record";
import { Sweep } from "./sweep";
import type { JobHost } from "./types";

const cellKey = (run: string, cell: number): string => `${run} ${cell}`;

/** Finds jobs and sweeps: those that this kernel runs, and those whose checkpoints are in the history. */
export class JobIndex {
  readonly #host: JobHost;
  readonly #jobs = new Map<string, Job>();
  readonly #sweeps = new Map<string, Sweep>();
  readonly #byCell = new Map<string, Job>();
  /** The jobs that this kernel has run, which stay known when their checkpoints are forgotten. */
  readonly #own = new Set<Job>();
  /** The ids of the jobs' checkpoints that have been looked at. */
  #seen = new Set<string>();
  #isStale = true;

  constructor(host: JobHost) {
    this.#host = host;
  }

  /** Call it when checkpoints may have come or gone. */
  invalidate(): void {
    this.#isStale = true;
  }

  /** Takes in a job that this kernel is going to run or end. `points` are those of its sweep. */
  own(job: Job, points: Hash | null = null): void {
    this.#own.add(job);
    this.#add(job, points);
  }

  /** The job that a cell of this run started. */
  ofCell(cell: number): Job | undefined {
    return this.#byCell.get(cellKey(this.#host.run, cell));
  }

  /** Those of earlier runs first, and each run's in the order of their cells. */
  jobs(): Job[] {
    this.#refresh();
    const runs = new Map<string, number>();
    for (const { source } of this.#jobs.values())
      if (!runs.has(source.run)) runs.set(source.run, runs.size);
    runs.set(this.#host.run, runs.size);
    const rank = ({ source }: Job): number => runs.get(source.run)!;
    const index = ({ record }: Job): number => record.trial?.index ?? -1;
    return [...this.#jobs.values()].sort(
      (a, b) => rank(a) - rank(b) || a.record.cell - b.record.cell || index(a) - index(b),
    );
  }

  /** The jobs that are no trials, in no particular order. */
  singles(): Job[] {
    this.#refresh();
    return [...this.#byCell.values()];
  }

  sweeps(): Sweep[] {
    this.#refresh();
    return [...this.#sweeps.values()];
  }

  /** Throws, with the cause, if there is neither. */
  find(key: JobKey): Job | Sweep {
    const look = (): Job | Sweep | undefined =>
      "id" in key
        ? (this.#jobs.get(key.id) ?? this.#sweeps.get(key.id))
        : this.#byCell.get(cellKey(key.run ?? this.#host.run, key.cell));
    this.#refresh();
    if (look()) return look()!;
    // Another kernel on this notebook may have saved it since.
    this.invalidate();
    this.#refresh();
    return look() ?? this.#refuse(key);
  }

  #refuse(key: JobKey): never {
    const { run } = this.#host;
    if ("id" in key) {
      if (this.#host.history().jobs.isElsewhere(run, key.id))
        throw new Error(`Job ${key.id} is under way in another kernel on this notebook.`);
      throw new Error(`There is no job or sweep ${key.id}. It was forgotten, or never saved.`);
    }
    if ((key.run ?? run) !== run)
      throw new Error(
        `The job of cell ${key.cell} belongs to an earlier run, which left no record of it.`,
      );
    const isSweep = this.sweeps().some(
      (sweep) => sweep.row().run === run && sweep.row().cell === key.cell,
    );
    if (isSweep) throw new Error(`Cell ${key.cell} started a sweep, which TM.sweeps() lists.`);
    throw new Error(`Cell ${key.cell} started no job.`);
  }

  #refresh(): void {
    if (!this.#isStale) return;
    try {
      const history = this.#host.history();
      const ids = new Set(history.jobs.checkpointIds());
      for (const job of this.#jobs.values())
        if (!this.#own.has(job) && !ids.has(job.checkpoint!.id)) this.#remove(job);
      for (const id of ids.difference(this.#seen)) {
        const checkpoint = history.find(id, this.#host.run);
        const job = checkpoint && jobOf(checkpoint);
        if (job && !this.#own.has(this.#jobs.get(job.id)!)) this.#add(job, null);
      }
      [this.#seen, this.#isStale] = [ids, false];
    } catch {
      // This run's jobs must stay within reach while the history cannot be read.
    }
  }

  #add(job: Job, points: Hash | null): void {
    const { cell, trial } = job.record;
    this.#jobs.set(job.id, job);
    if (!trial) return void this.#byCell.set(cellKey(job.source.run, cell), job);
    const persists = (): boolean => this.#host.settings().persist;
    if (!this.#sweeps.has(trial.sweep))
      this.#sweeps.set(trial.sweep, new Sweep(trial.sweep, points, persists));
    this.#sweeps.get(trial.sweep)!.set(trial.index, job);
  }

  #remove({ id, source, record, sweep }: Job): void {
    this.#jobs.delete(id);
    if (!sweep) return void this.#byCell.delete(cellKey(source.run, record.cell));
    sweep.set(record.trial!.index, undefined);
    if (sweep.size === 0) this.#sweeps.delete(sweep.id);
  }
}
