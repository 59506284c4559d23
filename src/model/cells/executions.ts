import type { ISessionContext } from "@jupyterlab/apputils";
import { KernelMessage, type Kernel } from "@jupyterlab/services";
import { Signal } from "@lumino/signaling";

/** Watches the execute requests of a session. */
export class Executions {
  /** Emits when this page asks for a cell to be run. */
  readonly requested = new Signal<this, void>(this);
  /** Whether a cell is running. The kernel's status cannot tell, since comm messages set it too. */
  running = false;

  readonly #requests = new Map<string, string>();
  readonly #opened = Date.now();
  /** The requests that any page has made since this one opened. */
  readonly #recent = new Set<string>();
  readonly #session: ISessionContext;

  constructor(session: ISessionContext) {
    this.#session = session;
    session.kernelChanged.connect(this.#watchKernel, this);
    session.connectionStatusChanged.connect(this.#reset, this);
    session.iopubMessage.connect(this.#onPublished, this);
    this.#watchKernel();
  }

  /** The `msg_id` of the last request that this page made for a notebook cell. */
  lastRequest(cellId: string): string | undefined {
    return this.#requests.get(cellId);
  }

  /** Whether a request was made since this page opened, so that the page which made it gets its output. */
  isFromOpenPage(request: string | null): boolean {
    return request !== null && this.#recent.has(request);
  }

  #reset(): void {
    this.running = false;
  }

  #watchKernel(): void {
    this.#reset();
    this.#session.session?.kernel?.anyMessage.connect(this.#onMessage, this);
  }

  #onMessage(_: unknown, { msg, direction }: Kernel.IAnyMessageArgs): void {
    if (direction !== "send" || msg.header.msg_type !== "execute_request") return;
    const { cellId } = msg.metadata;
    if (typeof cellId !== "string") return;
    this.#requests.set(cellId, msg.header.msg_id);
    this.requested.emit();
  }

  #onPublished(_: unknown, message: KernelMessage.IMessage): void {
    const { msg_type: cause, msg_id: id, date } = message.parent_header as KernelMessage.IHeader;
    if (!KernelMessage.isStatusMsg(message) || cause !== "execute_request") return;
    if (Date.parse(date) > this.#opened) this.#recent.add(id);
    this.running = message.content.execution_state === "busy";
  }
}
