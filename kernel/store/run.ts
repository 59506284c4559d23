import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import type { RelatedHistory } from "../api";
import { Catalog, withHistory } from "./catalog/catalog";
import { type CellText, findRelated } from "./catalog/relatives";
import { openHistory } from "./catalog/room";
import type { Shipment } from "./checkpoints/transfer";
import { attempt } from "./errors";
import type { DiskHistory } from "./history";
import { NOTE } from "./layout";
import { canonicalPath } from "./catalog/locations";
import { newId, remove } from "./system";
import type { History } from "./types";

/** Where a run keeps its checkpoints. */
export interface RunOptions {
  /** The notebook's path, or null for a history of its own. */
  notebook: string | null;
  /** True by default. */
  persist?: boolean;
  /** `historiesRoot()` by default. */
  root?: string;
}

/**
 * A kernel's place in the catalog, from its start to its shutdown. It lives in the kernel process,
 * whose death ends it. The run's other processes call `openHistory(run.directory)`.
 *
 * `attach` and `setPersist` may change `directory`. Call them only while no other process of the
 * run is using the history (no cell and no job running), unless `wouldMove` says that it stays. If
 * they throw, nothing has changed.
 */
export interface Run {
  readonly id: string;
  readonly directory: string;
  /** The canonical path that was last given. */
  readonly notebook: string | null;
  /**
   * The history in `directory`. It also lists the run in the catalog again if its folder was
   * deleted or could not be written, so call it after each checkpoint: it costs one `stat`.
   * It never throws; the history's methods do.
   */
  history(): History;
  /** Whether `attach(notebook)` would change `directory`. */
  wouldMove(notebook: string): boolean;
  /** Makes this the run's notebook. The run's checkpoints, head and pins come along. */
  attach(notebook: string): void;
  /** Moves the run's checkpoints to a history that ends with the run, or back to the notebook's. */
  setPersist(persist: boolean): void;
  /** The other histories in which these cells ran: where the notebook may have been copied or moved from. */
  related(cells: readonly CellText[]): RelatedHistory[];
  /**
   * Copies in another history, named by its id or its notebook's absolute path. With `run`, only that
   * run's checkpoints and its head come. Returns how many were new.
   */
  adopt(source: string, run?: string): number;
  /** Frees its pins, and deletes its history if that is temporary or empty. Never throws. */
  end(): void;
}

/** Starts a run in its notebook's history. It never throws for a fault of the disk. Call `initHashing` first. */
export function startRun({ notebook, persist = true, root }: RunOptions): Run {
  let path = notebook ? canonicalPath(notebook) : null;
  // For a session with an empty name, the server gives the kernel's folder as its notebook.
  attempt(() => (path = path && statSync(path).isDirectory() ? null : path));
  return new KernelRun(new Catalog(root), path, persist);
}

/** A run's checkpoints, and its head, whichever run made that. */
function shipRun(history: DiskHistory, run: string): Shipment {
  const head = history.head(run);
  return history.ship((all) => all.filter((one) => one.run === run || one.id === head));
}

class KernelRun implements Run {
  readonly id = newId();
  #current: DiskHistory;
  #listed = false;
  readonly #catalog: Catalog;
  #persist: boolean;

  constructor(
    catalog: Catalog,
    public notebook: string | null,
    persist: boolean,
  ) {
    this.#catalog = catalog;
    this.#persist = persist;
    attempt(() => catalog.sweep());
    this.#current = openHistory(this.#placeFor(notebook, persist));
    this.history();
  }

  get directory(): string {
    return this.#current.directory;
  }

  history(): History {
    if (!this.#listed || !existsSync(join(this.directory, NOTE))) {
      this.#listed = attempt(() => this.#enter(this.#current, this.notebook));
    }
    return this.#current;
  }

  wouldMove(notebook: string): boolean {
    const path = canonicalPath(notebook);
    return this.#persist && !this.#isHome(path) && !this.#canRename(path);
  }

  attach(notebook: string): void {
    const path = canonicalPath(notebook);
    if (this.wouldMove(path)) {
      // After "Save As" both notebooks exist, and each has a claim to what was run.
      const { notebook: old, orphaned } = this.#catalog.noteOf(this.directory) ?? {};
      this.#move(path, true, { keepCopy: !!old && !orphaned && existsSync(old) });
    } else if (this.#persist && !this.#isHome(path)) {
      this.#catalog.assign(this.directory, path);
    }
    this.notebook = path;
  }

  setPersist(persist: boolean): void {
    if (persist === this.#persist) return;
    // The server may have renamed the notebook since it was attached.
    const notebook =
      (this.#persist && this.#catalog.noteOf(this.directory)?.notebook) || this.notebook;
    this.#move(notebook, persist, { keepCopy: false });
    this.notebook = notebook;
  }

  related(cells: readonly CellText[]): RelatedHistory[] {
    return findRelated(this.#catalog, this.directory, cells);
  }

  adopt(source: string, run?: string): number {
    const entry = this.#catalog.entry(source) ?? this.#catalog.find(canonicalPath(source));
    if (!entry) throw new Error(`${source} has no history on disk.`);
    this.history();
    return withHistory(entry.directory, (history) =>
      this.#current.receive(run === undefined ? history.ship((all) => all) : shipRun(history, run)),
    );
  }

  end(): void {
    attempt(() => this.#leave(this.#current, this.#persist));
    this.#current.close();
  }

  #placeFor(notebook: string | null, persist: boolean): string {
    return persist ? this.#catalog.directoryFor(notebook) : this.#catalog.temporaryDirectory();
  }

  #enter(history: DiskHistory, notebook: string | null): void {
    if (!this.#catalog.noteOf(history.directory)) this.#catalog.assign(history.directory, notebook);
    history.beginRun(this.id);
  }

  #leave(history: DiskHistory, persistent: boolean): void {
    if (!persistent) {
      history.close();
      remove(history.directory);
      return;
    }
    if (existsSync(history.directory)) history.endRun(this.id);
    this.#catalog.removeIfUnused(history);
  }

  #isHome(path: string): boolean {
    const note = this.#catalog.noteOf(this.directory);
    if (!note) return path === this.notebook;
    // A kernel whose notebook was deleted under it stays where it is until a file has the name again.
    return note.notebook === path && (!note.orphaned || !existsSync(path));
  }

  /** Whether the whole history is really this notebook's: it had a temporary name, or was moved by hand. */
  #canRename(path: string): boolean {
    const note = this.#catalog.noteOf(this.directory);
    if (!note || this.#catalog.find(path)) return false;
    if (note.notebook !== null && !note.orphaned && existsSync(note.notebook)) return false;
    if (!note.orphaned && existsSync(path)) return true;
    const runs = [...this.#current.liveRuns(), ...this.#current.list().map(({ run }) => run)];
    return runs.every((run) => run === this.id);
  }

  /** Copies before it deletes, so a crash half-way loses nothing. */
  #move(notebook: string | null, persist: boolean, { keepCopy }: { keepCopy: boolean }): void {
    const [source, wasPersistent] = [this.#current, this.#persist];
    const target = openHistory(this.#placeFor(notebook, persist));
    let own: string[] = [];
    // A history that could never be opened has nothing to bring, and must not hold the run back.
    if (this.#listed) {
      try {
        this.#enter(target, notebook);
        own = this.#copy(source, target);
      } catch (error) {
        attempt(() => this.#leave(target, persist));
        throw error;
      }
    }
    [this.#current, this.#persist] = [target, persist];
    if (wasPersistent && !keepCopy && own.length > 0) attempt(() => source.clear(own));
    attempt(() => this.#leave(source, wasPersistent));
    source.close();
  }

  /** Returns the ids of the run's own checkpoints. */
  #copy(source: DiskHistory, target: DiskHistory): string[] {
    const head = source.head(this.id);
    const shipment = shipRun(source, this.id);
    target.receive({ ...shipment, heads: [] });
    target.setHead(this.id, head);
    for (const [key, hash] of source.pinsOf(this.id)) {
      target.pin(key, this.id, [shipment.chunk(hash)]);
    }
    return shipment.checkpoints.filter(({ run }) => run === this.id).map(({ id }) => id);
  }
}
