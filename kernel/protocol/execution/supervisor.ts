import { setTimeout as sleep } from "node:timers/promises";
import type { Rewound } from "../../api";
import { messageOf } from "../../api/values";
import { ProcessEnded, RuntimeProcess, type Listener } from "../../channel/child";
import type { Params, Requests, Result } from "../../channel/messages";
import type { Setup, Shared } from "../../channel/messages";
import { spawnRuntime, type Spawned } from "../../channel/spawn";

/** An interrupt that has had no effect for this long has met native code. */
const STUCK_MS = 3000;
/** How long user code's `exit` listeners get at shutdown. */
const EXIT_MS = 500;
/** How long saving gets at shutdown. Jupyter kills a kernel five seconds after it asks it to stop. */
const SAVE_MS = 4000;
/** A client's shutdown request follows its interrupt within this time. */
const SHUTDOWN_GAP_MS = 200;

/** What a `Supervisor` needs from the kernel process. */
export interface SupervisorHost {
  setup: Setup;
  listener: Listener;
  shared(): Shared;
  /** Words for the state that a new runtime was given. */
  describe(recovered: Rewound): string;
  died(): void;
  /** Called when a runtime replaces a dead one, before its variables are restored. */
  replaced(): void;
  warn(text: string): void;
}

/** Keeps a runtime going for the notebook, and replaces one that dies. */
export class Supervisor {
  readonly #host: SupervisorHost;
  #process: RuntimeProcess;
  #stuck: NodeJS.Timeout | undefined;
  #warned = false;
  #forced = false;
  #stopping = false;
  readonly #stopped = Promise.withResolvers<void>();
  /** The answer to the last cell. */
  #execution: Promise<unknown> | undefined;

  constructor(first: Spawned, host: SupervisorHost) {
    this.#host = host;
    this.#process = this.#adopt(first);
  }

  /** Set from the runtime's death until `replace`. */
  get end(): ProcessEnded | undefined {
    return this.#process.end;
  }

  get stopping(): boolean {
    return this.#stopping;
  }

  /** Rejects with `ProcessEnded` if the runtime is dead, or dies first. */
  request<M extends keyof Requests>(
    method: M,
    params: Params<Requests[M]>,
  ): Promise<Result<Requests[M]>> {
    const answer = this.#process.request(method, params);
    if (method === "execute") this.#execution = answer;
    return answer;
  }

  share(): void {
    this.#process.share(this.#host.shared());
  }

  interrupt(): void {
    if (this.end) return;
    this.#process.interrupt();
    this.#stuck ??= setTimeout(() => this.#escalate(), STUCK_MS);
  }

  /** Starts a runtime in place of the dead one, and restores its variables. Returns what to tell the user. */
  async replace(): Promise<string> {
    const how = this.#forced ? "was stopped by force" : this.end?.message;
    this.#forced = false;
    return `The process that runs cells ${how}. ${await this.#recover()}`;
  }

  /** Replaces the runtime if it died between requests. */
  async revive(): Promise<void> {
    if (this.end && !this.#stopping) this.#host.warn(await this.replace());
  }

  /** Whether `stop` has been called, or is within a moment. */
  async isAboutToStop(): Promise<boolean> {
    if (!this.#stopping) await Promise.race([this.#stopped.promise, sleep(SHUTDOWN_GAP_MS)]);
    return this.#stopping;
  }

  /** Ends the runtime. A running cell is interrupted, and what is unsaved is saved if time allows. */
  async stop(): Promise<void> {
    this.#stopping = true;
    this.#stopped.resolve();
    const process = this.#process;
    let timer = setTimeout(() => process.kill(), SAVE_MS);
    process.interrupt();
    await this.#execution?.catch(() => undefined);
    await process.request("saveUnsaved", null).catch(() => undefined);
    clearTimeout(timer);
    timer = setTimeout(() => process.kill(), EXIT_MS);
    process.request("exit", null).catch(() => undefined);
    await process.ended;
    clearTimeout(timer);
  }

  async #recover(): Promise<string> {
    try {
      return this.#host.describe((await this.#start(true)) as Rewound);
    } catch (error) {
      const ended = error instanceof ProcessEnded;
      if (this.#stopping || (ended && !this.#process.ready)) {
        return `A new one ${messageOf(error)} as it started.`;
      }
      if (ended) await this.#start(false).catch(() => undefined);
      const why = ended ? `The new process ${error.message}.` : messageOf(error);
      return `A new one has started with no variables, as they could not be put back. ${why}`;
    }
  }

  #start(variables: boolean): Promise<Rewound | null> {
    this.#process = this.#adopt(spawnRuntime("notebook"));
    this.#host.replaced();
    return this.request("recover", { variables });
  }

  #adopt(spawned: Spawned): RuntimeProcess {
    const { setup, shared, listener } = this.#host;
    const process = new RuntimeProcess(spawned, setup, shared(), listener);
    process.onInterrupted = () => this.#calm();
    void process.ended.then(() => {
      this.#calm();
      if (!this.#stopping) this.#host.died();
    });
    return process;
  }

  #calm(): void {
    clearTimeout(this.#stuck);
    this.#stuck = undefined;
    this.#warned = false;
  }

  #escalate(): void {
    this.#stuck = undefined;
    if (this.#warned) {
      this.#forced = true;
      this.#process.kill();
      return;
    }
    this.#warned = true;
    this.#host.warn(
      "The cell is in native code or a system call, and stops when that returns. " +
        "Interrupt again to end its process and go back to the last checkpoint.",
    );
  }
}
