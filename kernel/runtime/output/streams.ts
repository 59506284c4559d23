/** Sends what JavaScript prints over the channel, so that it keeps its order and its cause. */
import fs from "node:fs";
import { Writable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import type { StreamName } from "../../channel/messages";
import { currentContext } from "../execution/causes";
import { send, shared } from "../channel";
import { throttle } from "./throttle";

type Callback = (error?: Error | null) => void;

/** Prints under the cell that caused the calling code to run, up to that cell's cap. */
export function print(name: StreamName, text: string): void {
  const context = currentContext();
  // The kernel enforces the cap. This only spares it a flood that it would drop.
  const room = shared().maxOutput - context.printed;
  if (room < 0 || text === "") return;
  const shown = text.slice(0, room + 2);
  context.printed += shown.length;
  send({ kind: "stream", cause: context.id, name, text: shown });
  throttle(shown.length, name);
}

/** One paragraph on stderr that the cap does not drop. */
export function warn(text: string): void {
  const cause = currentContext().id;
  send({ kind: "stream", cause, name: "stderr", text: `${text}\n`, uncapped: true });
}

class OutputStream extends Writable {
  readonly isTTY = false;
  readonly fd: number;
  readonly #name: StreamName;
  readonly #decoder = new StringDecoder("utf8");

  constructor(name: StreamName, fd: number) {
    super({ autoDestroy: false, emitClose: false });
    this.#name = name;
    this.fd = fd;
  }

  /** Bypasses `Writable`'s queue, which would wait for ever on a write that an interrupt cut short. */
  override write(chunk: unknown, encoding?: BufferEncoding | Callback, done?: Callback): boolean {
    if (typeof encoding === "function") return this.write(chunk, undefined, encoding);
    if (typeof chunk === "string" && (!encoding || encoding === "utf8")) print(this.#name, chunk);
    else print(this.#name, this.#decoder.write(toBytes(chunk, encoding)));
    // The console's own callback only handles errors, and a tick for each line would pile up in a loop.
    if (done && !consoleCallbacks.has(done)) process.nextTick(done, null);
    return true;
  }

  /** A standard stream outlives whatever is piped into it. */
  override end(...args: unknown[]): this {
    const done = typeof args.at(-1) === "function" ? (args.pop() as Callback) : undefined;
    this.write(args[0] ?? "", args[1] as BufferEncoding | undefined, done);
    process.nextTick(() => this.emit("finish"));
    return this;
  }

  override destroy(): this {
    return this;
  }
}

function toBytes(chunk: unknown, encoding?: BufferEncoding): NodeJS.ArrayBufferView {
  if (typeof chunk === "string") return Buffer.from(chunk, encoding);
  if (ArrayBuffer.isView(chunk)) return chunk as NodeJS.ArrayBufferView;
  throw new TypeError(`A stream takes a string or bytes, not ${typeof chunk}.`);
}

const consoleCallbacks = new Set<unknown>();

/** Sends `process.stdout`, `process.stderr` and plain writes to their descriptors through `print`. */
export function captureStreams(): void {
  const streams = [new OutputStream("stdout", 1), new OutputStream("stderr", 2)];
  for (const [index, name] of ["stdout", "stderr"].entries()) {
    const value = streams[index];
    Object.defineProperty(process, name, {
      configurable: true,
      enumerable: true,
      get: () => value,
    });
    consoleCallbacks.add(Reflect.get(console, `_${name}ErrorHandler`));
  }

  // Loggers write to the descriptors. Left alone, that would count as the running cell's output.
  fs.writeSync = new Proxy(fs.writeSync, {
    apply(original, self, args: unknown[]): unknown {
      const [fd, data] = args;
      const whole = args.length === 2 && (typeof data === "string" || ArrayBuffer.isView(data));
      if (!whole || (fd !== 1 && fd !== 2)) return Reflect.apply(original, self, args);
      streams[fd - 1].write(data);
      return Buffer.byteLength(data as string);
    },
  });
}
