// The globals of a TypeScript (Time Machine) notebook, and the module "timemachine".
// This file stands alone, so that it can be copied into any project.
/* eslint-disable @typescript-eslint/no-explicit-any, no-var -- Saved values have no static type, and a cell may declare these names again. */

declare namespace TimeMachine {
  /** A cell number of this run, a checkpoint id, or a label. */
  type Ref = number | string;

  interface Checkpoint {
    id: string;
    parent: string | null;
    run: string;
    /** Null for a state part-way through a cell, or one that a rewind saved because no cell had. */
    cell: number | null;
    code: string;
    status: "ok" | "error" | "interrupted" | "cancelled";
    label: string | null;
    /** ISO 8601. */
    time: string;
    /** What this checkpoint added to the store. */
    bytes: number;
    /** How long the cell ran. Null if no cell did. */
    seconds: number | null;
    /** The sorted names of earlier variables that the cell, or a function that it called, read. */
    reads: string[];
  }

  /** An output as nbformat writes it. */
  type Output =
    | { output_type: "stream"; name: "stdout" | "stderr"; text: string }
    | {
        output_type: "display_data" | "execute_result";
        data: Record<string, any>;
        metadata: Record<string, any>;
      }
    | { output_type: "error"; ename: string; evalue: string; traceback: string[] };

  /** One difference inside a variable. */
  interface Change {
    /** The keys that lead to it in the later state, or in the earlier one for what was removed. */
    path: (string | number)[];
    kind: "added" | "removed" | "changed";
    /** Previews. Null on the side that does not have it. */
    before: string | null;
    after: string | null;
    /** With `detail`: the place as code, such as `rows[7].price`. */
    where?: string;
  }

  type JobStatus = "queued" | "running" | "done" | "failed" | "cancelled";

  interface JobOptions {
    /** Where it runs. The default is the setting `runOn`, which starts as `local`. */
    on?: "local" | "slurm";
    /** What to ask of the cluster, on top of the setting `slurm`. */
    slurm?: {
      partition?: string;
      /** Minutes, or text such as "1:30:00". */
      time?: string | number;
      cpus?: number;
      /** MiB, or text such as "8G". */
      memory?: string | number;
      gpus?: string | number;
      account?: string;
      /** Further arguments for `sbatch`. */
      args?: string[];
      /** A folder that the nodes share, for the job's files. By default it is beside the notebook. */
      folder?: string;
      /** How often the job may start again after the cluster has stopped it. The default is 3. */
      restarts?: number;
    };
  }

  interface SweepOptions extends JobOptions {
    /** Draws this many points at random. */
    samples?: number;
    /** The same seed draws the same points. */
    seed?: number;
    /** How many trials run at once. */
    maxJobs?: number;
  }

  /** For each parameter, its values, or with `samples` a function of a number in [0, 1). */
  type Space<P> = { [K in keyof P]: readonly P[K][] | ((uniform: number) => P[K]) };

  interface Trial<P = any, T = any> {
    /** Its job's id: `TM.job(id).log` is what it printed. */
    id: string;
    params: P;
    status: JobStatus;
    /** Undefined until it is done. */
    result: T | undefined;
    error: string | null;
    seconds: number | null;
    /** The checkpoint that holds its variables, once it has ended. */
    checkpoint: string | null;
  }

  interface Sweep<P = any, T = any> {
    readonly id: string;
    /** The cell that started it. */
    readonly cell: number;
    /** In the order of the points. */
    readonly trials: Trial<P, T>[];
    /** The trials, once all have ended. A failed trial does not reject it. */
    readonly done: Promise<Trial<P, T>[]>;
    /** The finished trial with the least result. `by` is a key of the result, or a function of it. */
    min(by?: (keyof T & string) | ((result: T) => number)): Trial<P, T> | undefined;
    /** The finished trial with the greatest result. */
    max(by?: (keyof T & string) | ((result: T) => number)): Trial<P, T> | undefined;
    /** Runs again each trial that failed or was cancelled. */
    retry(): void;
    /** Cancels each trial that has not ended. */
    cancel(): void;
  }

  interface Job<T = any> {
    /** It outlasts the run: `TM.job(id)` finds the job after a restart. */
    readonly id: string;
    /** The cell that started it. */
    readonly cell: number;
    readonly status: JobStatus;
    /** What it is waiting for on a cluster. */
    readonly reason: string | null;
    /** The checkpoint that holds its variables, once it has ended. */
    readonly checkpoint: string | null;
    /** What it has printed. */
    readonly log: string;
    /** Why it failed. */
    readonly error: string | null;
    /** Its result. Rejects if the job fails or is cancelled. */
    readonly done: Promise<T>;
    /** Stops the job and the processes that it started. */
    cancel(): void;
    /** Runs a failed or cancelled job again from the top, on the variables of its last `TM.checkpoint()`. */
    retry(): void;
  }

  /** The calls that only read a history. */
  interface Reader {
    /** Every checkpoint, oldest first. Shows as a table. */
    history(): Checkpoint[];
    /** Copies of the variables of a checkpoint. Each is loaded when it is first read. */
    vars(ref: Ref): Record<string, any>;
    /** A copy of the result of a checkpoint. */
    ans(ref: Ref): any;
    /** All that a checkpoint's cell showed. */
    outputs(ref: Ref): Output[];
  }

  interface Calls extends Reader {
    /** The number of the running cell. */
    readonly n: number;
    /**
     * Rewinds the variables to a checkpoint, and returns its result. Later checkpoints are kept.
     * @param ref A cell number of this run, a checkpoint id, or a label.
     * @param options `only` restores just those variables; `keepNew` keeps the ones made since;
     * `before` goes to just before that cell ran, and returns nothing.
     */
    past(ref: Ref, options?: { only?: string[]; keepNew?: boolean; before?: boolean }): any;
    /** Reverses the last cell or rewind that changed a variable. Call it again to go further back. */
    undo(): void;
    /** Brings back the variables that this notebook had when its kernel last stopped. */
    resume(): any;
    /**
     * Saves the variables now, part-way through a cell or a job, and returns the checkpoint's id. Of one
     * cell's unlabelled ones, only the latest is kept. If it cannot save, it warns and returns null.
     */
    checkpoint(label?: string): string | null;
    /** Sets a variable for each property of `object`. */
    assign(object: object): void;
    /** The names of the variables that differ between two checkpoints, sorted. */
    diff(a: Ref, b: Ref): { added: string[]; removed: string[]; changed: string[] };
    /**
     * How one variable differs inside, between two checkpoints or between one and the present.
     * @param options `offset` and `limit` pick the changes to list, the first 100 by default; `detail` adds a summary.
     */
    changes(
      name: string,
      from: Ref,
      to?: Ref,
      options?: { offset?: number; limit?: number; detail?: boolean },
    ): { total: number; changes: Change[]; summary?: string };
    /** The cells that made a variable what it is, and those behind what they read, oldest first. Shows as a table. */
    origin(name: string, ref?: Ref): Checkpoint[];
    /**
     * Makes variables again by running the cells that they need, on those cells' saved inputs. No
     * other variable changes. `differs` names the others that the cells made differently this time.
     */
    replay(
      ...names: string[]
    ): Promise<{ cells: Checkpoint[]; differs: string[]; warning?: string }>;
    /** The variables that a rewind to `ref` could not restore exactly, and why. */
    inexact(ref: Ref): { name: string; reason: string }[];
    /** Names a checkpoint, which keeps it from automatic clean-up. `null` removes the name. */
    label(ref: Ref, name: string | null): void;
    /** Switches saving on or off, and returns whether it is on. */
    saving(on?: boolean): boolean;
    /** Switches saving off, along with all the bookkeeping behind it. */
    unhook(): void;
    /** Keeps an object out of history under any name, or, given a string, the variable of that name. */
    dontSave(target: object | string): void;
    /** Forgets those checkpoints, or all of them, and frees the values that no other one holds. */
    clearPast(refs?: Iterable<Ref>): void;
    /** A hash of a value's content, in hex. */
    hash(value: unknown): string;
    /** One row for each stored value. Shows as a table. */
    store(): { hash: string; bytes: number; preview: string }[];
    /** How many checkpoints and values the history holds, and their size. */
    stats(): { checkpoints: number; values: number; bytes: number };
    /** Writes those checkpoints, or all of them, to one file. */
    export(path: string, refs?: Iterable<Ref>): void;
    /** Opens an exported file for reading. Its cell numbers are those of its last run. */
    open(path: string): Reader;
    /** Says how to save and load the instances of a class whose state history cannot see. */
    register<T extends object, Saved>(
      type: abstract new (...args: never[]) => T,
      codec: { save(value: T): Saved; load(saved: Saved): T },
    ): void;
    /**
     * Runs `work` in another process, on a copy of the variables, and returns at once. Its result
     * becomes this cell's `Out`, and its variables this cell's checkpoint. One call for each cell.
     */
    thread<T>(work: () => T, options?: JobOptions): Job<Awaited<T>>;
    /**
     * Runs `work` once for each point, each time as a job on its own copy of the variables.
     * @param space A list of points, or an object of lists, whose last key varies fastest.
     */
    sweep<P, T>(
      space: readonly P[],
      work: (params: P) => T,
      options?: SweepOptions,
    ): Sweep<P, Awaited<T>>;
    sweep<P extends object, T>(
      space: Space<P>,
      work: (params: P) => T,
      options?: SweepOptions,
    ): Sweep<P, Awaited<T>>;
    /** The cells whose jobs are queued or running. */
    readonly running: number[];
    /** The cells whose jobs have ended, in that order. */
    readonly finished: number[];
    /** The job that a cell of this run started, or the job with this id. */
    job(cellOrId: number | string): Job;
    /** This notebook's jobs over all runs, trials included, oldest first. */
    jobs(): Job[];
    /** This notebook's sweeps over all runs, oldest first. */
    sweeps(): Sweep[];
    /** Shows or moves a progress bar under the cell. `fraction` goes from 0 to 1. */
    progress(fraction: number, text?: string): void;
    /** Whether the end of a job is announced in the notebook. Off by default. */
    notifyJupyter(on?: boolean): boolean;
    /** Whether the end of a job is announced in Jupyter's terminal. On by default. */
    notifyTerminal(on?: boolean): boolean;
  }

  /** A value wrapped for display. End a cell with it, or pass it to `display`. */
  interface Content {
    readonly type: string;
    readonly data: string;
  }

  type Markup = string | TemplateStringsArray;
  type Bytes = ArrayBuffer | ArrayBufferView;

  interface Comm {
    readonly id: string;
    readonly target: string;
    /** Sends JSON data, and any binary buffers, to the front end. */
    send(data?: unknown, buffers?: Bytes[]): void;
    /** Calls `handler` with each message from the front end. Returns a function that removes it. */
    onMessage(handler: (data: any, buffers: Uint8Array[]) => unknown): () => void;
    /** Calls `handler` when the front end closes the comm. Returns a function that removes it. */
    onClose(handler: (data: any, buffers: Uint8Array[]) => unknown): () => void;
    close(data?: unknown): void;
  }

  /** A control that the front end and the kernel both change. It is saved like any other value. */
  interface Widget<T, State = ControlOptions<T>> {
    value: T;
    readonly state: Required<State>;
    get<K extends keyof State>(key: K): Required<State>[K];
    /** Changes the state, in the front end too. */
    set(change: Partial<State>): void;
    set<K extends keyof State>(key: K, value: State[K]): void;
    /** Calls `handler` after each change, though not for a rewind. Returns a function that removes it. */
    onChange(handler: (value: T, widget: this) => unknown): () => void;
    /** Removes a handler. */
    off(handler: Function): void;
  }

  interface CustomWidget<State> extends Widget<
    State extends { value: infer T } ? T : State,
    State
  > {
    /** Sends a message, which the widget's code hears as `msg:custom`. */
    send(content: unknown, buffers?: Bytes[]): void;
    /** Calls `handler` with each message from `model.send`. Returns a function that removes it. */
    onMessage(handler: (content: any, buffers: Uint8Array[]) => unknown): () => void;
  }

  interface ControlOptions<T> {
    value?: T;
    label?: string;
    disabled?: boolean;
  }

  /** Makes a control, whose options can be read and assigned later. `description` is another name for `label`. */
  type Control<T, Own = object> = (
    options?: ControlOptions<T> & Own & { description?: string },
  ) => Widget<T, ControlOptions<T> & Own> & Required<ControlOptions<T> & Own>;

  interface Widgets {
    /** A number in a range. With `continuous: false`, it changes only when the handle is let go. */
    slider: Control<number, { min?: number; max?: number; step?: number; continuous?: boolean }>;
    /** One of a list of values, or of an object or a map of labels and values. */
    select: Control<any, { options: readonly unknown[] | object }>;
    checkbox: Control<boolean>;
    /** A line of text. With `continuous: false`, it changes only on Enter or on leaving the field. */
    text: Control<string, { placeholder?: string; continuous?: boolean }>;
    /** Its value counts its clicks. */
    button: Control<number>;
    /** An anywidget: `esm` is the text of its module. The front end needs `pip install anywidget`. */
    custom<State extends object>(options: {
      esm: string;
      css?: string;
      state?: State;
    }): CustomWidget<State>;
  }

  interface Helpers {
    /** Sliders, selects, checkboxes, text fields, buttons and anywidgets. */
    widgets: Widgets;
    /** Shows HTML. As a template tag it escapes what it interpolates, except other `html` results. */
    html(source: Markup, ...values: unknown[]): Content;
    /** Shows Markdown. Also a template tag. */
    md(source: Markup, ...values: unknown[]): Content;
    /** Shows an SVG picture. As a template tag it escapes what it interpolates, as `html` does. */
    svg(source: Markup, ...values: unknown[]): Content;
    /** Shows a formula. As a template tag it keeps backslashes as they are typed. */
    latex(source: Markup, ...values: unknown[]): Content;
    /** Shows a value as a JSON tree. */
    json(value: unknown): Content;
    /** Shows a PNG, JPEG, GIF, WebP or SVG image, from its path or its bytes. */
    image(
      source: string | Uint8Array | ArrayBuffer,
      size?: { width?: number; height?: number },
    ): Content;
    /**
     * Shows rows, an object of columns, or an Arquero or Arrow table.
     * @param options `limit` is the number of rows shown, 20 by default; `columns` picks and orders them.
     */
    table(source: object, options?: { limit?: number; columns?: string[] }): Content;
    /**
     * Adds a MIME type to what is shown.
     * @param render Returns text, bytes or JSON data for a value, or `undefined` to pass.
     */
    registerMime(type: string, render: (value: any) => unknown): void;
    /** Clears the cell's output: now, or with `wait`, when the next output comes. */
    clearOutput(wait?: boolean): void;
    /** Puts the text of a file in the next cell. */
    load(path: string): void;
    hooks: {
      /** Calls `hook` around every cell. Returns a function that removes it. */
      add(
        when: "preExecute" | "postExecute" | "postError",
        hook: (error?: unknown) => unknown,
      ): () => void;
    };
    comms: {
      /** Opens a comm to a target in the front end. */
      open(target: string, data?: unknown, buffers?: Bytes[], metadata?: object): Comm;
      /** Calls `accept` with each comm that the front end opens on this target. */
      registerTarget(
        name: string,
        accept: (comm: Comm, data: any, buffers: Uint8Array[]) => unknown,
      ): void;
    };
    /** Sets how many bytes each cell may print. The default is 512 KiB. */
    maxOutput(bytes?: number): number;
    /** Logs every message of the Jupyter protocol to the terminal. */
    verbose(on?: boolean): void;
  }
}

/** The time machine: history, rewinds and background jobs. */
declare var TM: TimeMachine.Calls;

/** Rich output, widgets, hooks and comms. */
declare var Jupyter: TimeMachine.Helpers;

/** The code of each cell, by number. */
declare var In: Record<number, string>;

/** The live result of each cell, by number. */
declare var Out: Record<number, any>;

/** The last result. */
declare var ans: any;

/**
 * Shows a value under the cell, in the richest form that it has.
 * @param options `id` names the output, and `update` replaces the output of that name. With `raw`, the value is a MIME bundle.
 */
declare function display(
  value: unknown,
  options?: { id?: string; update?: boolean; raw?: boolean },
): void | Promise<void>;

/** Asks for a line of text, and waits for it. With `password`, the typing is hidden. */
declare function prompt(
  message?: string,
  options?: { password?: boolean; default?: string } | string,
): string;

/** Asks a yes-or-no question, and waits for the answer. */
declare function confirm(message?: string): boolean;

declare module "timemachine" {
  const timemachine: TimeMachine.Calls;
  export = timemachine;
}
