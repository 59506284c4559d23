import { messageOf } from "../../api/values";
import type { Outputs } from "./outputs";
import { log } from "../terminal";
import type { Message } from "../transport/wire";

type Work = () => unknown;

interface QueuedWork {
  /** Missing for work of the kernel's own. */
  request?: Message;
  work: Work;
  /** Runs in place of `work` if a cell ahead of it fails. */
  abort?: Work;
}

/** The order of work that needs the runtime to itself, and the `busy` and `idle` around every request. */
export class RequestQueue {
  readonly #outputs: Outputs;
  readonly #between: () => void;
  readonly #waiting: QueuedWork[] = [];
  #current: QueuedWork | undefined;

  /** `between` is called after each turn, when nothing holds the runtime. */
  constructor(outputs: Outputs, between: () => void) {
    this.#outputs = outputs;
    this.#between = between;
  }

  get busy(): boolean {
    return this.#current !== undefined;
  }

  /** Runs `work` after all that came before it, and before all that comes after. */
  add(request: Message, work: Work, abort?: Work): void {
    this.#waiting.push({ request, work, abort });
    void this.#drain();
  }

  /** Runs the kernel's own work ahead of all that is waiting. */
  addFirst(work: Work): void {
    this.#waiting.unshift({ work });
    void this.#drain();
  }

  /** Starts `work` after all that came before it, and holds nothing up. */
  after(request: Message, work: Work): void {
    this.#waiting.push({ work: () => this.beside(request, work) });
    void this.#drain();
  }

  /** Starts `work` now, whatever is running. */
  beside(request: Message, work: Work): void {
    this.#status(request, "busy");
    void attempt(work).then(() => {
      this.#status(request, "idle");
      // A front end takes the last status for the kernel's own.
      this.#status(this.#current?.request, "busy");
    });
  }

  abortWaiting(): void {
    for (const turn of this.#waiting) turn.work = turn.abort ?? turn.work;
  }

  /** Forgets all that is waiting. */
  clear(): void {
    this.#waiting.length = 0;
  }

  async #drain(): Promise<void> {
    if (this.#current) return;
    for (let turn; (turn = this.#current = this.#waiting.shift());) {
      this.#status(turn.request, "busy");
      await attempt(turn.work);
      this.#status(turn.request, "idle");
      this.#current = undefined;
      this.#between();
      if (this.#current) return;
    }
  }

  #status(request: Message | undefined, state: "busy" | "idle"): void {
    if (request) this.#outputs.publish(request.header, "status", { execution_state: state });
  }
}

async function attempt(work: Work): Promise<void> {
  try {
    await work();
  } catch (error) {
    log(`A request failed: ${(error as Error)?.stack ?? messageOf(error)}`);
  }
}
