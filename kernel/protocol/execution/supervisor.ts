import type { Rewound } from "../../api";
import { ProcessEnded, RuntimeProcess, type Listener } from "../../channel/child";
import { messageOf, type Params, type Requests, type Result } from "../../channel/messages";
import type { Setup, Shared } from "../../channel/messages";
import { spawnRuntime, type Spawned } from "../../channel/spawn";

/** An interrupt that has had no effect for this long has met native code. */
const STUCK_MS = 3000;
/** How long user code's `exit` listeners get at shutdown. */
const EXIT_MS = 500;

export interface SupervisorHost {
  setup: Setup;
  listener: Listener;
  shared(): Shared;
  /** Words for the state that a new runtime was given. */
  describe(recovered: Rewound): string;
  died(): void;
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
    return this.#process.request(method, params);
  }

  share(): void {
    this.#process.share(this.#host.shared());
  }

  interrupt(): void {
    if (this.end) return;
    this.#process.interrupt();
    this.#stuck ??= setTimeout(() => this.#escalate(), STUCK_MS);
  }

  /** Starts a runtime in place of the dead one, and fills it. Returns the whole story, for the user. */
  async replace(): Promise<string> {
    const how = this.#forced ? "was stopped by force" : this.end?.message;
    this.#forced = false;
    return `The process that runs cells ${how}. ${await this.#recover()}`;
  }

  /** Replaces the runtime if it died between requests. */
  async revive(): Promise<void> {
    if (this.end && !this.#stopping) this.#host.warn(await this.replace());
  }

  async stop(busy: boolean): Promise<void> {
    this.#stopping = true;
    const timer = setTimeout(() => this.#process.kill(), busy ? 0 : EXIT_MS);
    this.#process.request("exit", null).catch(() => undefined);
    await this.#process.ended;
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
