import type { RelatedHistory } from "../../api";
import { messageOf } from "../../api/values";
import { type CellText, FILE_THRESHOLD, isHistoryId, startRun } from "../../store";
import type { History, Run, StoredCheckpoint } from "../../store";
import { Compressor } from "./compressor";
import { SizeLimit } from "./size-limit";
import { notebookOfCell, sessionName } from "./host-notebook";
import { notebookResolver } from "./notebook-path";
import type { LiveSettings } from "../settings";

/** What `Storage` asks and tells the kernel process. */
export interface StorageEvents {
  /** Whether a cell or a job is using the history, which must then stay where it is. */
  inUse(): boolean;
  /** Whether a cell is running or waiting. */
  isBusy(): boolean;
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
  readonly #limit: SizeLimit;
  readonly #compressor: Compressor;
  #moveWarning: string | undefined;

  constructor(settings: LiveSettings, events: StorageEvents) {
    const name = sessionName(process.env);
    this.#run = startRun({ notebook: name ? this.#resolve(name) : null });
    this.#settings = settings;
    this.#events = events;
    this.#limit = new SizeLimit(this.#run, () => events.changed());
    this.#compressor = new Compressor(
      () => this.history,
      () => events.isBusy(),
    );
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

  /**
   * Moves the run to the history that its notebook and `persist` call for, if it can now. A move
   * that fails is tried again next time.
   */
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

  /** The other histories in which these cells ran. */
  related(cells: readonly CellText[]): RelatedHistory[] {
    return this.#run.related(cells);
  }

  /** Copies in another history, or one run of it. `source` is its id or its notebook's path. */
  adopt(source: string, run?: string): number {
    const added = this.#run.adopt(isHistoryId(source) ? source : this.#resolve(source), run);
    this.#compressor.saved(true);
    this.#events.changed();
    return added;
  }

  /** Call it with each checkpoint that is saved or amended. */
  grew(checkpoint: StoredCheckpoint): void {
    this.#limit.grew(checkpoint);
    this.#compressor.saved(checkpoint.bytes >= FILE_THRESHOLD);
  }

  /** Call it with each new checkpoint, and with null after a rewind. */
  headMoved(added: StoredCheckpoint | null): void {
    if (!added) this.#limit.rewound(this.head());
    else if (!added.job) this.#limit.advanced(added.id);
  }

  /** Holds the history to `maxStoreBytes`. Call it after each save. Returns what the user should hear. */
  enforceLimit(): string[] {
    try {
      return this.#limit.enforce(this.#settings.values.maxStoreBytes);
    } catch {
      // The save that meets the same fault reports it.
      return [];
    }
  }

  /** Resolves once every chunk that can be is compressed. */
  compress(): Promise<void> {
    return this.#compressor.finish();
  }

  end(): void {
    this.#compressor.stop();
    this.settle();
    this.#run.end();
  }

  #setPersist(persist: boolean): void {
    this.#run.setPersist(persist);
    this.#persist = persist;
  }
}
