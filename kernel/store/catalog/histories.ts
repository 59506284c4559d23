import type { HistorySummary } from "../../api";
import { ArchiveFile } from "../archive/archive";
import { Catalog, type Entry, withHistory } from "./catalog";
import { type Shipment, subset } from "../checkpoints/transfer";
import { attempt } from "../errors";
import { canonicalPath } from "./locations";
import { noteOwner } from "./temporary";
import { makePrivateFolder, newId } from "../system";
import type { StoredCheckpoint } from "../types";

/** Whole histories, for the command line and the server. Kernels may be using them meanwhile. */
export class Histories extends Catalog {
  /** The history with this id, or else that of the notebook at this path. */
  lookUp(name: string): Entry | undefined {
    return this.entry(name) ?? this.find(canonicalPath(name));
  }

  /**
   * The histories among `entries` that hold a checkpoint, the latest first, with absolute paths. It
   * tidies up on the way.
   */
  summarize(entries: readonly Entry[], warn: (text: string) => void): HistorySummary[] {
    this.sweep();
    const summaries = entries.flatMap((entry) => {
      try {
        return this.#summaryOf(entry, warn) ?? [];
      } catch (error) {
        warn((error as Error).message);
        return [];
      }
    });
    return summaries.sort((a, b) => (b.modified ?? "").localeCompare(a.modified ?? ""));
  }

  checkpointsOf({ directory }: Entry): StoredCheckpoint[] {
    return withHistory(directory, (history) => history.list());
  }

  export({ directory }: Entry, path: string): void {
    withHistory(directory, (history) => history.export(path));
  }

  /** A new private folder on the histories' disk, which is swept once that process has died. */
  scratchFolder(pid: number): string {
    const folder = this.temporaryDirectory(pid);
    makePrivateFolder(folder);
    noteOwner(folder, pid);
    return folder;
  }

  /** Adds an export's checkpoints to a notebook's history, all or none. Returns how many were new. */
  import(path: string, notebook: string): number {
    const archive = new ArchiveFile(path);
    try {
      return this.#receive(archive.ship(), notebook);
    } finally {
      archive.close();
    }
  }

  /** Adds some of a history's checkpoints to a notebook's, all or none. The newest is where its run ended. */
  copy({ directory }: Entry, ids: readonly string[], notebook: string): number {
    return withHistory(directory, (history) => {
      const shipment = history.ship((all) => subset(all, ids));
      const heads = new Map(shipment.checkpoints.map(({ run, id }) => [run, id]));
      return this.#receive({ ...shipment, heads: [...heads] }, notebook);
    });
  }

  /** Adds all of a history's checkpoints to a notebook's, all or none. Returns how many were new. */
  attach({ directory }: Entry, notebook: string): number {
    return withHistory(directory, (history) =>
      this.#receive(
        history.ship((all) => all),
        notebook,
      ),
    );
  }

  /** Forgets every checkpoint. The directory goes too, unless a kernel is using it. */
  delete({ directory }: Entry): void {
    withHistory(directory, (history) => {
      history.clear();
      attempt(() => this.removeIfUnused(history));
    });
  }

  #receive(shipment: Shipment, notebook: string): number {
    const owner = canonicalPath(notebook);
    const run = `import-${newId()}`;
    return withHistory(this.directoryFor(owner), (history) => {
      try {
        // As a run, the import keeps others from taking the history for empty and removing it.
        history.beginRun(run);
        this.assign(history.directory, owner);
        return history.receive(shipment);
      } finally {
        attempt(() => history.endRun(run));
        attempt(() => this.removeIfUnused(history));
      }
    });
  }

  #summaryOf(entry: Entry, warn: (text: string) => void): HistorySummary | undefined {
    const { id, notebook: path, orphaned } = entry;
    return withHistory(entry.directory, (history) => {
      history.sweep();
      const last = history.list({ limit: 1 }).at(0);
      const { checkpoints, bytes, notice } = history.totals();
      if (notice) warn(`${path ?? id}: ${notice}`);
      if (last) return { id, path, orphaned, checkpoints, bytes, modified: last.time };
      attempt(() => this.removeIfUnused(history));
      return undefined;
    });
  }
}
