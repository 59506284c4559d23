import type { JobStatus } from "../api";
import { messageOf } from "../api/values";
import type { JobSpec } from "../channel/job-messages";
import { newId } from "../store";
import type { Job } from "./job";
import { JobQueue } from "./job-queue";
import type { JobLedger } from "./saving/ledger";
import { giveNotice } from "./display/notices";
import { crash } from "./outcome";
import type { Sweep } from "./sweep";
import type { JobEvents, JobHost, Outcome, Runners, StartedJob } from "./types";

const TICK_MS = 200;

/** Takes each attempt at a job from the queue, through a runner, to its checkpoint. */
export class Attempts {
  /** The jobs that have not ended. */
  readonly active = new Set<Job>();
  /** The cells of this run whose job or sweep has ended, in that order. */
  readonly finished = new Set<number>();
  readonly #runners: Runners;
  readonly #host: JobHost;
  readonly #ledger: JobLedger;
  readonly #queue = new JobQueue();
  readonly #started = new Map<Job, { handle: StartedJob; pin: string }>();
  /** Saves of jobs that ended before their own cell did, and so before their checkpoint had a parent. */
  readonly #early = new Map<Job, () => void>();
  /** The sweeps that have changed since they were last drawn. */
  readonly #sweeps = new Set<Sweep>();
  #unreleased = 0;
  #ticker: NodeJS.Timeout | undefined;
  #isNews = false;
  #isPaused = false;

  constructor(runners: Runners, host: JobHost, ledger: JobLedger) {
    this.#runners = runners;
    this.#host = host;
    this.#ledger = ledger;
  }

  /** Whether any attempt still has data pinned in the history. */
  get holdHistory(): boolean {
    return this.#unreleased > 0;
  }

  /** Starts or queues an attempt at each job. One that has a ticket is on a cluster already. */
  begin(jobs: readonly Job[]): void {
    for (const job of jobs) {
      this.#enter(job);
      if (job.record.cluster) this.#launch(job);
      else this.#queue.add(job);
    }
    this.startWaiting();
    this.#ledger.open(jobs);
    for (const job of jobs) job.card?.draw();
    jobs[0]?.sweep?.draw(true);
    this.#ticker ??= setInterval(() => this.#tick(), TICK_MS).unref();
    this.#host.changed();
  }

  /** Ends jobs that an earlier kernel was running when it died. */
  abandon(jobs: readonly Job[]): void {
    for (const job of jobs) {
      const how = job.record.started ? "while the job ran" : "before the job had finished";
      this.#enter(job);
      this.#ledger.recoverLog(job);
      this.#end(job, "failed", crash(`The kernel died ${how}. retry() runs it again.`), true);
    }
  }

  /** Returns whether it started any. */
  startWaiting(): boolean {
    let any = false;
    for (
      let job;
      !this.#isPaused && (job = this.#queue.next(this.#host.settings().maxJobs));
      any = true
    )
      this.#launch(job);
    return any;
  }

  cancel(jobs: readonly Job[]): void {
    // A job that is about to be cancelled must not start in another's place.
    const wasPaused = this.#isPaused;
    this.#isPaused = true;
    for (const job of jobs) {
      this.#started.get(job)?.handle.stop();
      this.#end(job, "cancelled", {});
    }
    this.#isPaused = wasPaused;
    this.startWaiting();
  }

  /** Saves the jobs that ended before their cell did, or just this one. */
  saveEarly(only?: Job): void {
    for (const job of only ? [only] : [...this.#early.keys()]) {
      const save = this.#early.get(job);
      this.#early.delete(job);
      save?.();
    }
  }

  /** Cancels these jobs and lets go of the others, which a cluster goes on running. */
  async close(doomed: readonly Job[]): Promise<void> {
    this.#isPaused = true;
    this.#ledger.close();
    this.cancel(doomed);
    this.saveEarly();
    this.#tick();
    clearInterval(this.#ticker);
    await Promise.all([this.#runners.local.close(), this.#runners.cluster.close()]);
  }

  #enter(job: Job): void {
    this.active.add(job);
    this.#unreleased++;
    if (job.sweep) job.sweep.active++;
    if (job.source.run === this.#host.run) this.finished.delete(job.record.cell);
    this.#changed(job);
  }

  #launch(job: Job): void {
    const { attempt, ticket } = job;
    const pin = `${job.id}-${newId()}`;
    const end = (status: JobStatus, outcome: Outcome): void => {
      if (job.attempt === attempt) this.#end(job, status, outcome);
    };
    const fail = (error: unknown): void => end("failed", crash(messageOf(error)));
    try {
      const { local, cluster } = this.#runners;
      const events = this.#eventsOf(job);
      const handle = ticket
        ? cluster.attach(ticket, pin, events)
        : (job.record.cluster ? cluster : local).start(specOf(job, pin), events);
      job.ticket = handle.ticket;
      this.#started.set(job, { handle, pin });
      handle.result.then((outcome) => {
        end(outcome.cancelled ? "cancelled" : outcome.error ? "failed" : "done", outcome);
      }, fail);
    } catch (error) {
      queueMicrotask(() => fail(error));
    }
  }

  /** What an attempt says after it has ended is dropped. */
  #eventsOf(job: Job): JobEvents {
    const { attempt } = job;
    const isLive = (): boolean => job.active && job.attempt === attempt;
    return {
      began: (time) => {
        if (!isLive() || job.record.status === "running") return;
        job.begin(time);
        if (!job.sweep) this.#ledger.open([job]);
        job.card?.draw();
        this.#changed(job);
      },
      waiting: (reason) => void (isLive() && job.wait(reason) && this.#changed(job)),
      raw: (name, text) => void (isLive() && job.print(name, text)),
      news: (news) => {
        if (news.kind === "historyChanged") this.#host.historyChanged(news.added);
        else if ("cause" in news && isLive()) job.output(news);
        if (news.kind === "progress") this.#changed(job);
      },
      checkpoint: (checkpoint) => isLive() && this.#ledger.savePartway(job, checkpoint),
    };
  }

  /** Notes a change for the next tick to tell of. */
  #changed({ sweep }: Job): void {
    this.#isNews = true;
    sweep?.changed();
    if (sweep) this.#sweeps.add(sweep);
  }

  #tick(): void {
    for (const job of this.#started.keys()) {
      job.card?.draw();
      this.#ledger.writeLog(job);
    }
    for (const sweep of this.#sweeps) sweep.draw();
    this.#ledger.announce();
    if (this.#isNews) this.#host.changed();
    this.#isNews = false;
    if (this.active.size > 0) return;
    clearInterval(this.#ticker);
    this.#ticker = undefined;
  }

  #end(job: Job, status: JobStatus, outcome: Outcome, isSilent = false): void {
    if (!this.active.delete(job)) return;
    const { handle, pin } = this.#started.get(job) ?? {};
    this.#started.delete(job);
    this.#queue.remove(job);
    job.end(status, outcome);

    // An input that no history may keep stays pinned for a retry in this run.
    const pins = [
      ...(job.record.work?.input.transient ? [] : job.pins.splice(0)),
      pin ?? [],
    ].flat();
    const saved = Promise.withResolvers<void>();
    const save = (): void => {
      if (this.#ledger.saveEnd(job, outcome.output)) handle?.collected?.();
      saved.resolve();
    };
    const isEarly = job.source.run === this.#host.run && job.card?.cell.isRunning();
    if (isEarly) this.#early.set(job, () => (save(), this.#host.changed()));
    else save();
    const delivered = isSilent || this.#host.deliver(job.report());
    void Promise.allSettled([saved.promise, delivered, handle?.gone]).then(() => {
      this.#unreleased--;
      this.#ledger.unpin(pins);
      this.#host.released();
    });

    this.#changed(job);
    this.startWaiting();
    if (!job.sweep || --job.sweep.active === 0) this.#finish(job, isSilent);
  }

  /** Tells of the end of a single job, or of the sweep whose last trial this is. */
  #finish(job: Job, isSilent: boolean): void {
    const { sweep } = job;
    if (job.source.run === this.#host.run) this.finished.add(job.record.cell);
    if (sweep) {
      this.#sweeps.delete(sweep);
      this.#ledger.announce();
      sweep.draw(true);
      this.#host.sweepEnded(sweep.id);
    }
    this.#host.changed(isSilent ? undefined : giveNotice(this.#host, job));
  }
}

function specOf({ record, card, sweep, env }: Job, pin: string): JobSpec {
  const { work, cell, trial } = record;
  return {
    ...work!,
    cause: { id: (card?.cell ?? sweep?.cell)?.cause.id ?? 0, cell },
    pin,
    env: env ?? process.env,
    sweep: trial && { id: trial.sweep, maxJobs: trial.maxJobs },
  };
}
