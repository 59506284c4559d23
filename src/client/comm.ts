import { KernelMessage, type Kernel } from "@jupyterlab/services";
import { PromiseDelegate, UUID, type JSONObject } from "@lumino/coreutils";
import { COMM_TARGET, type Method, type Methods } from "../../kernel/api";
import { RequestError, type KernelNotification } from "../tokens";
import { LossDetector } from "./losses";

type Response = { id: number; result?: unknown; error?: { code: number; message: string } };
type CommMessage =
  | KernelMessage.ICommOpenMsg<"shell">
  | KernelMessage.ICommMsgMsg<"shell">
  | KernelMessage.ICommCloseMsg<"shell">;

/** The methods that are answered at once, and that do no harm if they are carried out twice. */
const REPEATABLE =
  /^(?:notebook\.|settings\.|store\.stats$|jobs\.(?:list|log)$|history\.(?:list|show|runs|variables|diff|changes|browse|grid|origin|layout|label)$)/;
const MOST_TRIES = 3;
/** How long such a method may take before it is asked for again, in milliseconds. */
const PATIENCE = 30_000;

/** A request that has no answer yet. */
interface Call {
  data: { jsonrpc: "2.0"; id: number; method: Method; params: JSONObject };
  answer: PromiseDelegate<unknown>;
  tries: number;
  /** The `msg_id` of its latest try. */
  message?: string;
  timer?: number;
}

/** What an `RpcComm` tells and asks its owner. */
export interface CommListener {
  notified(notification: KernelNotification): void;
  /** A message from the kernel never came, so what was learnt from notifications may be out of date. */
  lost(): void;
  /** The error for a request whose answer never came. */
  unanswered(): Error;
}

/**
 * JSON-RPC over one comm to one kernel process.
 *
 * It writes the comm messages itself. `kernel.createComm` throws when a console or another notebook
 * connected to the kernel first, and would move the comm to a subshell if the settings say so.
 */
export class RpcComm {
  readonly #id = UUID.uuid4();
  readonly #pending = new Map<number, Call>();
  readonly #losses = new LossDetector();
  #calls = 0;
  readonly #kernel: Kernel.IKernelConnection;
  readonly #listener: CommListener;

  constructor(kernel: Kernel.IKernelConnection, listener: CommListener) {
    this.#kernel = kernel;
    this.#listener = listener;
    kernel.iopubMessage.connect(this.#receive, this);
    this.#send("comm_open", { target_name: COMM_TARGET, data: {} });
  }

  async request<M extends Method>(
    method: M,
    params: Methods[M]["params"],
  ): Promise<Methods[M]["result"]> {
    const id = ++this.#calls;
    const data = { jsonrpc: "2.0", id, method, params: params as JSONObject } as const;
    const call = { data, answer: new PromiseDelegate<unknown>(), tries: 0 };
    this.#try(call);
    this.#pending.set(id, call);
    return (await call.answer.promise) as Methods[M]["result"];
  }

  /** Requests that have no answer yet reject with `reason`. */
  close(reason: Error): void {
    const kernel = this.#kernel;
    kernel.iopubMessage.disconnect(this.#receive, this);
    if (kernel.connectionStatus === "connected" && kernel.status !== "dead") {
      this.#send("comm_close", { data: {} });
    }
    for (const id of this.#pending.keys()) this.#take(id)?.reject(reason);
  }

  #try(call: Call): void {
    window.clearTimeout(call.timer);
    call.message = this.#send("comm_msg", { data: call.data });
    // Until the kernel has started, the message waits in the page.
    if (this.#kernel.connectionStatus === "connected") call.tries++;
    if (REPEATABLE.test(call.data.method))
      call.timer = window.setTimeout(() => this.#tryAgain(call), PATIENCE);
  }

  #tryAgain(call: Call): void {
    if (REPEATABLE.test(call.data.method) && call.tries < MOST_TRIES) this.#try(call);
    else this.#take(call.data.id)?.reject(this.#listener.unanswered());
  }

  #take(id: number): PromiseDelegate<unknown> | undefined {
    const call = this.#pending.get(id);
    this.#pending.delete(id);
    window.clearTimeout(call?.timer);
    return call?.answer;
  }

  /** Returns the message's id. */
  #send(msgType: CommMessage["header"]["msg_type"], content: JSONObject): string {
    const { username, clientId: session } = this.#kernel;
    const options = { msgType, channel: "shell", username, session };
    const message = KernelMessage.createMessage({
      ...options,
      content: { comm_id: this.#id, ...content },
    } as KernelMessage.IOptions<KernelMessage.ICommMsgMsg<"shell">>);
    this.#kernel.sendShellMessage(message, false, true);
    return message.header.msg_id;
  }

  #receive(_: unknown, message: KernelMessage.IIOPubMessage): void {
    if (this.#losses.revealsLoss(message)) this.#listener.lost();
    if (KernelMessage.isStatusMsg(message) && message.content.execution_state === "idle") {
      // An answer comes ahead of the `idle` of its request.
      const { msg_id: ended } = message.parent_header as Partial<KernelMessage.IHeader>;
      const call = [...this.#pending.values()].find((each) => each.message === ended);
      if (call) this.#tryAgain(call);
    }
    if (!KernelMessage.isCommMsgMsg(message) || message.content.comm_id !== this.#id) return;
    const data = message.content.data as unknown as Response | KernelNotification;
    if ("method" in data) return this.#listener.notified(data);
    const answer = this.#take(data.id);
    if (data.error) answer?.reject(new RequestError(data.error.message, data.error.code));
    else answer?.resolve(data.result);
  }
}
