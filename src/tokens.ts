import type { NotebookPanel } from "@jupyterlab/notebook";
import { Token } from "@lumino/coreutils";
import type { ISignal } from "@lumino/signaling";
import type { Method, Methods, Notifications } from "../kernel/api";

/** The token by which another extension asks for `ITimeMachine`. */
export const ITimeMachine = new Token<ITimeMachine>(
  "jupyter-timemachine:ITimeMachine",
  "A typed client for the history, jobs and settings of a notebook's Time Machine kernel.",
);

/** What this extension offers to others. */
export interface ITimeMachine {
  /** The client outlives restarts and changes of kernel, and ends when the notebook is closed. */
  clientFor(notebook: NotebookPanel): ITimeMachineClient;
}

/**
 * - `starting`: the kernel is starting, restarting or reconnecting.
 * - `stopped`: the notebook has no kernel, or it died.
 * - `foreign`: the notebook uses another kind of kernel, which is sent nothing.
 * - `failed`: the kernel refused to attach, or speaks another version of the protocol.
 */
export type ClientState = "starting" | "ready" | "stopped" | "foreign" | "failed";

/** Any of the kernel's notifications, told apart by `method`. */
export type KernelNotification = {
  [Name in keyof Notifications]: { method: Name; params: Notifications[Name] };
}[keyof Notifications];

/** The comm API of one notebook's kernel. */
export interface ITimeMachineClient {
  readonly state: ClientState;
  /** Notifications may have been missed whenever this emits `ready`, so ask for the state again. */
  readonly stateChanged: ISignal<ITimeMachineClient, ClientState>;
  readonly notified: ISignal<ITimeMachineClient, KernelNotification>;
  /**
   * Waits while the state is `starting`. Rejects with a `RequestError` if the kernel refuses, and
   * with a plain `Error` if there is no Time Machine kernel or it goes away before it answers.
   */
  request<M extends Method>(method: M, params: Methods[M]["params"]): Promise<Methods[M]["result"]>;
}

/** The kernel's refusal of a request. */
export class RequestError extends Error {
  constructor(
    message: string,
    /** The JSON-RPC error code. */
    readonly code: number,
  ) {
    super(message);
  }
}
