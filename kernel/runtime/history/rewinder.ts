import type { Ref, RewindOptions } from "../../api";
import { messageOf } from "../../api/values";
import { startOf } from "../../origins";
import { endToResume, type State, Stopped } from "../../snapshot";
import {
  findRestorable,
  hasChanges,
  notSaved,
  type RefScope,
  resolveRef,
  type Restorable,
} from "../../store";
import { type ProgressReporter, restoring } from "./progress";
import type { Recorder } from "./recorder";
import type { Tracker } from "../tracking/tracker";
import type { Restorer, RewindResult } from "./restorer";
import type { MachineHost } from "./types";

/** Chooses the checkpoint that a rewind, an undo or a resume goes to, and saves the present first. */
export class Rewinder {
  readonly #host: MachineHost;
  readonly #tracker: Tracker;
  readonly #recorder: Recorder;
  readonly #restorer: Restorer;
  readonly #scope: RefScope;

  constructor(
    host: MachineHost,
    tracker: Tracker,
    recorder: Recorder,
    restorer: Restorer,
    scope: RefScope,
  ) {
    this.#host = host;
    this.#tracker = tracker;
    this.#recorder = recorder;
    this.#restorer = restorer;
    this.#scope = scope;
  }

  /** Goes to the checkpoint that `ref` names or, with `before`, to where its cell started. */
  to(ref: unknown, options: RewindOptions): RewindResult {
    const checkpoint = this.#host.uninterruptible(() =>
      options.before
        ? startOf(this.#host.history(), resolveRef(this.#scope, ref))
        : findRestorable(this.#scope, ref),
    );
    return this.past(checkpoint, options);
  }

  /** With no checkpoint, it goes back to before the first cell. */
  past(checkpoint: Restorable | undefined, options: RewindOptions = {}): RewindResult {
    return this.#undoably((progress) => this.#restorer.restore(checkpoint, options, progress));
  }

  /** Like `past`, but a damaged chunk costs only its own variables. */
  resume(checkpoint: Restorable): RewindResult {
    return this.#undoably((progress) => this.#restorer.restoreWhatIsSound(checkpoint, progress));
  }

  #undoably(restore: (progress: ProgressReporter) => RewindResult): RewindResult {
    return restoring(this.#host, (progress) => {
      const before = this.#keepPresent(progress);
      const from = this.#recorder.currentHead().id;
      const rewound = restore(progress);
      if (hasChanges(this.#recorder.settled.changesFrom(before)))
        this.#recorder.undoStack.push(from);
      return rewound;
    });
  }

  undo(): RewindResult {
    return restoring(this.#host, (progress) => {
      const recorder = this.#recorder;
      const scope = this.#scope;
      const hasUnsavedChanges = hasChanges(
        this.#keepPresent(progress).changesFrom(recorder.settled),
      );
      const id = hasUnsavedChanges ? recorder.currentHead().id : this.#undoTarget();
      if (id !== null && !scope.reader().find(id, scope.run)) {
        recorder.undoStack.pop();
        throw notSaved(id, "It has been forgotten, so that change cannot be undone.");
      }
      const rewound = this.#restorer.restore(
        id === null ? undefined : findRestorable(scope, id),
        {},
        progress,
      );
      if (!hasUnsavedChanges) recorder.undoStack.pop();
      else
        this.#host.warn(
          "Saving is off, so this has undone every change since the last checkpoint.",
        );
      return rewound;
    });
  }

  /** The checkpoint that `ref` names, or else where the last earlier run that had a variable ended. */
  resumePoint(ref?: Ref): Restorable {
    if (ref !== undefined) return findRestorable(this.#scope, ref);
    const found = endToResume(this.#host.history(), this.#host.run);
    if (!found)
      throw new Error(
        "There is nothing to resume: no earlier run of this notebook saved a checkpoint.",
      );
    return findRestorable(this.#scope, found.checkpoint.id);
  }

  /** Puts the run's head back into a runtime that has just started. */
  recover(): RewindResult {
    return restoring(this.#host, (progress) => {
      const { id } = this.#recorder.currentHead();
      return id === null
        ? { head: null, inexact: [] }
        : this.#restorer.restoreWhatIsSound(findRestorable(this.#scope, id), progress);
    });
  }

  /** Saves what no checkpoint holds yet: the running cell's changes, or a timer's. */
  #keepPresent(progress: ProgressReporter): State {
    this.#recorder.noteRewind();
    const now = this.#tracker.capture(progress);
    if (!this.#host.settings().saving || !hasChanges(now.changesFrom(this.#recorder.settled)))
      return now;
    try {
      this.#recorder.saveBetween("// Changes made before a rewind", progress);
    } catch (cause) {
      if (cause instanceof Stopped) throw cause;
      throw new Error(
        `No variable has changed, because the present ones could not be saved first. ${messageOf(cause)} ` +
          "To go on without saving them, run TM.saving(false) and try again.",
        { cause },
      );
    }
    return this.#tracker.state;
  }

  /** Where an undo goes. A runtime that replaced a dead one has no undo stack, and reads the history. */
  #undoTarget(): string | null {
    const { undoStack } = this.#recorder;
    if (undoStack.length > 0) return this.#host.history().standIn(undoStack.at(-1)!);
    for (let id = this.#recorder.currentHead().id; id !== null;) {
      const { parent, changes } = findRestorable(this.#scope, id);
      if (hasChanges(changes)) return parent;
      id = parent;
    }
    throw new Error("There is nothing to undo.");
  }
}
