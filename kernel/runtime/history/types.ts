import type {
  CheckpointStatus,
  MimeBundle,
  Ref,
  RewindOptions,
  Rewound,
  Settings,
} from "../../api";
import type { JobOutput, JobSpec } from "../../channel/job-messages";
import type { CompiledCell } from "../../compile";
import type { Hash, History, StoredCheckpoint } from "../../store";
import type { PreparedJob, Work } from "../jobs/job-input";

/** What the time machine needs from the process around it. */
export interface MachineHost {
  /** Stays the same when the runtime is replaced after a crash, and in the run's jobs. */
  readonly run: string;
  /** The history now in use, which may change between cells. Throws, with the cause, if it cannot be opened. */
  history(): History;
  settings(): Settings;
  /** Returns once the kernel has the new values and `settings()` shows them. */
  changeSettings(change: Partial<Settings>): void;
  /** Tells the comm's clients. Pass `added` if one new checkpoint is the only change, null if only the head moved. */
  historyChanged(added?: StoredCheckpoint | null): void;
  /** See `RefScope`. The kernel process keeps the reasons, so they outlast a runtime. */
  whyUnsaved(cell: number): string | undefined;
  whyMissing(cell: number): string | undefined;
  noteUnsaved(cell: number, reason: string): void;
  /** One paragraph on the current cell's stderr. It is never dropped by the output cap. */
  warn(text: string): void;
  /**
   * Shows or updates a progress bar under the current cell, even while the event loop is blocked.
   * Null takes it away.
   */
  progress(progress: { fraction: number; text: string } | null): void;
  /**
   * Runs `work` where an interrupt cannot terminate it. `interrupted` tells it that one has been
   * asked for, and uses the request up; a request that is still there at the end takes effect then.
   * Calls may nest.
   */
  uninterruptible<T>(work: (interrupted: () => boolean) => T): T;
  /**
   * Inside `uninterruptible`: runs `work` so that an interrupt can break it inside `userCode`. Returns undefined
   * if one did, with the request used up and the protection intact. No `finally` inside `work` runs
   * then. A call starts a thread, so make one for a whole save or restore. Calls may nest.
   */
  breakable<T>(work: () => T): { value: T } | undefined;
  /** Marks where `breakable` may be broken. Outside it, and on Windows, only calls `work`. Cheap. */
  userCode<T>(work: () => T): T;
  /** Whether an interrupt that has just come is the start of a shutdown. It may wait a moment to know. */
  isShuttingDown(): boolean;
  /** Whether the cell that caused the calling code to run has been interrupted. Cheap. */
  interrupted(): boolean;
}

/** What a checkpoint records of the request that made it. */
export interface CellInfo {
  cell: number;
  code: string;
  cellId: string | null;
  request: string | null;
}

/** How a cell or a job ended. */
export interface CellOutcome {
  status: CheckpointStatus;
  /** The cell's result, or `undefined`. */
  value: unknown;
  /** The result as it was shown. */
  display: MimeBundle | null;
}

/** The members of `TM` that are about jobs or the running cell. */
type JobCalls =
  | "n"
  | "thread"
  | "running"
  | "finished"
  | `${"job" | "sweep"}${"" | "s"}`
  | "progress"
  | `notify${string}`;

/**
 * The history calls of `TM`, as `language/timemachine.d.ts` declares them. They check their
 * arguments, and need no `this`.
 */
export type HistoryCalls = Omit<TimeMachine.Calls, JobCalls>;

/**
 * The time machine of one runtime or job process. Create it after the kernel's helpers are on the
 * global object: what is there then is not a variable.
 */
export interface Machine {
  readonly calls: HistoryCalls;
  /** Call before any user code that a request runs, silent requests too. Pass `cell` if it is to have a checkpoint. */
  beforeCell(code: string, cell?: number): Promise<void>;
  /**
   * Call after it, with the cell if it is to have a checkpoint. Never throws: a failure becomes a
   * warning. The checkpoint is on disk when this returns. `selfContained` says that the cell is known
   * to have run no library, native code or callback.
   */
  afterCell(saved?: { info: CellInfo; outcome: CellOutcome }): { selfContained: boolean };
  /** Call when user code reports progress. A long cell may get an automatic checkpoint. */
  progressed(): void;
  /**
   * Call when the kernel runs or exposes user values that no variable names: a hook, a comm handler,
   * a MIME renderer, a read of `Out` or `ans`. Cheap.
   */
  reachedHidden(): void;
  /** Call before code that was typed into the debugger runs, so that the next checkpoint has its changes. */
  beforeDebugCode(code: string, declared?: CompiledCell["declared"]): void;
  /** The live value of each variable. Looking does not count as a use, and runs no getter. */
  listVariables(): ReadonlyMap<string, unknown>;
  /** Call before the kernel writes into an object that a variable may reach, or runs code that it holds. */
  willWrite(object: object): void;
  /** The bundle that a value returned by `TM.past` or `TM.ans` in this cell was first shown with. */
  savedDisplay(value: unknown): MimeBundle | undefined;
  /** The live value of a variable or another global, without running a getter of the user's. */
  peek(name: string): { value: unknown } | undefined;

  /** For the comm. They reject with the message that `TM` would throw. */
  rewind(ref: Ref, options: RewindOptions): Promise<Rewound>;
  undo(): Promise<Rewound>;
  resume(ref?: Ref): Promise<Rewound>;
  /** Saves what has changed since the last checkpoint, by a timer or in a cell whose save failed. */
  saveUnsaved(): void;
  /** Puts the run's head back into a runtime that replaces a dead one. */
  recover(): Promise<Rewound>;

  /** Stores the variables as they are now, with what a job is to run. */
  prepareJob(work: Work): PreparedJob;
  /**
   * In a job's process: makes the variables load on first use. Returns the job's function, if it
   * has one. Reading a variable that cannot be copied throws an error that names it.
   */
  enterJob(spec: JobSpec): Promise<(() => unknown) | undefined>;
  /** In a job's process: stores its variables and result. Throws if it cannot. See `JobVariables.isContained`. */
  leaveJob(outcome: CellOutcome): { output: JobOutput; isContained: boolean };
  /** In the notebook's runtime: a copy of a job's result, made of the notebook's classes. */
  copyResult(result: Hash | null): unknown;
  /** Imports the modules that stored values need and that `copyResult` could not load by itself. */
  preloadModules(): Promise<void>;
}
