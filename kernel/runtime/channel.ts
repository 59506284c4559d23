/**
 * The runtime's end of the channel. Reads and writes block, so output and calls work while user
 * code holds the event loop, and a terminated callback cannot lose half a message.
 */
import { readSync, writeSync } from "node:fs";
import { Socket } from "node:net";
import { LineSplitter } from "../channel/lines";
import { BELL_FD, FENCE_VARIABLE, MAX_MESSAGE_BYTES, MESSAGES_FD } from "../channel/messages";
import type { Calls, FromRuntime, Params, Result, Setup } from "../channel/messages";
import type { Shared, StreamName, ToRuntime } from "../channel/messages";
import { signalTree } from "../channel/spawn";
import { uninterruptible, enterUninterruptible } from "./interrupts";

/** A message from the kernel that the runtime has to act on. */
export type Incoming = Extract<ToRuntime, { kind: "request" | "interrupt" }>;

// Held now, as user code may replace them.
const { parse, stringify } = JSON;
const write = writeSync;

const fence = Buffer.from(process.env[FENCE_VARIABLE] ?? "");
const HOLD_MS = 10;
const STREAMS = { stdout: 1, stderr: 2 };
const splitter = new LineSplitter();
const buffer = Buffer.allocUnsafeSlow(65_536);
const pause = new Int32Array(new SharedArrayBuffer(4));

let fenced: StreamName[] = ["stdout", "stderr"];
const unread: string[] = [];
let received = 0;
const inbox: Incoming[] = [];
let current: Shared;
let setup: Setup;
const outbox: string[] = [];
let needsFence = false;
let holdUntil = -1;

function kernelDied(): never {
  signalTree(process.pid, "SIGKILL");
  process.exit(1);
}

/** A child process that shares a descriptor can make it non-blocking. */
function writeAll(fd: number, bytes: Buffer): void {
  for (let at = 0; at < bytes.length;) {
    try {
      at += write(fd, bytes, at);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      Atomics.wait(pause, 0, 0, 1);
    }
  }
}

function writeFence(name: StreamName): boolean {
  try {
    writeAll(STREAMS[name], fence);
    return true;
  } catch {
    // User code closed the descriptor, and the next file that it opens will get that number.
    return false;
  }
}

function fill(): number {
  try {
    return readSync(MESSAGES_FD, buffer) || kernelDied();
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EINTR" ? 0 : kernelDied();
  }
}

/** Waits for the next message, and files it if it is not an answer. */
function receive(): ToRuntime {
  while (unread.length === 0) unread.push(...splitter.push(buffer.subarray(0, fill())));
  const message = parse(unread.shift() as string) as ToRuntime;
  received++;
  if (message.kind === "shared") current = message.shared;
  else if (message.kind === "request" || message.kind === "interrupt") inbox.push(message);
  return message;
}

function receiveNext<K extends ToRuntime["kind"]>(kind: K): Extract<ToRuntime, { kind: K }> {
  for (;;) {
    const message = receive();
    if (message.kind === kind) return message as Extract<ToRuntime, { kind: K }>;
  }
}

/** Waits for a request or an interrupt that is `wanted`. The others stay for the event loop. */
export function takeMessage(wanted: (message: Incoming) => boolean): Incoming {
  for (;;) {
    const at = inbox.findIndex(wanted);
    if (at >= 0) return inbox.splice(at, 1)[0];
    receive();
  }
}

/** Returns a message from `takeMessage` to the event loop. */
export function putBack(message: Incoming): void {
  inbox.unshift(message);
}

/** Keeps what a job left running from going on, until the kernel ends this process or dies. */
export function halt(): never {
  for (;;) receive();
}

/** Waits for the kernel's `Setup`, which is its first message. */
export function connect(): Setup {
  delete process.env[FENCE_VARIABLE];
  return (setup = receiveNext("setup").setup);
}

/** Whether this process runs the notebook's cells, and not a job. */
export function isNotebook(): boolean {
  return setup.role === "notebook";
}

/** The kernel's values, as of the last request or call. */
export function shared(): Shared {
  return current;
}

/** Sends a message, behind all that was written to stdout and stderr if it is `ordered`. Returns its length. */
export function send(message: FromRuntime, ordered = true): number {
  const body = stringify(message);
  if (Buffer.byteLength(body) > MAX_MESSAGE_BYTES) {
    throw new RangeError(`The message is over the limit of ${MAX_MESSAGE_BYTES / 2 ** 20} MiB.`);
  }
  uninterruptible(() => {
    outbox.push(body);
    needsFence ||= ordered;
    if (message.kind === "call" || performance.now() > holdUntil) flush();
  });
  return body.length;
}

function flush(): void {
  if (outbox.length === 0) return;
  if (needsFence) {
    fenced = fenced.filter(writeFence);
    outbox[0] = `{"fenced":${stringify(fenced)},${outbox[0].slice(1)}`;
  }
  needsFence = false;
  try {
    writeAll(MESSAGES_FD, Buffer.from(`${outbox.splice(0).join("\n")}\n`));
  } catch {
    kernelDied();
  }
}

/**
 * Sends in one write what `work` sends, so that the kernel wakes once. Call it while uninterruptible.
 * Work that turns out slow, and so may report progress, is not held back any longer.
 */
export function batched(work: () => void): void {
  holdUntil = performance.now() + HOLD_MS;
  try {
    work();
  } finally {
    stopBatching();
  }
}

/**
 * Says that nothing can have written to stdout or stderr ahead of what is being held. It saves two
 * writes and two wake-ups.
 */
export function skipFence(): void {
  needsFence = false;
}

/** Sends what `batched` is holding. Call it, while uninterruptible, before code that may never return. */
export function stopBatching(): void {
  holdUntil = -1;
  flush();
}

/** Asks the kernel, and blocks until it answers. Throws the kernel's error. */
export function call<M extends keyof Calls>(method: M, params: Params<Calls[M]>): Result<Calls[M]> {
  const { result, error } = uninterruptible(() => {
    send({ kind: "call", method, params });
    return receiveNext("answer");
  });
  if (error !== undefined) throw new Error(error);
  return result as Result<Calls[M]>;
}

/** Hands each request and interrupt to `handle`, while uninterruptible, from the event loop. */
export function listen(handle: (message: Incoming) => void): void {
  const onread = {
    buffer: Buffer.alloc(4096),
    callback(length: number): boolean {
      enterUninterruptible(() => {
        const announced = onread.buffer.readUInt32LE(length - 4);
        while (received < announced) receive();
        for (let message; (message = inbox.shift());) handle(message);
      });
      return true;
    },
  };
  new Socket({ fd: BELL_FD, readable: true, writable: false, onread })
    .on("error", kernelDied)
    .on("end", kernelDied)
    .resume();
}
