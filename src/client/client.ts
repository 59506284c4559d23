import type { ISessionContext } from "@jupyterlab/apputils";
import type { Kernel, KernelMessage } from "@jupyterlab/services";
import type { TranslationBundle } from "@jupyterlab/translation";
import { Signal } from "@lumino/signaling";
import { KERNEL_NAME, PROTOCOL_VERSION, type Method, type Methods } from "../../kernel/api";
import { messageOf } from "../../kernel/api/values";
import { coalesce } from "../coalesce";
import type { ClientState, ITimeMachineClient, KernelNotification } from "../tokens";
import { RpcComm } from "./comm";

/** Keeps a comm open to whichever Time Machine kernel a session has. */
export class Client implements ITimeMachineClient {
  readonly stateChanged = new Signal<this, ClientState>(this);
  readonly notified = new Signal<this, KernelNotification>(this);
  /** Emits when a message from the kernel never came, so a notification may have been missed. */
  readonly lost = new Signal<this, void>(this);
  state: ClientState = "starting";
  /** The kernel's run, as of the last time the state was `ready`. */
  run: string | null = null;
  /** Why the state is `failed`. */
  failure = "";

  #comm: RpcComm | null = null;
  /** The session id in the kernel's messages, which is new for each process. */
  #process: string | null = null;
  readonly #session: ISessionContext;
  readonly #attachment: () => Methods["notebook.attach"]["params"];
  readonly #trans: TranslationBundle;

  constructor(
    session: ISessionContext,
    attachment: () => Methods["notebook.attach"]["params"],
    trans: TranslationBundle,
  ) {
    this.#session = session;
    this.#attachment = attachment;
    this.#trans = trans;
    session.kernelChanged.connect(this.reconnect, this);
    session.statusChanged.connect(this.#onStatus, this);
    session.connectionStatusChanged.connect(this.#onConnectionStatus, this);
    session.iopubMessage.connect(this.#onMessage, this);
    void session.ready.then(() => this.#comm ?? this.reconnect());
    window.addEventListener("pagehide", this.#hangUp);
    this.reconnect();
  }

  async request<M extends Method>(
    method: M,
    params: Methods[M]["params"],
  ): Promise<Methods[M]["result"]> {
    while (this.state === "starting") await this.#nextState();
    if (this.state === "ready" && this.#comm) return this.#comm.request(method, params);
    throw new Error(
      this.state === "failed"
        ? this.failure
        : this.#trans.__("This notebook has no Time Machine kernel running."),
    );
  }

  /** Opens a new comm, if there is a kernel to take it. */
  reconnect(): void {
    this.#hangUp();
    this.#process = null;
    const kernel = this.#kernel;
    if (!kernel || kernel.status === "dead" || this.#session.isDisposed) {
      return this.#setState(this.#stateWithoutKernel());
    }
    if (!isTimeMachine(kernel.name)) return this.#setState("foreign");
    // Messages queue until the socket opens, so the kernel knows its notebook before the first cell.
    this.#comm = new RpcComm(kernel, {
      notified: (notification) => this.notified.emit(notification),
      lost: coalesce(() => this.lost.emit()),
      unanswered: () =>
        new Error(
          this.#trans.__(
            "The kernel's answer was lost on its way. The request may have been carried out.",
          ),
        ),
    });
    this.#setState("starting");
    void this.attach();
  }

  /** Tells the kernel which notebook it serves. Never rejects: a refusal is the state `failed`. */
  async attach(): Promise<void> {
    const comm = this.#comm;
    if (!comm) return;
    try {
      const { protocol, run } = await comm.request("notebook.attach", this.#attachment());
      if (comm !== this.#comm) return;
      if (protocol !== PROTOCOL_VERSION) {
        throw new Error(
          this.#trans.__(
            "The kernel speaks version %1 of the Time Machine protocol, and this page version %2. Install the same release of both, then reload the page.",
            protocol,
            PROTOCOL_VERSION,
          ),
        );
      }
      this.run = run;
      this.state = "ready";
      this.stateChanged.emit("ready");
    } catch (error) {
      if (comm !== this.#comm) return;
      this.failure = messageOf(error);
      this.#setState("failed");
    }
  }

  dispose(): void {
    window.removeEventListener("pagehide", this.#hangUp);
    this.#hangUp();
    this.#setState("stopped");
    Signal.clearData(this);
  }

  get #kernel(): Kernel.IKernelConnection | null {
    return this.#session.session?.kernel ?? null;
  }

  #stateWithoutKernel(): ClientState {
    const session = this.#session;
    const pending = ["initializing", "starting"].includes(session.kernelDisplayStatus);
    const name = this.#kernel?.name ?? session.kernelPreference.name;
    if (name && !isTimeMachine(name)) return "foreign";
    return pending && !session.isDisposed ? "starting" : "stopped";
  }

  readonly #hangUp = (): void => {
    const comm = this.#comm;
    this.#comm = null;
    comm?.close(new Error(this.#trans.__("The kernel went away before it answered.")));
  };

  #awaitSocket(): void {
    if (!this.#comm) return;
    this.#hangUp();
    this.#setState("starting");
  }

  #onStatus(_: unknown, status: Kernel.Status): void {
    if (!this.#kernel || status === "dead") this.reconnect();
    else if (status === "restarting" || status === "autorestarting") this.#awaitSocket();
  }

  #onConnectionStatus(_: unknown, status: Kernel.ConnectionStatus): void {
    if (status !== "connected") this.#awaitSocket();
    else if (!this.#comm) this.reconnect();
  }

  #onMessage(_: unknown, { header, parent_header }: KernelMessage.IMessage): void {
    // Answers are published, and one that goes out before the server has subscribed for this page
    // is lost. The server does not wait for that while it takes the kernel for busy, as after a crash.
    const isWelcome = (header.msg_type as string) === "iopub_welcome";
    if (isWelcome && this.state === "starting") void this.attach();
    // The server's own messages have no parent, and a session id that is not the kernel's.
    if (!this.#comm || !("msg_id" in parent_header)) return;
    // A restart from another tab shows here only as messages from a new process.
    if (this.#process !== null && this.#process !== header.session) this.reconnect();
    this.#process = header.session;
  }

  #setState(state: ClientState): void {
    if (state === this.state) return;
    this.state = state;
    this.stateChanged.emit(state);
  }

  #nextState(): Promise<void> {
    return new Promise((resolve) => {
      const once = (): void => {
        this.stateChanged.disconnect(once);
        resolve();
      };
      this.stateChanged.connect(once);
    });
  }
}

/** Whether a kernel is ours. Tools that list the kernels of many environments put the environment's name in front. */
export function isTimeMachine(kernelName: string): boolean {
  return kernelName === KERNEL_NAME || kernelName.endsWith(`-${KERNEL_NAME}`);
}
