/** The comm API: the one definition that the kernel and the Lab extension share. Types and constants only. */
import type { JobList, JobMethods, RunOn, SlurmOptions } from "./jobs";
import type { CellOutput, RecordMethods } from "./record";

export type * from "./jobs";
export type * from "./record";

/** The target on which a client opens the comm. */
export const COMM_TARGET = "timemachine";
/** The name of the kernelspec. */
export const KERNEL_NAME = "timemachine";
/** The version of this API, which `notebook.attach` reports. */
export const PROTOCOL_VERSION = 1;

/** A cell number of this run, a checkpoint id, or a label. */
export type Ref = number | string;

/** How a checkpoint's cell or job ended. */
export type CheckpointStatus = "ok" | "error" | "interrupted" | "cancelled";

/** Sorted variable names. */
export interface Diff {
  added: string[];
  removed: string[];
  changed: string[];
}

/** A row of `TM.history()`. */
export interface CheckpointRow {
  id: string;
  parent: string | null;
  run: string;
  /** Null for a state that a rewind saved, and for one whose number went to the job that its cell started. */
  cell: number | null;
  code: string;
  status: CheckpointStatus;
  label: string | null;
  /** ISO 8601. */
  time: string;
  /** What this checkpoint added to the store. */
  bytes: number;
  /** How long the cell ran. Null if no cell did, and in a history of format 1. */
  seconds: number | null;
  /** The sorted names of earlier variables that the cell, or a function that it called, read. */
  reads: string[];
}

/** A row of `history.list`. */
export interface Checkpoint extends CheckpointRow {
  /** The notebook cell that ran: `metadata.cellId` of its execute request. */
  cellId: string | null;
  /** The `msg_id` of that request. */
  request: string | null;
  /** Whether a background job made it. */
  job: boolean;
  /** For a trial's: the id of its sweep. */
  sweep?: string;
  /** How its variables differ from its parent's. */
  changes: Diff;
}

/** A saved variable, as a row of `history.variables`. */
export interface Variable {
  name: string;
  type: string;
  preview: string;
  bytes: number;
  hash: string;
  exact: boolean;
  /** Why it is not exact. */
  reason?: string;
}

/** A variable that a restore could not put back as it was, and why. */
export interface Inexact {
  name: string;
  reason: string;
}

/** The size of a history, counting the data that checkpoints still use. */
export interface Stats {
  checkpoints: number;
  values: number;
  bytes: number;
}

/** The settings of one run. */
export interface Settings {
  saving: boolean;
  notifyJupyter: boolean;
  notifyTerminal: boolean;
  maxJobs: number;
  maxStoreBytes: number;
  persist: boolean;
  /** These two are the defaults of a job's options `on` and `slurm`. */
  runOn: RunOn;
  slurm: SlurmOptions;
}

/** The forms of one output, by MIME type. */
export type MimeBundle = Record<string, unknown>;

/** The options of `TM.past` and `history.rewind`. */
export interface RewindOptions {
  only?: string[];
  keepNew?: boolean;
  /** Goes to the state that the cell started from. */
  before?: boolean;
}

/** Where a rewind left the run. */
export interface Rewound {
  head: string | null;
  inexact: Inexact[];
}

/** A row of `history.runs`: what an earlier run ended with. */
export interface EarlierRun {
  /** The id of the checkpoint that it stood on, with that checkpoint's run and time. */
  checkpoint: string;
  run: string;
  time: string;
  /** Sorted names, of the variables that imports made and of the others. */
  imports: string[];
  variables: string[];
}

type Nothing = Record<string, never>;

/** Each method's params and result. */
export interface Methods extends JobMethods, RecordMethods {
  "notebook.attach": {
    /**
     * `path` is absolute, or relative to the root of the Jupyter server; without it the kernel
     * keeps its notebook. The first `defaults` of a run apply to the settings that nobody has set.
     */
    params: { path?: string; defaults?: Partial<Settings> };
    result: { protocol: number; run: string; head: string | null };
  };
  "history.list": {
    /** The newest `limit` checkpoints older than `before` that match `query`, oldest first. */
    params: { limit?: number; before?: Ref; query?: string };
    result: { checkpoints: Checkpoint[]; head: string | null };
  };
  "history.show": {
    params: { ref: Ref };
    /** `display` is the result as the cell showed it, `log` what a job printed, `outputs` all it showed. */
    result: {
      checkpoint: Checkpoint;
      display: MimeBundle | null;
      log: string | null;
      outputs: CellOutput[];
    };
  };
  "history.variables": { params: { ref: Ref }; result: { variables: Variable[] } };
  "history.diff": { params: { from: Ref; to: Ref }; result: Diff };
  "history.rewind": { params: { ref: Ref } & RewindOptions; result: Rewound };
  "history.undo": { params: Nothing; result: Rewound };
  /** Without `ref`, it goes to the end of the first of `history.runs`. A damaged chunk costs only its own variables. */
  "history.resume": { params: { ref?: Ref }; result: Rewound };
  /** The earlier runs that ended with a variable, the latest first. If there is none, the latest with an import. */
  "history.runs": { params: { limit?: number }; result: { runs: EarlierRun[] } };
  /** A `name` of null removes the label. */
  "history.label": { params: { ref: Ref; name: string | null }; result: Nothing };
  "history.clear": { params: { refs?: Ref[] }; result: Nothing };
  /** The other histories in which these code cells ran, the best match first. */
  "history.related": {
    params: { cells: { id: string; code: string }[] };
    result: { histories: RelatedHistory[] };
  };
  /** Copies in the history that has this id or notebook path. With `run`, only that run comes. */
  "history.adopt": { params: { from: string; run?: string }; result: { added: number } };
  /** Compresses now what would be compressed once the kernel is idle, and answers when that is done. */
  "store.compress": { params: Nothing; result: Nothing };
  "store.stats": { params: Nothing; result: Stats };
  "settings.get": { params: Nothing; result: Settings };
  "settings.set": { params: Partial<Settings>; result: Settings };
}

/** The name of a method. */
export type Method = keyof Methods;

/** The params of each message that the kernel sends unasked. */
export interface Notifications {
  /**
   * `added` holds the new checkpoints when nothing else changed but the head; without it, a client
   * lists the history again.
   */
  "history.changed": { head: string | null; added?: Checkpoint[] };
  /** The outputs of these checkpoints have changed since their cells replied. */
  "outputs.changed": { checkpoints: string[] };
  /** `notice` is there when a job has just ended and `notifyJupyter` is on. */
  "jobs.changed": JobList & { notice?: { cell: number; ok: boolean; text: string } };
  "settings.changed": Settings;
}

/** A row of the server extension's list of histories. */
export interface HistorySummary {
  id: string;
  /** The notebook, or null if the history has none. */
  path: string | null;
  /** The notebook was deleted or replaced: a notebook at `path` now is another one. */
  orphaned: boolean;
  checkpoints: number;
  bytes: number;
  /** ISO 8601: the time of the last checkpoint. */
  modified: string | null;
}

/** A history that a notebook may have come from. Its `path` is absolute. */
export interface RelatedHistory extends HistorySummary {
  /** How many of the notebook's cells ran in it. */
  cells: number;
  /** Its own notebook is no longer there, as after a move. */
  gone: boolean;
}
