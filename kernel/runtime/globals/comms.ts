import { types } from "node:util";
import { COMM_TARGET } from "../../api";
import type { CommEvent } from "../../channel/messages";
import { currentContext } from "../execution/causes";
import { send } from "../channel";
import { reportUncaught } from "../execution/uncaught";
import { throttle } from "../output/throttle";

type Bytes = ArrayBufferLike | ArrayBufferView;
type Handler = (data: unknown, buffers: Uint8Array[]) => unknown;
type Target = (comm: Comm, data: unknown, buffers: Uint8Array[]) => unknown;

/** A comm, as user code holds it. */
export interface Comm {
  readonly id: string;
  readonly target: string;
  send(data?: unknown, buffers?: Bytes[]): void;
  /** Returns a function that removes the handler. */
  onMessage(handler: Handler): () => void;
  onClose(handler: Handler): () => void;
  close(data?: unknown): void;
}

interface OpenComm {
  comm: Comm;
  comm_msg: Set<Handler>;
  comm_close: Set<Handler>;
}

/** The comms of user code. */
export class Comms {
  readonly #open = new Map<string, OpenComm>();
  readonly #targets = new Map<string, Target>();
  readonly #beforeCall: () => void;

  constructor(beforeCall: () => void) {
    this.#beforeCall = beforeCall;
  }

  readonly open = (target: string, data?: unknown, buffers?: Bytes[], metadata?: object): Comm => {
    const id = process.getBuiltinModule("node:crypto").randomUUID();
    return this.openAs(id, target, data, buffers, metadata);
  };

  /** Opens a comm whose id the caller chooses. */
  openAs(id: string, target: string, data?: unknown, buffers?: Bytes[], metadata?: object): Comm {
    checkTarget(target);
    if (typeof id !== "string" || !id) throw new TypeError("A comm's id must be text.");
    emit({ type: "comm_open", id, target, metadata: { ...metadata } }, data, buffers);
    return this.#create(id, target);
  }

  find(id: string): Comm | undefined {
    return this.#open.get(id)?.comm;
  }

  /** How many comms to this target are open. */
  count(target: string): number {
    return [...this.#open.values()].filter(({ comm }) => comm.target === target).length;
  }

  readonly registerTarget = (name: string, fn: Target): void => {
    checkTarget(name);
    this.#targets.set(name, checkFunction(fn));
    send({ kind: "commTarget", name });
  };

  receive({ type, id, target = "", data, buffers }: CommEvent): void {
    const bytes = buffers.map((text) => new Uint8Array(Buffer.from(text, "base64")));
    if (type === "comm_open") {
      const accept = this.#targets.get(target);
      if (accept) this.#run(() => accept(this.#create(id, target), data, bytes));
      else emit({ type: "comm_close", id });
      return;
    }
    const handlers = [...(this.#open.get(id)?.[type] ?? [])];
    if (type === "comm_close") this.#open.delete(id);
    for (const handler of handlers) this.#run(() => handler(data, bytes));
  }

  #run(work: () => unknown): void {
    this.#beforeCall();
    try {
      work();
    } catch (error) {
      reportUncaught(error);
    }
  }

  #create(id: string, target: string): Comm {
    const handlers = { comm_msg: new Set<Handler>(), comm_close: new Set<Handler>() };
    const subscribe = (set: Set<Handler>, handler: Handler): (() => void) => {
      set.add(checkFunction(handler));
      return () => void set.delete(handler);
    };
    const comm: Comm = {
      id,
      target,
      send: (data, buffers) => {
        if (!this.#open.has(id)) throw new Error(`The comm to ${target} is closed.`);
        emit({ type: "comm_msg", id }, data, buffers);
      },
      onMessage: (handler) => subscribe(handlers.comm_msg, handler),
      onClose: (handler) => subscribe(handlers.comm_close, handler),
      close: (data) => {
        if (this.#open.delete(id)) emit({ type: "comm_close", id }, data);
      },
    };
    this.#open.set(id, { comm, ...handlers });
    return comm;
  }
}

function emit(
  event: Omit<CommEvent, "data" | "buffers">,
  data: unknown = {},
  buffers: Bytes[] = [],
): void {
  if (!Array.isArray(buffers)) throw new TypeError("A comm's buffers must be in an array.");
  const cause = currentContext().id;
  throttle(
    send({ kind: "comm", cause, event: { ...event, data, buffers: buffers.map(toBase64) } }),
  );
}

function toBase64(bytes: Bytes): string {
  if (ArrayBuffer.isView(bytes)) {
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("base64");
  }
  if (types.isAnyArrayBuffer(bytes)) return Buffer.from(bytes).toString("base64");
  throw new TypeError("A comm's buffer must be an ArrayBuffer or a view of one.");
}

function checkTarget(name: unknown): void {
  if (typeof name !== "string" || !name) throw new TypeError("A comm's target must be a name.");
  if (name === COMM_TARGET) throw new Error(`The comm target ${name} is the kernel's own.`);
}

function checkFunction<T>(fn: T): T {
  if (typeof fn !== "function") throw new TypeError("A comm's handler must be a function.");
  return fn;
}
