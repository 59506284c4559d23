/** Makes `process.stdin`, and `readline` on it, ask the front end. */
import type { Interface } from "node:readline";
import { Readable } from "node:stream";
import { Interrupted } from "../interrupts";
import { prompt } from "./prompt";

/** The answer that ends the input, as in a terminal. */
const END = "\x04";

class Stdin extends Readable {
  readonly isTTY = false;
  readonly fd = 0;
  /** The open `readline` interfaces. They read without end, so they say when they want a line. */
  readonly readers = new Set<object>();
  #isReading = false;
  #offered: NodeJS.Immediate | undefined;

  constructor() {
    super({ highWaterMark: 0 });
    this.on("resume", this.#offer).on("newListener", this.#offer);
  }

  /** Throws if the front end cannot be asked now. */
  ask(question: string): void {
    const answer = prompt(question);
    this.#isReading = false;
    // The asker may not be listening yet.
    process.nextTick(() => this.push(answer === END ? null : `${answer}\n`));
  }

  /** Asks for lines for as long as they are wanted. If none can be had, the input ends. */
  feed(isWanted: () => boolean, again: boolean): void {
    if (!isWanted() || this.readableEnded) return;
    try {
      this.ask("");
      if (again) setImmediate(() => this.feed(isWanted, again));
    } catch (error) {
      if (!Interrupted.is(error)) this.push(null);
    }
  }

  override _read(): void {
    this.#isReading = true;
    this.#offer();
  }

  /** A stream reads ahead, and goes on flowing with no listener, so a read alone is no reason to ask. */
  readonly #offer = (): void => {
    const isWanted = (): boolean =>
      this.#isReading &&
      this.readers.size === 0 &&
      this.listenerCount(this.readableFlowing ? "data" : "readable") > 0;
    // An earlier offer may belong to a cell that has ended, and so could not ask.
    clearImmediate(this.#offered);
    this.#offered = setImmediate(() => this.feed(isWanted, false));
  };
}

type Reader = Interface & { input?: unknown; closed?: boolean };

function teachReadline(): void {
  const { Interface } = process.getBuiltinModule("node:readline");
  // Both forms of `question` go through the `prompt` of the class that they share.
  const shared = Object.getPrototypeOf(Interface.prototype) as Reader;
  const { prompt: showPrompt, on, setPrompt } = shared;
  const prompted = new WeakSet<Reader>();
  Object.assign(shared, {
    // The constructor calls it.
    setPrompt(this: Reader, text: string) {
      const { input } = this;
      if (input instanceof Stdin && !this.closed && !input.readers.has(this)) {
        input.readers.add(this);
        this.once("close", () => input.readers.delete(this));
      }
      setPrompt.call(this, text);
    },
    prompt(this: Reader, preserveCursor?: boolean) {
      if (!(this.input instanceof Stdin) || this.closed)
        return showPrompt.call(this, preserveCursor);
      prompted.add(this);
      this.resume();
      this.input.ask(this.getPrompt());
    },
    on(this: Reader, event: string, listener: () => void) {
      const isWanted = () => !this.closed && !prompted.has(this) && this.listenerCount("line") > 0;
      if (event === "line" && this.listenerCount("line") === 0) {
        prompted.delete(this);
        process.nextTick(() => this.input instanceof Stdin && this.input.feed(isWanted, true));
      }
      return Reflect.apply(on, this, [event, listener]);
    },
  });
}

/** Replaces `process.stdin`. Call it once, before any cell runs. */
export function captureStdin(): void {
  let stdin: Stdin | undefined;
  Object.defineProperty(process, "stdin", {
    configurable: true,
    enumerable: true,
    get() {
      if (!stdin) teachReadline();
      // An input that has ended must not end a later cell's.
      if (!stdin?.readable) stdin = new Stdin();
      return stdin;
    },
  });
}
