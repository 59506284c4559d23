import { availableParallelism } from "node:os";
import { ProcessEnded, RuntimeProcess, type Listener } from "../channel/child";
import type { Calls, Handlers, JobSpec, Setup, Shared } from "../channel/messages";
import { spawnRuntime } from "../channel/spawn";
import type { JobEvents, Runner, StartedJob } from "./types";

/** A spare that starts at once would take a core from a short job. */
const SPARE_DELAY_MS = 100;
/** Freeing a process's memory takes time that is better spent delivering its result first. */
const STOP_DELAY_MS = 25;

/**
 * Runs each job in a new process on this machine. From the first job on, it keeps one ready, if
 * it has a core to start it on.
 */
export class LocalRunner implements Runner {
  readonly #setup: Setup;
  readonly #shared: () => Shared;
  readonly #idle: Listener;
  readonly #processes = new Set<RuntimeProcess>();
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
    const process = this.#spare && !this.#spare.end ? this.#spare : this.#spawn(false);
    this.#spare = undefined;
    this.#running++;
    this.#replaceSpare();

    process.listener = { ...this.#idle, ...events };
    const result = process.request("runJob", spec).catch((cause: unknown) => {
      if (!(cause instanceof ProcessEnded)) throw cause;
      throw new Error(`The job's process ${cause.message}.`, { cause });
    });
    const ended = (): void => {
      this.#running--;
      this.#replaceSpare();
      setTimeout(() => process.kill(), STOP_DELAY_MS);
    };
    result.then(ended, ended);
    return { result, gone: process.ended, stop: () => process.kill() };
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

  #replaceSpare(): void {
    this.#spareTimer ??= setTimeout(() => {
      this.#spareTimer = undefined;
      if (this.#closed || this.#running >= availableParallelism()) return;
      this.#spare ??= this.#spawn(true);
    }, SPARE_DELAY_MS);
  }

  #spawn(spare: boolean): RuntimeProcess {
    const process = new RuntimeProcess(
      spawnRuntime("job"),
      { ...this.#setup, spare },
      this.#shared(),
      this.#idle,
    );
    this.#processes.add(process);
    void process.ended.then(() => this.#processes.delete(process));
    return process;
  }
}
