import { StringDecoder } from "node:string_decoder";
import type { FromRuntime, StreamName } from "./messages";

const FENCE = Symbol("fence");
/** A fence is written before its message, so it is this late only if user code took the pipe away. */
const FENCE_TIMEOUT_MS = 2000;

/** One of the runtime's standard streams, as text and fences. */
class Pipe {
  readonly items: (string | typeof FENCE)[] = [];
  ended = false;
  readonly #decoder = new StringDecoder("utf8");
  readonly #fence: string;
  #held = "";

  constructor(fence: string) {
    this.#fence = fence;
  }

  push(bytes: Buffer): void {
    const pieces = (this.#held + this.#decoder.write(bytes)).split(this.#fence);
    const last = pieces.pop() ?? "";
    for (const piece of pieces) {
      if (piece) this.items.push(piece);
      this.items.push(FENCE);
    }
    // The bytes may end inside a fence. Its first character occurs in it only once.
    const start = last.lastIndexOf(this.#fence[0]);
    const cut = start >= 0 && this.#fence.startsWith(last.slice(start)) ? start : last.length;
    this.#held = last.slice(cut);
    if (cut > 0) this.items.push(last.slice(0, cut));
  }

  end(): void {
    const rest = this.#held + this.#decoder.end();
    this.#held = "";
    if (rest) this.items.push(rest);
    this.ended = true;
  }
}

/** Takes what a `Merger` has put in order. */
export interface MergedSink {
  /** Text written straight to a file descriptor, by native code or a child process. */
  raw(name: StreamName, text: string): void;
  message(message: FromRuntime): void;
}

/**
 * Puts a runtime's messages, stdout and stderr back into the order in which they were written.
 * Before a message the runtime writes a fence to both streams: text ahead of the fence goes
 * before the message, and text behind it waits.
 */
export class Merger {
  readonly #pipes: Record<StreamName, Pipe>;
  readonly #sink: MergedSink;
  #messages: FromRuntime[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(fence: string, sink: MergedSink) {
    this.#pipes = { stdout: new Pipe(fence), stderr: new Pipe(fence) };
    this.#sink = sink;
  }

  bytes(name: StreamName, bytes: Buffer): void {
    this.#pipes[name].push(bytes);
    this.#advance();
  }

  messages(messages: FromRuntime[]): void {
    this.#messages = this.#messages.concat(messages);
    this.#advance();
  }

  /** No more fences will come on this stream. */
  end(name: StreamName): void {
    this.#pipes[name].end();
    this.#advance();
  }

  /** Delivers all that is left of a runtime that has died. */
  finish(): void {
    this.end("stdout");
    this.end("stderr");
    for (const [name, pipe] of this.#entries()) {
      for (const item of pipe.items.splice(0)) if (item !== FENCE) this.#sink.raw(name, item);
    }
  }

  #entries(): [StreamName, Pipe][] {
    return Object.entries(this.#pipes) as [StreamName, Pipe][];
  }

  #advance(): void {
    for (;;) {
      for (const [name, { items }] of this.#entries()) {
        while (typeof items[0] === "string") this.#sink.raw(name, items.shift() as string);
      }
      const message = this.#messages[0];
      if (!message) return;
      const fenced = (message.fenced ?? []).map((name) => this.#pipes[name]);
      const late = fenced.filter((pipe) => !pipe.ended && pipe.items.length === 0);
      if (late.length > 0) {
        this.#timer ??= setTimeout(
          () => setImmediate(() => this.#giveUp(message)),
          FENCE_TIMEOUT_MS,
        );
        return;
      }
      clearTimeout(this.#timer);
      this.#timer = undefined;
      for (const pipe of fenced) pipe.items.shift();
      this.#messages.shift();
      this.#sink.message(message);
    }
  }

  #giveUp(message: FromRuntime): void {
    if (this.#messages[0] !== message) return;
    for (const name of message.fenced ?? []) {
      if (this.#pipes[name].items.length === 0) this.end(name);
    }
  }
}
