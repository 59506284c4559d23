/** What the kernel and a runtime process say to each other. Every message is one line of JSON. */
import type { CheckpointStatus, MimeBundle, Progress, Ref } from "../api";
import type { Replayed, RewindOptions, Rewound, Settings } from "../api";
import type { PackPlace, StoredCheckpoint } from "../store";
import type { JobCalls, JobRequests } from "./job-messages";
import type { DebugRequest, Stopped } from "./debug";

/** Lines in both directions. The runtime reads and writes it only with blocking calls. */
export const MESSAGES_FD = 3;
/** Tells the runtime's event loop how many lines the kernel has sent in all, as a 32-bit count. */
export const BELL_FD = 4;
/** One of `WATCHDOG_BYTES` for each message that cannot wait for the event loop. It closes when the kernel dies. */
export const WATCHDOG_FD = 5;
/** What the kernel writes to `WATCHDOG_FD`, by the kind of message. */
export const WATCHDOG_BYTES = { interrupt: "!", debug: "?" };

/** Holds the text that the runtime writes to its stdout and stderr ahead of each piece of output. */
export const FENCE_VARIABLE = "TIMEMACHINE_FENCE";

/** The limit on one message, from a client or from user code. */
export const MAX_MESSAGE_BYTES = 128 * 2 ** 20;

/** One of the two standard output streams. */
export type StreamName = "stdout" | "stderr";
/** A JSON object. */
export type Json = Record<string, unknown>;

/** A client's request that runs user code. Output is filed under the one that caused it. */
export interface Cause {
  id: number;
  /** The cell's number, or that of the last cell if the request has none. */
  cell: number;
}

/** Values that the kernel holds and each runtime mirrors. */
export interface Shared {
  settings: Settings;
  maxOutput: number;
  /** Where the run's history is. It moves only between cells, and while no job is under way. */
  directory: string;
  /** The notebook's path, if the run has one. */
  notebook?: string;
}

/** What a runtime is told once, as it starts. */
export interface Setup {
  run: string;
  folder: string;
  role: "notebook" | "job";
  /** Whether it starts ahead of its job, and so has time to warm up. */
  spare?: boolean;
  /** On a cluster's node: the files that stand in for the history. */
  packs?: PackPlace;
}

/** The content of a Jupyter `error` message. */
export interface ErrorContent {
  ename: string;
  evalue: string;
  traceback: string[];
}

/** A value as it is shown: the content of a display message. */
export interface Rendered {
  data: MimeBundle;
  metadata: Json;
}

/** An execute request, as a runtime gets it. */
export interface Execution {
  cause: Cause;
  code: string;
  /** Whether it has a cell number of its own, and so a checkpoint. */
  numbered: boolean;
  silent: boolean;
  expressions: Record<string, string>;
  cellId: string | null;
  request: string;
  /** Variables to replay before the code runs. A replay runs as a cell does, so that it can be interrupted. */
  replay?: string[];
}

/** Payloads of an execute reply. */
export type Payload =
  | { source: "set_next_input"; text: string; replace: boolean }
  | { source: "page"; data: MimeBundle; start: number };

/** A runtime's answer to an `Execution`. */
export interface Executed {
  status: CheckpointStatus;
  error?: ErrorContent;
  expressions: Json;
  payload: Payload[];
  replayed?: Replayed;
}

/** What a new runtime needs to carry on `In` and `Out`. */
export interface Transcript {
  inputs: [cell: number, code: string][];
  /** The cells that had a result, in order. */
  results: number[];
}

/** A message on one of user code's comms, in either direction. */
export interface CommEvent {
  type: "comm_open" | "comm_msg" | "comm_close";
  id: string;
  target?: string;
  data: unknown;
  metadata?: Json;
  /** In base 64. */
  buffers: string[];
}

/** What the kernel asks of a runtime. */
export interface Requests extends JobRequests {
  execute(execution: Execution): Executed;
  complete(params: { code: string; cursor: number }): Json;
  inspect(params: { code: string; cursor: number; detail: 0 | 1 }): Json;
  isComplete(params: { code: string }): Json;
  comm(params: { cause: Cause; event: CommEvent }): void;
  rewind(params: { ref: Ref; options: RewindOptions }): Rewound;
  undo(params: null): Rewound;
  resume(params: { ref?: Ref }): Rewound;
  /** Readies a runtime that replaces a dead one. With `variables`, it restores the head. */
  recover(params: { variables: boolean }): Rewound | null;
  /** Saves what no checkpoint holds yet. The kernel is shutting down. */
  saveUnsaved(params: null): void;
  /** Answered even while code runs or is paused. */
  debug(request: DebugRequest): unknown;
  /** Never answered. It lets user code's `exit` listeners run. */
  exit(params: null): void;
}

/** What a runtime asks of the kernel. The runtime blocks until it has the answer. */
export interface Calls extends JobCalls {
  /** Does nothing: the answer comes after every change to `Shared` so far. */
  catchUp(params: null): void;
  /** Writes the late output that checkpoints are still owed. */
  saveOutputs(params: null): void;
  /** Answered once little output is waiting to be published. */
  awaitRoom(params: null): void;
  /** Whether the interrupt that has just come is the one that a client sends ahead of a shutdown. */
  isShuttingDown(params: null): boolean;
  transcript(params: null): Transcript;
  whyUnsaved(cell: number): string | undefined;
  whyMissing(cell: number): string | undefined;
  changeSettings(change: Partial<Settings>): void;
  setMaxOutput(bytes: number): void;
  setVerbose(on: boolean): void;
  /** Null if the wait was interrupted. */
  input(params: { cause: number; prompt: string; password: boolean }): string | null;
}

/** Something to show under the request `cause`. */
export type Output = { cause: number } & (
  | { kind: "stream"; name: StreamName; text: string; uncapped?: boolean }
  | { kind: "publish"; type: string; content: Json }
  | { kind: "progress"; progress: Progress }
  | { kind: "comm"; event: CommEvent }
);

/** What a runtime tells the kernel without waiting for an answer. */
export type News =
  | Output
  | { kind: "historyChanged"; added?: StoredCheckpoint | null }
  | { kind: "unsaved"; cell: number; reason: string }
  | { kind: "secret"; text: string }
  | { kind: "debugStopped"; stopped?: Stopped }
  | { kind: "commTarget"; name: string };

/** The outcome of a request or a call: its result, or its error's message. */
export interface Answer {
  result?: unknown;
  error?: string;
}

/** Any message from a runtime to the kernel. */
export type FromRuntime = (
  | News
  | { kind: "ready" }
  | { kind: "interrupted"; count: number }
  | { kind: "call"; method: keyof Calls; params: unknown }
  | ({ kind: "reply"; id: number } & Answer)
) & {
  /** The streams that were given a fence just before this message. */
  fenced?: StreamName[];
};

/** Any message from the kernel to a runtime. */
export type ToRuntime =
  | { kind: "setup"; setup: Setup }
  | { kind: "shared"; shared: Shared }
  | { kind: "request"; id: number; method: keyof Requests; params: unknown }
  | { kind: "interrupt"; count: number }
  | ({ kind: "answer" } & Answer);

/** The one parameter of a request or a call. */
export type Params<F> = F extends (params: infer P) => unknown ? P : never;
/** The result of a request or a call. */
export type Result<F> = F extends (params: never) => infer R ? R : never;
/** One side's implementation of `Calls` or `Requests`. */
export type Handlers<T> = {
  [M in keyof T]: (params: Params<T[M]>) => Result<T[M]> | Promise<Result<T[M]>>;
};
