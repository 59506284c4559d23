import type { ChildProcess } from "node:child_process";
import type { Duplex } from "node:stream";
import { messageOf } from "../api/values";
import { LineSplitter } from "./lines";
import { Merger } from "./merge";
import { BELL_FD, MESSAGES_FD, WATCHDOG_BYTES, WATCHDOG_FD } from "./messages";
import type { Calls, FromRuntime, Handlers, News, Params, Requests, Result } from "./messages";
import type { Setup, Shared, StreamName, ToRuntime } from "./messages";
import { signalTree, type Spawned } from "./spawn";

const INTERRUPT_REPEAT_MS = 100;
/** How long a process that left the runtime's group may hold its pipes open after its death. */
const DRAIN_MS = 250;
const STDERR_TAIL = 16_384;

/** The reason that a request to a dead runtime fails. The message completes "The process …". */
export class ProcessEnded extends Error {}

/** What the kernel does with a runtime's calls, its news, and the text on its standard streams. */
export interface Listener {
  calls: Handlers<Calls>;
  news(news: News): void;
  raw(name: StreamName, text: string): void;
}

interface Waiting {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/** The kernel's end of the channel to one runtime process. */
export class RuntimeProcess {
  /** Settles once the process is dead and all of its output has been delivered. */
  readonly ended: Promise<ProcessEnded>;
  /** Whether it got as far as taking requests. */
  ready = false;
  /** Called when it has acted on every interrupt so far. */
  onInterrupted: (() => void) | undefined;
  listener: Listener;

  readonly #child: ChildProcess;
  readonly #waiting = new Map<number, Waiting>();
  #end: ProcessEnded | undefined;
  #requests = 0;
  #sent = 0;
  #interrupts = 0;
  #repeater: NodeJS.Timeout | undefined;
  #stderrTail = "";

  constructor({ child, fence, failed }: Spawned, setup: Setup, shared: Shared, listener: Listener) {
    this.#child = child;
    this.listener = listener;
    const merger = new Merger(fence, {
      raw: (name, text) => {
        if (name === "stderr") this.#stderrTail = (this.#stderrTail + text).slice(-STDERR_TAIL);
        this.listener.raw(name, text);
      },
      message: (message) => this.#receive(message),
    });
    // A broken pipe means that the process has died, which `ended` reports.
    for (const pipe of child.stdio ?? []) pipe?.on("error", () => undefined);
    for (const name of ["stdout", "stderr"] as const) {
      child[name]?.on("data", (bytes: Buffer) => merger.bytes(name, bytes));
      child[name]?.on("end", () => merger.end(name));
    }
    const lines = new LineSplitter();
    this.#pipe(MESSAGES_FD)?.on("data", (bytes: Buffer) => {
      merger.messages(lines.push(bytes).flatMap((line) => this.#parse(line)));
    });
    this.ended = this.#death(failed).then((describe) => {
      merger.finish();
      return this.#close(new ProcessEnded(describe()));
    });
    this.share(shared);
    this.#send({ kind: "setup", setup });
  }

  /** How it died, once `ended` has settled. */
  get end(): ProcessEnded | undefined {
    return this.#end;
  }

  share(shared: Shared): void {
    // Nothing goes to `BELL_FD`: the runtime reads this with its next request, and an idle one is left asleep.
    this.#write({ kind: "shared", shared });
  }

  /** Rejects with `ProcessEnded` if the process dies first. */
  request<M extends keyof Requests>(
    method: M,
    params: Params<Requests[M]>,
  ): Promise<Result<Requests[M]>> {
    if (this.#end) return Promise.reject(this.#end);
    const id = ++this.#requests;
    this.#send({ kind: "request", id, method, params });
    if (method === "debug") this.#pipe(WATCHDOG_FD)?.write(WATCHDOG_BYTES.debug);
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }

  interrupt(): void {
    if (this.#end) return;
    const ask = (): void => this.#send({ kind: "interrupt", count: this.#interrupts });
    this.#interrupts++;
    ask();
    this.#pipe(WATCHDOG_FD)?.write(WATCHDOG_BYTES.interrupt);
    // The watchdog may terminate the very callback that acts on it.
    this.#repeater ??= setInterval(ask, INTERRUPT_REPEAT_MS);
  }

  /** Ends the process and its children at once. */
  kill(): void {
    if (!this.#end && this.#child.pid) signalTree(this.#child.pid, "SIGKILL");
  }

  #pipe(fd: number): Duplex | undefined {
    return (this.#child.stdio as unknown as Duplex[] | undefined)?.[fd];
  }

  #write(message: ToRuntime): void {
    this.#sent++;
    this.#pipe(MESSAGES_FD)?.write(`${JSON.stringify(message)}\n`);
  }

  #send(message: ToRuntime): void {
    this.#write(message);
    const count = Buffer.allocUnsafe(4);
    count.writeUInt32LE(this.#sent);
    this.#pipe(BELL_FD)?.write(count);
  }

  #parse(line: string): FromRuntime[] {
    try {
      return [JSON.parse(line) as FromRuntime];
    } catch {
      // User code wrote to the channel's descriptor, and a reply may be lost in what it wrote.
      this.kill();
      return [];
    }
  }

  #receive(message: FromRuntime): void {
    switch (message.kind) {
      case "ready":
        this.ready = true;
        return;
      case "interrupted":
        if (message.count !== this.#interrupts) return;
        this.#stopRepeating();
        this.onInterrupted?.();
        return;
      case "call":
        void this.#answer(message.method, message.params);
        return;
      case "reply": {
        const waiting = this.#waiting.get(message.id);
        this.#waiting.delete(message.id);
        if (message.error === undefined) waiting?.resolve(message.result);
        else waiting?.reject(new Error(message.error));
        return;
      }
      default:
        this.listener.news(message);
    }
  }

  async #answer(method: keyof Calls, params: unknown): Promise<void> {
    try {
      this.#write({ kind: "answer", result: await this.listener.calls[method](params as never) });
    } catch (error) {
      this.#write({ kind: "answer", error: messageOf(error) });
    }
  }

  #stopRepeating(): void {
    clearInterval(this.#repeater);
    this.#repeater = undefined;
  }

  /** Resolves with a function that words the cause, to be called when stderr has been read. */
  #death(failed: Promise<Error>): Promise<() => string> {
    const child = this.#child;
    return new Promise((resolve) => {
      const describe = (): string => {
        if (
          child.exitCode !== 0 &&
          /heap out of memory|process out of memory/i.test(this.#stderrTail)
        ) {
          return "ran out of memory";
        }
        if (child.signalCode === "SIGKILL")
          return "was killed (SIGKILL), perhaps for lack of memory";
        return child.signalCode
          ? `crashed (${child.signalCode})`
          : `exited with code ${child.exitCode}`;
      };
      const drain = (): void => {
        this.kill();
        setTimeout(resolve, DRAIN_MS, describe);
      };
      void failed.then((error) => resolve(() => `could not start: ${error.message}`));
      if (child.pid === undefined) return;
      child.on("close", () => resolve(describe));
      if (child.exitCode === null && child.signalCode === null) child.on("exit", drain);
      else drain();
    });
  }

  #close(end: ProcessEnded): ProcessEnded {
    this.#end = end;
    this.#stopRepeating();
    for (const pipe of this.#child.stdio ?? []) pipe?.destroy();
    for (const waiting of this.#waiting.values()) waiting.reject(end);
    this.#waiting.clear();
    return end;
  }
}
