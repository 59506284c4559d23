import { formatBytes } from "../../api/words";
import { messageOf } from "../../channel/messages";
import { startRun, type History, type Run, type StoredCheckpoint } from "../../store";
import { notebookOfCell, sessionName } from "./host-notebook";
import { notebookResolver } from "./notebook-path";
import type { LiveSettings } from "../settings";

const WARNING_SHARE = 0.8;
/** Clean-up leaves some room, so that the next cell does not set it off again. */
const CLEANED_SHARE = 0.9;
/** A history that is far from its limit is measured this seldom, which keeps quick cells quick. */
const MEASURE_MS = 1000;

export interface StorageEvents {
  /** Whether a cell or a job is using the history, which must then stay where it is. */
  inUse(): boolean;
  /** The run is in another history, or checkpoints have gone. */
  changed(): void;
  warn(text: string): void;
}

/** Which history the run is in, and how large it may grow. */
export class Storage {
  readonly #run: Run;
  readonly #settings: LiveSettings;
  readonly #events: StorageEvents;
  readonly #resolve = notebookResolver(process.env, process.cwd());
  #wantedNotebook: string | undefined;
  #notebookOfCells: string | undefined;
  #persist = true;
  /** The history's size as last measured, plus what this run has saved since. */
  #bytes = Infinity;
  #measured = 0;
  #moveWarning: string | undefined;
  #fullness: "roomy" | "nearly" | "over" = "roomy";

  constructor(settings: LiveSettings, events: StorageEvents) {
    const name = sessionName(process.env);
    this.#run = startRun({ notebook: name ? this.#resolve(name) : null });
    this.#settings = settings;
    this.#events = events;
  }

  get run(): string {
    return this.#run.id;
  }

  get directory(): string {
    return this.#run.directory;
  }

  get notebook(): string | undefined {
    return this.#run.notebook ?? undefined;
  }

  get history(): History {
    return this.#run.history();
  }

  /** Null too if the history cannot be read. */
  head(): string | null {
    try {
      return this.history.head(this.run);
    } catch {
      return null;
    }
  }

  /** VS Code never attaches, but its id for a cell names the notebook. Call it before the cell is queued. */
  attachByCell(cellId: unknown): void {
    const path = notebookOfCell(cellId);
    if (path === undefined || path === this.#notebookOfCells) return;
    this.#notebookOfCells = path;
    this.attach(path);
  }

  attach(path: string): void {
    this.#wantedNotebook = this.#resolve(path);
    this.settle();
  }

  /** Makes the moves that were asked for, if it can now. One that fails is tried again next time. */
  settle(): void {
    const { persist } = this.#settings.values;
    if (persist === this.#persist && this.#wantedNotebook === undefined) return;
    const free = !this.#events.inUse();
    const { directory, notebook: before } = this;
    try {
      // In this order, checkpoints that must not persist never enter the new notebook's history.
      if (free && !persist) this.#setPersist(false);
      const notebook = this.#wantedNotebook;
      if (notebook !== undefined && (free || !this.#run.wouldMove(notebook))) {
        this.#run.attach(notebook);
        this.#wantedNotebook = undefined;
      }
      if (free && persist) this.#setPersist(true);
      this.#moveWarning = undefined;
    } catch (error) {
      const warning = `The history stays where it is for now. ${messageOf(error)}`;
      if (warning !== this.#moveWarning) this.#events.warn(warning);
      this.#moveWarning = warning;
    }
    if (this.directory !== directory || this.notebook !== before) this.#events.changed();
  }

  grew({ bytes, parent }: StoredCheckpoint): void {
    // With no parent it may be in a history that had to be made anew.
    this.#bytes += parent === null ? Infinity : bytes;
  }

  /** Holds the history to `maxStoreBytes`. Call it after each save. Returns what the user should hear. */
  enforceLimit(): string[] {
    const limit = this.#settings.values.maxStoreBytes;
    const fresh = performance.now() - this.#measured < MEASURE_MS;
    if (fresh && this.#bytes < (limit * WARNING_SHARE) / 2) return [];
    try {
      return this.#enforceLimit(this.history, limit);
    } catch {
      // The save that meets the same fault reports it.
      return [];
    }
  }

  end(): void {
    this.settle();
    this.#run.end();
  }

  #setPersist(persist: boolean): void {
    this.#run.setPersist(persist);
    this.#persist = persist;
  }

  #enforceLimit(history: History, limit: number): string[] {
    const notice = history.takeNotice();
    const notices = notice === undefined ? [] : [notice];
    let bytes = history.bytes();
    const forgotten = bytes > limit ? history.evict(limit * CLEANED_SHARE, this.run) : 0;
    if (forgotten > 0) {
      bytes = history.bytes();
      const what = forgotten === 1 ? "checkpoint was" : `${forgotten} checkpoints were`;
      notices.push(
        `The history reached its limit of ${formatBytes(limit)} (maxStoreBytes), so the oldest ${what} ` +
          "forgotten. TM.label(ref, name) keeps one.",
      );
      this.#events.changed();
    }
    [this.#bytes, this.#measured] = [bytes, performance.now()];
    const before = this.#fullness;
    this.#fullness = bytes > limit ? "over" : bytes >= limit * WARNING_SHARE ? "nearly" : "roomy";
    const usage = `The history holds ${formatBytes(bytes)}`;
    if (this.#fullness === "over" && before !== "over") {
      notices.push(
        `${usage}, over its limit of ${formatBytes(limit)} (maxStoreBytes). ` +
          "What is left is current, labelled or in use by a job, and stays.",
      );
    } else if (this.#fullness === "nearly" && before === "roomy" && forgotten === 0) {
      notices.push(
        `${usage}, over 80% of its limit of ${formatBytes(limit)} (maxStoreBytes). At the limit the oldest ` +
          "unlabelled checkpoints go. TM.clearPast and TM.dontSave make room.",
      );
    }
    return notices;
  }
}
