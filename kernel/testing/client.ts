import { randomUUID } from "node:crypto";
import { Dealer, Subscriber } from "zeromq";
import { COMM_TARGET } from "../api";
import { address, type Connection } from "../protocol/transport/connection";
import { Wire } from "../protocol/transport/wire";
import { Cell, type Received } from "./cell";

type Channel = "shell" | "control" | "stdin";

const TIMEOUT_MS = 60_000;
const OPTIONS = { linger: 0, receiveHighWaterMark: 0 };

/** A front end, over real sockets. Any number can connect to one kernel. */
export class Client {
  /** Every IOPub message so far. */
  readonly published: Received[] = [];
  /** Every `input_request` so far. */
  readonly questions: Received[] = [];
  /** The JSON-RPC notifications that came over this client's comm. */
  readonly notifications: { method: string; params: any }[] = [];

  readonly #wire: Wire;
  readonly #sockets: Record<Channel, Dealer> & { iopub: Subscriber };
  readonly #byParent = new Map<string, Received[]>();
  readonly #replies = new Map<string, any>();
  readonly #responses = new Map<unknown, any>();
  readonly #waiting = new Set<() => void>();
  #comm: string | undefined;

  constructor(readonly connection: Connection) {
    this.#wire = new Wire(connection.key);
    const options = { ...OPTIONS, routingId: randomUUID(), sendTimeout: 0, sendHighWaterMark: 0 };
    const [shell, control, stdin] = [1, 2, 3].map(() => new Dealer(options));
    this.#sockets = { shell, control, stdin, iopub: new Subscriber(OPTIONS) };
    this.#sockets.iopub.subscribe();
    for (const channel of ["shell", "control", "stdin", "iopub"] as const) {
      this.#sockets[channel].connect(address(connection, connection[`${channel}_port`]));
      void this.#listen(channel);
    }
  }

  async ready(): Promise<this> {
    await this.until(() => this.published.length > 0, "welcome");
    return this;
  }

  /** Sends a message and returns its id. */
  send(channel: Channel, type: string, content: object = {}, extra: object = {}): string {
    const { frames, header } = this.#wire.encode({
      identities: [],
      type,
      parent: {},
      content,
      ...extra,
    });
    this.sendFrames(channel, frames);
    return header.msg_id;
  }

  sendFrames(channel: Channel, frames: (Buffer | string)[]): void {
    void this.#sockets[channel].send(frames);
  }

  /** The content of the reply to a request. */
  request(channel: Channel, type: string, content: object = {}): Promise<any> {
    return this.reply(this.send(channel, type, content));
  }

  reply(id: string): Promise<any> {
    return this.until(() => this.#replies.get(id), "reply");
  }

  /** The IOPub messages of a request. The array grows as more come. */
  messagesOf(id: string): Received[] {
    if (!this.#byParent.has(id)) this.#byParent.set(id, []);
    return this.#byParent.get(id)!;
  }

  /** Starts a cell and returns its request's id. `options` go into the request. */
  execute(code: string, options: object = {}): string {
    const defaults = { allow_stdin: false, stop_on_error: false };
    return this.send("shell", "execute_request", { code, ...defaults, ...options });
  }

  /** Starts a cell, and returns its request's id once it runs. It prints one empty line to say so. */
  async begin(code: string, options: object = {}): Promise<string> {
    const id = this.execute(`console.log(); ${code}`, options);
    await this.until(() => this.messagesOf(id).some(({ type }) => type === "stream"), "start");
    return id;
  }

  async finish(id: string): Promise<Cell> {
    const messages = this.messagesOf(id);
    await this.until(() => messages.findLast((m) => m.content.execution_state === "idle"), "idle");
    return new Cell(id, messages, await this.reply(id));
  }

  /** Runs a cell that may fail. */
  attempt(code: string, options: object = {}): Promise<Cell> {
    return this.finish(this.execute(code, options));
  }

  /** Runs a cell, and throws if it fails. */
  async run(code: string, options: object = {}): Promise<Cell> {
    const cell = await this.attempt(code, options);
    if (!cell.ok)
      throw new Error(`${code.slice(0, 500)}\nfailed with:\n${cell.shown.slice(0, 4000)}`);
    return cell;
  }

  /** An expression's value, through JSON. It takes a cell, which has no result. */
  async value(expression: string): Promise<any> {
    const cell = await this.run(
      `void globalThis.process.stdout.write("\\0" + JSON.stringify([${expression}]) + "\\0")`,
    );
    return JSON.parse(cell.stdout.split("\0").at(-2)!)[0];
  }

  async interrupt(): Promise<void> {
    await this.request("control", "interrupt_request");
  }

  /** Sends any data over the time machine's comm, which it opens if need be. Returns the message's id. */
  sendOnComm(data: unknown): string {
    if (!this.#comm) {
      this.#comm = randomUUID();
      this.send("shell", "comm_open", { comm_id: this.#comm, target_name: COMM_TARGET, data: {} });
    }
    return this.send("shell", "comm_msg", { comm_id: this.#comm, data });
  }

  /** The whole JSON-RPC response. */
  call(method: string, params: unknown = {}): Promise<any> {
    const id = randomUUID();
    this.sendOnComm({ jsonrpc: "2.0", id, method, params });
    return this.until(() => this.#responses.get(id), `answer to ${method}`);
  }

  /** A JSON-RPC call's result. Throws its error. */
  async rpc(method: string, params: unknown = {}): Promise<any> {
    const { result, error } = await this.call(method, params);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }

  /** Waits until `holds` returns something truthy, and returns that. */
  async until<T>(
    holds: () => T,
    what = String(holds),
    timeout = TIMEOUT_MS,
  ): Promise<NonNullable<T>> {
    for (const deadline = Date.now() + timeout; Date.now() < deadline;) {
      const value = holds();
      if (value) return value;
      await new Promise<void>((resolve) => {
        const wake = () => (clearTimeout(timer), this.#waiting.delete(wake), resolve());
        const timer = setTimeout(wake, 25);
        this.#waiting.add(wake);
      });
    }
    throw new Error(`Waited ${timeout / 1000} s in vain for: ${what}`);
  }

  disconnect(): void {
    for (const socket of Object.values(this.#sockets)) socket.close();
  }

  async #listen(channel: Channel | "iopub"): Promise<void> {
    for await (const frames of this.#sockets[channel]) {
      const decoded = this.#wire.decode(frames);
      const message = { ...decoded, type: decoded.header.msg_type };
      if (channel === "iopub") this.#file(message);
      else if (channel === "stdin") this.questions.push(message);
      else this.#replies.set(message.parent.msg_id as string, message.content);
      for (const wake of this.#waiting) wake();
    }
  }

  #file(message: Received): void {
    this.published.push(message);
    this.messagesOf(message.parent.msg_id).push(message);
    if (message.type !== "comm_msg" || message.content.comm_id !== this.#comm) return;
    const { data } = message.content;
    if ("method" in data) this.notifications.push(data);
    else this.#responses.set(data.id, data);
  }
}
