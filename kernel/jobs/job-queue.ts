import type { Job } from "./job";
import type { Sweep } from "./sweep";

/** Decides which job runs next on this machine. A single job goes ahead of trials, which may be many. */
export class JobQueue {
  /** The jobs that wait, by their sweep. The single jobs are under `undefined`, which stays first. */
  readonly #waiting = new Map<Sweep | undefined, Set<Job>>([[undefined, new Set()]]);
  readonly #running = new Set<Job>();

  add(job: Job): void {
    if (!this.#waiting.has(job.sweep)) this.#waiting.set(job.sweep, new Set());
    this.#waiting.get(job.sweep)!.add(job);
  }

  /** Takes out a job that has ended, whether it ran or not. */
  remove(job: Job): void {
    this.#running.delete(job);
    this.#stopWaiting(job);
  }

  /** The next job that has room, which then counts as running. A sweep with a limit of its own goes by that alone. */
  next(maxJobs: number): Job | undefined {
    for (const [sweep, [job]] of this.#waiting) {
      const limit = job?.record.trial?.maxJobs;
      const rivals = [...this.#running].filter((other) => !limit || other.sweep === sweep);
      if (!job || rivals.length >= (limit ?? maxJobs)) continue;
      this.#stopWaiting(job);
      this.#running.add(job);
      return job;
    }
    return undefined;
  }

  #stopWaiting(job: Job): void {
    const waiting = this.#waiting.get(job.sweep);
    waiting?.delete(job);
    if (job.sweep && waiting?.size === 0) this.#waiting.delete(job.sweep);
  }
}
