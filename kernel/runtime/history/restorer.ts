import type { Inexact, RewindOptions, Rewound } from "../../api";
import { messageOf } from "../../api/values";
import { isWhole, type Key, readValue, Restore, type RestoreOptions, State } from "../../snapshot";
import { DamagedError, type Hash, hasChanges, type RefScope, type Restorable } from "../../store";
import { TOO_LARGE } from "../tracking/oversized";
import { RESULT, type Tracker } from "../tracking/tracker";
import { explain } from "./inexact";
import { type ProgressReporter, restoring, UNSTOPPABLE } from "./progress";
import type { Recorder } from "./recorder";
import { type Salvage, salvage } from "./recovery/salvage";
import type { MachineHost } from "./types";

/** Where a restore has left the run. */
export interface RewindResult extends Rewound {
  /** The checkpoint's saved result. Absent if it has none, or if that is lost. */
  result?: unknown;
}

/** Makes a checkpoint's variables the live ones, moves the head, and names what is inexact. */
export class Restorer {
  /** Called when the variables are back. It must not throw. */
  onRestore: (() => void) | undefined;

  readonly #host: MachineHost;
  readonly #tracker: Tracker;
  readonly #recorder: Recorder;
  readonly #scope: RefScope;

  constructor(host: MachineHost, tracker: Tracker, recorder: Recorder, scope: RefScope) {
    this.#host = host;
    this.#tracker = tracker;
    this.#recorder = recorder;
    this.#scope = scope;
  }

  /** Like `restore`, but a damaged chunk costs only its own variables. */
  restoreWhatIsSound(checkpoint: Restorable, progress: ProgressReporter): RewindResult {
    try {
      return this.restore(checkpoint, {}, progress);
    } catch (error) {
      if (!(error instanceof DamagedError)) throw error;
      return this.restore(checkpoint, {}, progress, salvage(this.#host.history(), checkpoint));
    }
  }

  /** With no checkpoint, it goes back to before the first cell. If it throws, no variable has changed. */
  restore(
    checkpoint: Restorable | undefined,
    { only, keepNew }: RewindOptions,
    progress: ProgressReporter,
    salvaged?: Salvage,
  ): RewindResult {
    const host = this.#host;
    const tracker = this.#tracker;
    const recorder = this.#recorder;
    const history = host.history();
    const target =
      salvaged?.state ?? (checkpoint ? State.read(history, checkpoint.state) : State.empty);
    const now = tracker.state;
    const wanted = new Map<Key, Hash>();
    for (const name of only ?? target.entries.keys()) {
      const entry = target.entries.get(name);
      if (!entry)
        throw new Error(
          `State ${checkpoint?.cell ?? checkpoint?.id ?? 0} has no variable ${name}. No variable has changed.`,
        );
      wanted.set(name, entry.chunk.hash);
    }
    if (checkpoint?.result && !only && !salvaged) wanted.set(RESULT, checkpoint.result);
    // A crashed cell borrows its parent's state, whose pages may also hold parts of the parent's result.
    const mayBeCrash = checkpoint?.status === "error" && !hasChanges(checkpoint.changes);
    const hasStrayRecords = mayBeCrash || salvaged !== undefined;
    const whole = !only && !hasStrayRecords;
    const later = only ? [] : now.names.filter((name) => !target.entries.has(name));
    const doomed = keepNew ? [] : later.filter((name) => this.#canRemove(name, target));
    const restore = this.#prepare(
      wanted,
      { whole, partial: only !== undefined, keepsOthers: doomed.length < later.length },
      progress,
    );
    progress.pulse();
    const left = recorder.currentHead().id;
    if (!only) recorder.moveHead(checkpoint?.id ?? null);

    const { values, flaws } = restore.commit();
    for (const [name, flaw] of salvaged?.flaws ?? []) flaws.set(name, flaw);
    if (hasStrayRecords && !only) tracker.heap.reconsider();
    for (const name of doomed) tracker.variables.remove(name);
    for (const [key, value] of values) {
      if (typeof key !== "string") continue;
      if (!tracker.variables.set(key, value))
        flaws.set(key, "it is a global that cannot be assigned");
      else if (!only) tracker.variables.arm(key, value);
    }
    for (const name of target.omissions.excluded) tracker.exclusions.names.add(name);
    this.#finish(values, Boolean(only ?? keepNew), (name) =>
      values.has(name) ? checkpoint?.id : (recorder.usage.carriedFrom(name) ?? left),
    );
    const inexact = explain(
      this.#scope,
      checkpoint,
      this.#allFlaws(flaws, only ? State.empty : target, now),
    );
    return {
      head: recorder.currentHead().id,
      inexact,
      ...(values.has(RESULT) && { result: values.get(RESULT) }),
    };
  }

  /** The variables that a restore would not bring back exactly. It prepares one, and changes nothing. */
  inexact(checkpoint: Restorable): Inexact[] {
    return restoring(this.#host, (progress) => {
      const history = this.#host.history();
      const target = State.read(history, checkpoint.state);
      const now = this.#tracker.capture(progress);
      const wanted = new Map<Key, Hash>();
      for (const [name, { chunk }] of target.entries) {
        const { foreign, doubt } = readValue(history, chunk.hash).summary;
        if (foreign ?? doubt) wanted.set(name, chunk.hash);
      }
      const { flaws } = this.#prepare(wanted, {}, progress);
      return explain(this.#scope, checkpoint, this.#allFlaws(flaws, target, now));
    });
  }

  /**
   * The variables are back, so nothing from here on may be interrupted or fail the restore.
   * `sourceOf` gives the checkpoint that a variable came from.
   */
  #finish(
    values: ReadonlyMap<Key, unknown>,
    isMixed: boolean,
    sourceOf: (name: string) => string | null | undefined,
  ): void {
    const host = this.#host;
    const tracker = this.#tracker;
    const recorder = this.#recorder;
    const extras = new Map(
      values.has(RESULT) && tracker.inCell ? [[RESULT, values.get(RESULT)]] : [],
    );
    recorder.settled = tracker.capture({ ...UNSTOPPABLE, extras });
    tracker.heap.touch(RESULT);
    const brought = recorder.settled.changesFrom(recorder.currentHead().state);
    recorder.usage.rewound([...brought.added, ...brought.changed], sourceOf);
    host.historyChanged(null);
    this.onRestore?.();
    // A cell's own checkpoint will hold a mixture of past and present. A rewind from the comm has no cell.
    if (!isMixed || tracker.inCell || !host.settings().saving) return;
    if (!hasChanges(brought)) return;
    try {
      recorder.saveBetween("// Some variables were restored", UNSTOPPABLE);
    } catch (error) {
      host.warn(`The restored variables were not saved. ${messageOf(error)}`);
    }
  }

  #prepare(
    wanted: Map<Key, Hash>,
    options: Pick<RestoreOptions, "whole" | "partial" | "keepsOthers">,
    { pulse }: ProgressReporter,
  ): Restore {
    const { heap, variables } = this.#tracker;
    const source = this.#host.history();
    const restoreOptions: RestoreOptions = {
      ...options,
      source,
      pulse,
      withVariables(values, work) {
        const names = [...values.keys()].filter((key) => typeof key === "string");
        variables.borrow(names, (name) => values.get(name), work);
      },
    };
    try {
      return new Restore(heap, wanted, restoreOptions);
    } catch (error) {
      if (!(error instanceof DamagedError)) throw error;
      const names = [...wanted]
        .filter(([, hash]) => !isWhole(source, hash))
        .map(([key]) => (typeof key === "string" ? key : "the result"));
      const advice = "No variable has changed. TM.past(ref, { only: [...] }) restores the others.";
      throw new DamagedError(
        `${error.message} It belongs to ${names.sort().join(", ")}. ${advice}`,
      );
    }
  }

  /** Whether a rewind may remove a variable, which it does only if history can bring it back. */
  #canRemove(name: string, target: State): boolean {
    const { hash, reason } = this.#tracker.heap.roots.get(name)!.value.summary;
    const isHeld = this.#recorder.currentHead().state.entries.get(name)?.summary.hash === hash;
    return isHeld && !reason && !target.omissions.omitted.some(([omitted]) => omitted === name);
  }

  /** Adds the variables that the target lacks to the flaws, except those that the user still leaves out. */
  #allFlaws(flaws: ReadonlyMap<Key, string>, target: State, now: State): Map<string, string> {
    const still = new Set(
      now.omissions.omitted.filter(([, reason]) => reason !== TOO_LARGE).map(([name]) => name),
    );
    const named = [...flaws].filter(
      (pair): pair is [string, string] => typeof pair[0] === "string",
    );
    return new Map([...named, ...target.omissions.omitted.filter(([name]) => !still.has(name))]);
  }
}
