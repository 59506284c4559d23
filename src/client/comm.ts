import { KernelMessage, type Kernel } from "@jupyterlab/services";
import { PromiseDelegate, UUID, type JSONObject } from "@lumino/coreutils";
import { COMM_TARGET, type Method, type Methods } from "../../kernel/api";
import { RequestError, type KernelNotification } from "../tokens";

type Response = { id: number; result?: unknown; error?: { code: number; message: string } };
type CommMessage =
  | KernelMessage.ICommOpenMsg<"shell">
  | KernelMessage.ICommMsgMsg<"shell">
  | KernelMessage.ICommCloseMsg<"shell">;

/**
 * JSON-RPC over one comm to one kernel process.
 *
 * It writes the comm messages itself. `kernel.createComm` throws when a console or another notebook
 * connected to the kernel first, and would move the comm to a subshell if the settings say so.
 */
export class RpcComm {
  readonly #id = UUID.uuid4();
  readonly #pending = new Map<number, PromiseDelegate<unknown>>();
  #calls = 0;
  readonly #kernel: Kernel.IKernelConnection;
  readonly #notify: (notification: KernelNotification) => void;

  constructor(
    kernel: Kernel.IKernelConnection,
    notify: (notification: KernelNotification) => void,
  ) {
    this.#kernel = kernel;
    this.#notify = notify;
    kernel.iopubMessage.connect(this.#receive, this);
    this.#send("comm_open", { target_name: COMM_TARGET, data: {} });
  }

  async request<M extends Method>(
    method: M,
    params: Methods[M]["params"],
  ): Promise<Methods[M]["result"]> {
    const id = ++this.#calls;
    const answer = new PromiseDelegate<unknown>();
    this.#send("comm_msg", { data: { jsonrpc: "2.0", id, method, params: params as JSONObject } });
    this.#pending.set(id, answer);
    return (await answer.promise) as Methods[M]["result"];
  }

  /** Requests that have no answer yet reject with `reason`. */
  close(reason: Error): void {
    const kernel = this.#kernel;
    kernel.iopubMessage.disconnect(this.#receive, this);
    if (kernel.connectionStatus === "connected" && kernel.status !== "dead") {
      this.#send("comm_close", { data: {} });
    }
    for (const answer of this.#pending.values()) answer.reject(reason);
    this.#pending.clear();
  }

  #send(msgType: CommMessage["header"]["msg_type"], content: JSONObject): void {
    const { username, clientId: session } = this.#kernel;
    const options = { msgType, channel: "shell", username, session };
    const message = KernelMessage.createMessage({
      ...options,
      content: { comm_id: this.#id, ...content },
    } as KernelMessage.IOptions<KernelMessage.ICommMsgMsg<"shell">>);
    this.#kernel.sendShellMessage(message, false, true);
  }

  #receive(_: unknown, message: KernelMessage.IIOPubMessage): void {
    if (!KernelMessage.isCommMsgMsg(message) || message.content.comm_id !== this.#id) return;
    const data = message.content.data as unknown as Response | KernelNotification;
    if ("method" in data) return this.#notify(data);
    const answer = this.#pending.get(data.id);
    this.#pending.delete(data.id);
    if (data.error) answer?.reject(new RequestError(data.error.message, data.error.code));
    else answer?.resolve(data.result);
  }
}
