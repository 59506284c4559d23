import { messageOf } from "../../api/values";
import type { Wanted } from "../../origins";
import { State, Stopped, workClock } from "../../snapshot";
import {
  type CellFacts,
  DamagedError,
  hasChanges,
  isDiskFull,
  leafChunk,
  type NewCheckpoint,
  SAVING_OFF,
  type StoredCheckpoint,
} from "../../store";
import { contentOf, isElement } from "../display";
import { SaveCosts } from "../tracking/save-costs";
import type { AsyncModules } from "./async-modules";
import { type ProgressReporter, UNSTOPPABLE, withProgress } from "./progress";
import { RESULT, type Tracker } from "../tracking/tracker";
import { Secrets } from "./secrets";
import { Usage } from "../tracking/usage";
import type { CellInfo, CellOutcome, MachineHost } from "./types";

type Details = Pick<
  NewCheckpoint,
  "cell" | "code" | "status" | "cellId" | "request" | "display" | "label" | "supersedes" | "follows"
> & {
  /** What the cell did, given the variables that it left. */
  facts?(state: State): CellFacts;
};

const NO_CELL = { cell: null, status: "ok", cellId: null, request: null, display: null } as const;

/** The stored form of a result as it was shown. */
export function displayChunk({ display }: CellOutcome): NewCheckpoint["display"] {
  return display && leafChunk(Buffer.from(JSON.stringify(display)));
}

/**
 * A cell's result, as the extra value of a capture. A chart is saved as its picture, since its
 * element leads to all the data behind it and could not be rebuilt.
 */
export function resultExtras({ value, display }: CellOutcome): Map<symbol, unknown> {
  const saved = display && isElement(value) ? contentOf(display) : value;
  return new Map(saved === undefined ? [] : [[RESULT, saved]]);
}

/** Writes checkpoints. */
export class Recorder {
  /** The variables as the last save or restore left them. */
  settled = State.empty;
  /** Where each cell or rewind that changed a variable started from, oldest first. */
  readonly undoStack: (string | null)[] = [];
  /** The checkpoint that the running cell is going to leave. */
  upcoming: { cell: number; label: string | null; follows?: string | null } | undefined;
  readonly usage: Usage;
  readonly secrets: Secrets;

  #head: { id: string | null; state: State } = { id: null, state: State.empty };
  /** The part-way checkpoint that is the head on disk. Later checkpoints follow `#head` all the same. */
  #partway: string | undefined;
  /** The automatic part-way checkpoint, which the next checkpoint of any kind replaces. */
  #automatic: string | undefined;
  /** Where a rewind left the run, while the disk has had no room to record that. */
  #unrecorded: { id: string | null } | undefined;
  #failure: string | undefined;
  readonly #costs: SaveCosts;
  readonly #host: MachineHost;
  readonly #tracker: Tracker;
  readonly #asyncModules: AsyncModules;

  constructor(host: MachineHost, tracker: Tracker, asyncModules: AsyncModules) {
    this.#host = host;
    this.#tracker = tracker;
    this.secrets = new Secrets(tracker);
    this.usage = new Usage(tracker);
    this.#costs = new SaveCosts(tracker.heap);
    this.#asyncModules = asyncModules;
  }

  /** Saves the checkpoint of a cell that has ended. Never throws: a failure becomes a warning. */
  saveCell(info: CellInfo, outcome: CellOutcome): void {
    const host = this.#host;
    const { label, follows } = this.upcoming ?? {};
    this.upcoming = undefined;
    if (!host.settings().saving) {
      host.noteUnsaved(info.cell, SAVING_OFF);
      // The result is in `Out`, where nothing follows it.
      this.#tracker.activity.note();
      return;
    }
    try {
      withProgress(
        host,
        "Saving",
        (progress) => {
          const [before, started] = [this.settled, workClock()];
          const details = {
            ...info,
            status: outcome.status,
            label,
            follows,
            facts: this.usage.endCell(before, outcome.status === "ok"),
            display: displayChunk(outcome),
          };
          const { parent, changes } = this.#save(details, progress, resultExtras(outcome));
          this.usage.saved();
          if (hasChanges(this.settled.changesFrom(before))) this.undoStack.push(parent);
          const hint = this.#costs.hint(changes, workClock() - started);
          if (hint) host.warn(hint);
        },
        // A client interrupts before it shuts down, and that must not cost the cell its checkpoint.
        (interrupted) => interrupted() && !host.isShuttingDown(),
      );
      this.#failure = undefined;
    } catch (error) {
      this.#fail(info.cell, error);
    }
  }

  /** Saves the variables if they differ from the last checkpoint's. No interrupt stops it. */
  saveUnsaved(): void {
    if (!this.#host.settings().saving) return;
    if (hasChanges(this.#tracker.capture(UNSTOPPABLE).changesFrom(this.settled)))
      this.saveBetween("// Changes made before the kernel stopped", UNSTOPPABLE);
  }

  /** A checkpoint that belongs to no cell. */
  saveBetween(code: string, progress: ProgressReporter): void {
    this.#save({ ...NO_CELL, code }, progress);
    this.usage.saved();
  }

  /** Call it before a rewind, so that the running cell's checkpoint knows where the cell began. */
  noteRewind(): void {
    const { upcoming } = this;
    if (upcoming && upcoming.follows === undefined) upcoming.follows = this.currentHead().id;
  }

  /** Call it when a replay has set these variables. With no cell to hold them, they get a checkpoint of their own. */
  noteReplay(replayed: Wanted): void {
    this.#tracker.capture(UNSTOPPABLE);
    for (const [name, from] of replayed) this.usage.carry(name, from);
    if (this.upcoming || !this.#host.settings().saving) return;
    const from = this.currentHead().id;
    this.saveBetween(`// Replayed: ${replayed.map(([name]) => name).join(", ")}`, UNSTOPPABLE);
    this.undoStack.push(from);
  }

  /**
   * Saves a checkpoint part-way through a cell, and returns its id. A crash or a resume comes back to
   * it. It has the same parent as the cell's own checkpoint, whose changes so stay the whole cell's.
   */
  savePartway(
    {
      isAutomatic,
      ...details
    }: Pick<Details, "code" | "label" | "supersedes"> & { isAutomatic?: boolean },
    progress: ProgressReporter,
  ): string {
    const [settled, head] = [this.settled, this.currentHead()];
    const facts = this.upcoming && this.usage.endCell(settled, false);
    const { id } = this.#save({ ...NO_CELL, ...details, facts }, progress);
    [this.settled, this.#head, this.#partway] = [settled, head, id];
    if (isAutomatic) this.#automatic = id;
    return id;
  }

  /** Makes the run stand on this checkpoint, as a rewind does. */
  moveHead(id: string | null): void {
    try {
      this.#host.history().setHead(this.#host.run, id);
      this.#unrecorded = undefined;
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      this.#unrecorded = { id };
      this.#host.warn(
        "The disk has no room to record this rewind. Until the next checkpoint is saved, the " +
          "history shows the run where it stood before, and a crash goes back there.",
      );
    }
    this.#partway = undefined;
    if (id === this.#automatic) this.#automatic = undefined;
  }

  /** The checkpoint that the run stands on. The kernel process may have moved or forgotten it. */
  currentHead(): { id: string | null; state: State } {
    const history = this.#host.history();
    const id = this.#unrecorded ? this.#unrecorded.id : history.head(this.#host.run);
    if (id === this.#head.id || id === this.#partway) return this.#head;
    let state = State.empty;
    try {
      const hash = id === null ? null : history.find(id, this.#host.run)?.state;
      if (hash) state = State.read(history, hash);
    } catch (error) {
      if (!(error instanceof DamagedError)) throw error;
    }
    return (this.#head = { id, state });
  }

  /** Frees the records that the remembered states keep in memory. */
  forgetStates(): void {
    this.settled = this.settled.withoutRecords();
    this.#head = { ...this.#head, state: this.#head.state.withoutRecords() };
  }

  /**
   * Offers the captured heap to the store. If the store has lost chunks that the heap only names,
   * it makes them again.
   */
  store<T>(capture: () => State, write: (state: State) => T): T {
    const captured = capture();
    try {
      return write(captured);
    } catch (error) {
      if (!(error instanceof DamagedError)) throw error;
      this.#tracker.heap.refresh();
      return write(capture());
    }
  }

  #save(
    { facts, ...details }: Details,
    progress: ProgressReporter,
    extras?: Map<symbol, unknown>,
  ): StoredCheckpoint {
    const host = this.#host;
    const tracker = this.#tracker;
    tracker.oversized.setLimit(host.settings().maxStoreBytes);
    const capture = (): State => {
      const state = tracker.capture({ pulse: progress.pulse, extras });
      tracker.heap.expose(RESULT);
      return state;
    };
    const supersedes = [details.supersedes ?? [], this.#automatic ?? []].flat();
    this.secrets.tell();
    const saved = this.store(capture, (state) => {
      const history = host.history();
      const head = this.currentHead();
      const changes = state.changesFrom(head.state);
      const total = 1 + this.#costs.bytesToWrite(changes);
      this.#asyncModules.record(history, head.id === null);
      const result = tracker.heap.roots.get(RESULT)?.value.chunk ?? null;
      const checkpoint = {
        ...details,
        ...facts?.(state),
        carried: this.usage.carried,
        supersedes,
        parent: head.id,
        run: host.run,
        job: false,
        changes,
        result,
        log: null,
      };
      return history.save(
        { ...checkpoint, state: state.chunk },
        { onProgress: (bytes) => progress.pulse(bytes / total) },
      );
    });
    this.settled = tracker.state;
    this.#head = { id: saved.id, state: tracker.state };
    this.#partway = this.#automatic = this.#unrecorded = undefined;
    for (const warning of tracker.oversized.takeWarnings()) host.warn(warning);
    host.historyChanged(saved);
    // Another checkpoint may have gone, or lost its label to this one.
    if (details.label || supersedes.length > 0) host.historyChanged();
    return saved;
  }

  #fail(cell: number, error: unknown): void {
    this.#tracker.activity.note();
    if (error instanceof Stopped) {
      this.#host.noteUnsaved(cell, "Its save was interrupted.");
      this.#host.warn(
        `Saving was interrupted, so cell ${cell} has no checkpoint. Its variables are still there.`,
      );
      return;
    }
    const cause = messageOf(error);
    this.#host.noteUnsaved(cell, cause);
    if (cause !== this.#failure)
      this.#host.warn(
        `Cell ${cell} was not saved. ${cause} Cells go on running, and saving picks up again when it can.`,
      );
    this.#failure = cause;
  }
}
