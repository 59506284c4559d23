import { COMM_TARGET, type Notifications } from "../../api";
import type { CommEvent, Json } from "../../channel/messages";
import { WIDGET_TARGET } from "../../api/widgets";
import type { Inputs } from "../execution/inputs";
import type { Outputs } from "../execution/outputs";
import type { RequestQueue } from "../execution/request-queue";
import type { Supervisor } from "../execution/supervisor";
import { answer, needsQueue, type Implementation } from "./json-rpc";
import { log } from "../terminal";
import { type Message, tooLarge } from "../transport/wire";

/** What comms need from the kernel process. */
export interface CommsHost {
  readonly queue: RequestQueue;
  readonly outputs: Outputs;
  readonly inputs: Pick<Inputs, "count">;
  readonly supervisor: Pick<Supervisor, "request">;
}

/** Every open comm: the clients of the time machine, and the comms of user code. */
export class Comms {
  readonly #host: CommsHost;
  readonly #methods: Implementation;
  readonly #clients = new Set<string>();
  /** The comms of user code, each with its target. */
  readonly #open = new Map<string, string>();
  readonly #targets = new Set<string>();
  /** Comms whose `comm_open` waits for its turn, which what follows on them must not overtake. */
  readonly #queued = new Map<string, number>();

  constructor(host: CommsHost, methods: Implementation) {
    this.#host = host;
    this.#methods = methods;
  }

  receive(request: Message): void {
    const { comm_id: id, target_name: target } = request.content;
    const type = request.header.msg_type as CommEvent["type"];
    const { queue } = this.#host;
    if (typeof id !== "string" || (type === "comm_open" && typeof target !== "string")) {
      const fault = request.oversized ? tooLarge().message : "It names no comm.";
      queue.beside(request, () => log(`Dropped a ${type}. ${fault}`));
    } else if (type === "comm_open" && target === COMM_TARGET) {
      queue.beside(request, () => this.#clients.add(id));
    } else if (!this.#clients.has(id)) {
      this.#forUser(request, type, id, target as string);
    } else if (type === "comm_msg") {
      this.#call(request, id);
    } else {
      queue.beside(request, () => this.#clients.delete(id));
    }
  }

  /** The content of a `comm_info_reply`. */
  info({ target_name: wanted }: Json): Json {
    const all = [...[...this.#clients].map((id) => [id, COMM_TARGET]), ...this.#open];
    const comms = all
      .filter(([, target]) => !wanted || target === wanted)
      .map(([id, target]) => [id, { target_name: target }]);
    return { status: "ok", comms: Object.fromEntries(comms) };
  }

  /** `params` is called only if there is a client to tell. */
  notify<N extends keyof Notifications>(method: N, params: () => Notifications[N]): void {
    if (this.#clients.size === 0) return;
    const data = { jsonrpc: "2.0", method, params: params() };
    for (const id of this.#clients)
      this.#host.outputs.publish({}, "comm_msg", { comm_id: id, data });
  }

  addTarget(name: string): void {
    this.#targets.add(name);
  }

  /** Publishes what user code sends. */
  emit(parent: Json, { type, id, target, data, metadata, buffers }: CommEvent): void {
    if (type === "comm_open") this.#open.set(id, target ?? "");
    if (type === "comm_close") this.#open.delete(id);
    const content = { comm_id: id, data, ...(type === "comm_open" && { target_name: target }) };
    const extra = { metadata, buffers: buffers.map((text) => Buffer.from(text, "base64")) };
    this.#host.outputs.publish(parent, type, content, extra);
  }

  /** The runtime has died, and user code's comms and targets with it. */
  reset(): void {
    this.#targets.clear();
    for (const [id, target] of this.#open) {
      // A front end would take a closed widget out of its output, and the next runtime opens it again.
      if (target === WIDGET_TARGET) this.#open.delete(id);
      else this.emit({}, { type: "comm_close", id, data: {}, buffers: [] });
    }
  }

  #call(request: Message, id: string): void {
    const { queue, outputs } = this.#host;
    const work = async (): Promise<void> => {
      const data = await answer(this.#methods, request.content.data);
      if (data) outputs.publish(request.header, "comm_msg", { comm_id: id, data });
    };
    if (needsQueue(request.content.data)) queue.add(request, work);
    else queue.beside(request, work);
  }

  /**
   * A message goes to user code at once, as the running cell may be waiting for it. A comm to an
   * unknown target waits for the cells before it, one of which may register that target.
   */
  #forUser(request: Message, type: CommEvent["type"], id: string, target: string): void {
    const { queue } = this.#host;
    const queued = this.#queued.get(id) ?? 0;
    if (queued === 0 && (type !== "comm_open" || this.#targets.has(target))) {
      queue.beside(request, () => this.#deliver(request, type, id, target));
      return;
    }
    this.#queued.set(id, queued + 1);
    queue.after(request, () => {
      const left = (this.#queued.get(id) ?? 1) - 1;
      if (left > 0) this.#queued.set(id, left);
      else this.#queued.delete(id);
      return this.#deliver(request, type, id, target);
    });
  }

  async #deliver(request: Message, type: CommEvent["type"], id: string, target: string) {
    const { outputs, supervisor, inputs } = this.#host;
    if (type === "comm_open") this.#open.set(id, target);
    if (!this.#open.has(id)) return;
    if (type === "comm_close") this.#open.delete(id);
    const origin = outputs.open(request.header, inputs.count, false);
    const buffers = request.buffers.map((buffer) => buffer.toString("base64"));
    const event = { type, id, target, data: request.content.data ?? {}, buffers };
    // If the handler kills the runtime, its recovery says so.
    await supervisor
      .request("comm", { cause: { id: origin.id, cell: origin.cell }, event })
      .catch(() => undefined);
  }
}
