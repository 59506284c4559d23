import { isActive } from "../../../api/card";
import { messageOf } from "../../../api/values";
import type { JobReport, SweepReport } from "../../../channel/job-messages";
import type { Hash } from "../../../store";
import { call } from "../../channel";
import { currentContext } from "../../execution/causes";
import type { Machine } from "../../history/types";
import { warn } from "../../output/streams";
import type { Trial } from "../handle-source";

type Loaded = { value: unknown; error?: string };

/** The trials of sweeps as live values. Each point and result is copied out of the history once. */
export class SweepResults {
  readonly #machine: () => Machine;
  readonly #insideJob: boolean;
  /** By the trial's id. A trial that is done never runs again, so its result never changes. */
  readonly #results = new Map<string, Loaded>();
  /** The rest are by the sweep's id. */
  readonly #points = new Map<string, unknown[][]>();
  readonly #latest = new Map<string, { version: number; trials: Trial[] }>();
  readonly #waiting = new Map<string, PromiseWithResolvers<void>>();
  /** The cell that was last told of forgotten trials. */
  readonly #warnedIn = new Map<string, number>();

  constructor(machine: () => Machine, insideJob: boolean) {
    this.#machine = machine;
    this.#insideJob = insideJob;
  }

  /** Copies a new sweep's points now, as they do not stay stored if saving is off. */
  started(id: string, points: Hash): void {
    this.#loadPoints(id, points);
  }

  /** Copies a trial's result while it is sure to be stored. */
  async trialEnded({ id, status, result }: JobReport): Promise<void> {
    if (status !== "done") return;
    await this.#machine().preloadModules();
    this.#result(id, result);
  }

  sweepEnded(id: string): void {
    this.#waiting.get(id)?.resolve();
    this.#waiting.delete(id);
  }

  trials(id: string): Trial[] {
    // The results are objects that no variable may name.
    this.#machine().reachedHidden();
    const report = call("sweep", { id, since: this.#latest.get(id)?.version });
    if (report) this.#latest.set(id, { version: report.version, trials: this.#load(report) });
    const { trials } = this.#latest.get(id)!;
    this.#warnOfForgotten(id, trials.length);
    return trials.map((trial) => ({ ...trial }));
  }

  async finished(id: string): Promise<Trial[]> {
    await this.#machine().preloadModules();
    for (;;) {
      const trials = this.trials(id);
      if (!trials.some(isActive)) return trials;
      if (this.#insideJob) throw new Error("A job cannot wait for a sweep.");
      if (!this.#waiting.has(id)) this.#waiting.set(id, Promise.withResolvers());
      await this.#waiting.get(id)!.promise;
    }
  }

  /** Without a warning, the best of the trials that are left would pass for the best of all. */
  #warnOfForgotten(id: string, left: number): void {
    const size = this.#points.get(id)?.length ?? left;
    const { cell } = currentContext();
    if (left === size || this.#warnedIn.get(id) === cell) return;
    this.#warnedIn.set(id, cell);
    warn(
      `The history has only ${left} of this sweep's ${size} trials. The rest were forgotten, so trials, ` +
        "min, max and retry leave them out. TM.label(trial.checkpoint, name) keeps a trial.",
    );
  }

  #load({ sweep, points, trials }: SweepReport): Trial[] {
    const lists = this.#points.get(sweep.id) ?? this.#loadPoints(sweep.id, points);
    return trials.map(({ id, index, params, status, error, seconds, checkpoint, stored }) => {
      const loaded = status === "done" ? this.#result(id, stored) : undefined;
      return {
        ...{ id, params: lists ? lists[index][0] : params, status, result: loaded?.value },
        ...{ error: loaded?.error ?? error, seconds, checkpoint },
      };
    });
  }

  /** Undefined if they cannot be had, and then the columns of the table stand in for them. */
  #loadPoints(id: string, hash: Hash | null): unknown[][] | undefined {
    const lists = hash === null ? undefined : (this.#copy(hash).value as unknown[][] | undefined);
    if (lists) this.#points.set(id, lists);
    return lists;
  }

  #result(id: string, hash: Hash | null): Loaded {
    const loaded = this.#results.get(id) ?? this.#copy(hash);
    if (!loaded.error) this.#results.set(id, loaded);
    return loaded;
  }

  #copy(hash: Hash | null): Loaded {
    try {
      return { value: this.#machine().copyResult(hash) };
    } catch (error) {
      return { value: undefined, error: messageOf(error) };
    }
  }
}
