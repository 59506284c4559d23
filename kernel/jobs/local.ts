import { availableParallelism } from "node:os";
import { ProcessEnded, RuntimeProcess, type Listener } from "../channel/child";
import type { JobEnd, JobSpec } from "../channel/job-messages";
import type { Calls, Handlers, Setup, Shared } from "../channel/messages";
import { spawnRuntime } from "../channel/spawn";
import type { JobEvents, Runner, StartedJob } from "./types";

/** A spare that starts at once would take a core from a short job. */
const SPARE_DELAY_MS = 100;
/** Freeing a process's memory takes time that is better spent delivering its result first. */
const STOP_DELAY_MS = 25;

/**
 * Runs each job in a new process on this machine. From the first job on, it keeps one ready, if
 * it has a core to start it on. A trial that left no trace in its process hands it to the next.
 */
export class LocalRunner implements Runner {
  readonly #setup: Setup;
  readonly #shared: () => Shared;
  readonly #idle: Listener;
  readonly #processes = new Set<RuntimeProcess>();
  /** The process that a trial has just left, for the trial that starts in its place. */
  #vacated: { process: RuntimeProcess; sweep: string } | undefined;
  #spare: RuntimeProcess | undefined;
  #spareTimer: NodeJS.Timeout | undefined;
  #running = 0;
  #closed = false;

  constructor(setup: Setup, shared: () => Shared, calls: Handlers<Calls>) {
    this.#setup = setup;
    this.#shared = shared;
    const input = (): never => {
      throw new Error("A job cannot ask for input.");
    };
    this.#idle = { calls: { ...calls, input }, news: () => undefined, raw: () => undefined };
  }

  start(spec: JobSpec, events: JobEvents): StartedJob {
    const process = this.#take(spec);
    this.#running++;
    this.#replaceSpare();

    const calls = { ...this.#idle.calls, jobCheckpoint: events.checkpoint };
    process.listener = { calls, news: events.news, raw: events.raw };
    events.began(new Date().toISOString());
    let isRunning = true;
    const gone = Promise.withResolvers<unknown>();
    const ended = (end?: JobEnd): void => {
      isRunning = false;
      this.#running--;
      this.#replaceSpare();
      if (end?.reusable) this.#vacate(process, spec.sweep!.id);
      else setTimeout(() => process.kill(), STOP_DELAY_MS);
      gone.resolve(end?.reusable || process.ended);
    };
    const result = process.request("runJob", spec).catch((cause: unknown) => {
      if (!(cause instanceof ProcessEnded)) throw cause;
      throw new Error(`The job's process ${cause.message}.`, { cause });
    });
    result.then(ended, () => ended());
    return { result, gone: gone.promise, stop: () => void (isRunning && process.kill()) };
  }

  share(): void {
    for (const process of this.#processes) process.share(this.#shared());
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#spareTimer);
    for (const process of this.#processes) process.kill();
    await Promise.all([...this.#processes].map((process) => process.ended));
  }

  #take({ sweep }: JobSpec): RuntimeProcess {
    const vacated = this.#vacated;
    if (vacated && vacated.sweep === sweep?.id) {
      this.#vacated = undefined;
      return vacated.process;
    }
    const spare = this.#spare;
    this.#spare = undefined;
    return spare && !spare.end ? spare : this.#spawn(false);
  }

  /** Offers a process to the next trial, which starts before the event loop turns if there is one. */
  #vacate(process: RuntimeProcess, sweep: string): void {
    const offer = { process, sweep };
    this.#vacated?.process.kill();
    this.#vacated = offer;
    setImmediate(() => {
      if (this.#vacated !== offer) return;
      this.#vacated = undefined;
      process.kill();
    });
  }

  #replaceSpare(): void {
    this.#spareTimer ??= setTimeout(() => {
      this.#spareTimer = undefined;
      if (this.#closed || this.#running >= availableParallelism()) return;
      this.#spare ??= this.#spawn(true);
    }, SPARE_DELAY_MS);
  }

  #spawn(spare: boolean): RuntimeProcess {
    const process = new RuntimeProcess(
      spawnRuntime("job", this.#shared().settings.maxJobs),
      { ...this.#setup, spare },
      this.#shared(),
      this.#idle,
    );
    this.#processes.add(process);
    void process.ended.then(() => this.#processes.delete(process));
    return process;
  }
}
