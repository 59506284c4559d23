import { existsSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { attempt, explain } from "../errors";
import { hashChunk } from "../chunks/hash";
import { DiskHistory } from "../history";
import { DAMAGED, DATABASE, NOTE } from "../layout";
import { historiesRoot, ownPath, pathWithin } from "./locations";
import { makePrivateFolder, namesIn, newId, PRIVATE_FILE, remove, since } from "../system";
import { isAbandoned } from "./temporary";

/** Whose history a directory is. Each directory holds its own note, and there is no other index. */
export interface Note {
  /** A canonical path. */
  notebook: string | null;
  /** The notebook was deleted or replaced: a notebook with that name now is another one. */
  orphaned: boolean;
}

/** A history in the catalog. */
export interface Entry extends Note {
  id: string;
  directory: string;
}

// The root may be a folder with other things in it, and none of them must ever pass for a history.
const SUFFIX = ".history";
const ID = /^h[0-9a-z]{10}$/;
const TEMPORARY = /^temporary-(\d+)-[0-9a-z]{10}\.history$/;

/** How long a history with no notebook is kept after it was last written. */
const EXPIRY_MS = 7 * 24 * 3600 * 1000;

function readNote(directory: string): Note | undefined {
  try {
    const { notebook, orphaned } = JSON.parse(readFileSync(join(directory, NOTE), "utf8")) as Note;
    if (notebook !== null && typeof notebook !== "string") return undefined;
    return { notebook, orphaned: orphaned === true };
  } catch {
    return undefined;
  }
}

/** Whether a name has the form of a history's id. */
export function isHistoryId(name: string): boolean {
  return ID.test(name);
}

/** Which history belongs to which notebook. Call `initHashing` first. */
export class Catalog {
  constructor(readonly root: string = historiesRoot()) {}

  /** Every history but the temporary ones. */
  entries(): Entry[] {
    return namesIn(this.root)
      .filter((name) => name.endsWith(SUFFIX))
      .flatMap((name) => this.entry(name.slice(0, -SUFFIX.length)) ?? []);
  }

  entry(id: string): Entry | undefined {
    const directory = this.#directoryOf(id);
    if (!ID.test(id) || !existsSync(directory)) return undefined;
    return { id, directory, ...(readNote(directory) ?? { notebook: null, orphaned: false }) };
  }

  /** The history of the notebook with this canonical path, if it has one. */
  find(notebook: string): Entry | undefined {
    const owns = (entry?: Entry): boolean => entry?.notebook === notebook && !entry.orphaned;
    const likely = this.entry(derivedId(notebook, 0));
    return owns(likely) ? likely : this.entries().find(owns);
  }

  /**
   * Where a notebook's history is or would be. It writes nothing. A new id is derived from the
   * path, so two kernels that start at once agree without a lock.
   */
  directoryFor(notebook: string | null): string {
    if (notebook === null) return this.#directoryOf(`h${newId()}`);
    let found: Entry | undefined;
    attempt(() => (found = this.find(notebook)));
    if (found) return found.directory;
    for (let generation = 0; ; generation++) {
      const directory = this.#directoryOf(derivedId(notebook, generation));
      const note = readNote(directory);
      if (!note || (note.notebook === notebook && !note.orphaned)) return directory;
    }
  }

  /** A name for a directory that `sweep` deletes once the process has died. */
  temporaryDirectory(pid = process.pid): string {
    return this.#directoryOf(`temporary-${pid}-${newId()}`);
  }

  noteOf(directory: string): Note | undefined {
    return readNote(directory);
  }

  /** Says whose history a directory is, creating it if need be. */
  assign(directory: string, notebook: string | null, orphaned = false): void {
    const partial = join(directory, `${NOTE}.${process.pid}`);
    try {
      makePrivateFolder(directory);
      writeFileSync(partial, JSON.stringify({ notebook, orphaned }), { mode: PRIVATE_FILE });
      renameSync(partial, join(directory, NOTE));
    } catch (error) {
      attempt(() => remove(partial));
      throw explain(error, `Cannot use the history in ${directory}`);
    }
  }

  /** Makes histories follow a notebook or a folder that has been renamed or moved. */
  rename(from: string, to: string): void {
    if (ownPath(from) === ownPath(to)) return;
    const moving = this.#under(from);
    if (moving.length > 0) this.orphan(to);
    else this.startClean(to);
    for (const [{ directory }, within] of moving) this.assign(directory, join(ownPath(to), within));
  }

  /** Keeps the histories of a deleted notebook or folder, and frees their names for new notebooks. */
  orphan(path: string): void {
    for (const [{ directory, notebook }] of this.#under(path))
      this.assign(directory, notebook, true);
  }

  /**
   * Like `orphan`, for a path that a new notebook is taking. A history that a kernel is using
   * stays: that kernel's notebook is the one being written.
   */
  startClean(path: string): void {
    for (const [{ directory, notebook }] of this.#under(path)) {
      let live = false;
      attempt(() => (live = withHistory(directory, (history) => history.liveRuns().length > 0)));
      if (!live) this.assign(directory, notebook, true);
    }
  }

  /** Deletes a history that holds nothing and that no kernel uses. */
  removeIfUnused(history: DiskHistory): void {
    if (!existsSync(join(history.directory, DAMAGED))) this.#removeUnless(history, "checkpoints");
  }

  /** Deletes the temporary histories of kernels that died, and the expired ones with no notebook. */
  sweep(): void {
    for (const name of namesIn(this.root)) {
      const [directory, pid] = [join(this.root, name), TEMPORARY.exec(name)?.[1]];
      if (pid) attempt(() => isAbandoned(directory, +pid) && remove(directory));
    }
    // An entry with an unreadable note also has no notebook, but it may be a notebook's all the same.
    for (const { directory, notebook } of this.entries()) {
      if (notebook !== null || readNote(directory)?.notebook !== null) continue;
      if (since(lastWritten(directory)) < EXPIRY_MS) continue;
      attempt(() => withHistory(directory, (history) => this.#removeUnless(history, "labels")));
    }
  }

  #removeUnless(history: DiskHistory, keeping: "checkpoints" | "labels"): void {
    const { directory } = history;
    if (!existsSync(directory)) return;
    // One rename takes it all away, and what a crash leaves under the new name gets swept.
    const doomed = this.temporaryDirectory();
    history.ifUnused(keeping, () => renameSync(directory, doomed));
    remove(doomed);
  }

  #directoryOf(id: string): string {
    return join(this.root, id + SUFFIX);
  }

  #under(path: string): [Entry, within: string][] {
    const folder = ownPath(path);
    return this.entries().flatMap((entry): [Entry, string][] => {
      const within =
        entry.notebook && !entry.orphaned ? pathWithin(folder, entry.notebook) : undefined;
      return within === undefined ? [] : [[entry, within]];
    });
  }
}

/** When a history was last changed, in milliseconds since 1970. Zero if that cannot be told. */
export function lastWritten(directory: string): number {
  let time = 0;
  for (const name of [NOTE, DATABASE, `${DATABASE}-wal`]) {
    attempt(() => {
      const { size, mtimeMs } = statSync(join(directory, name));
      // A reader makes an empty log.
      if (size > 0) time = Math.max(time, mtimeMs);
    });
  }
  return time;
}

/** Opens a history for the length of `work`. */
export function withHistory<T>(directory: string, work: (history: DiskHistory) => T): T {
  const history = new DiskHistory(directory);
  try {
    return work(history);
  } finally {
    history.close();
  }
}

function derivedId(notebook: string, generation: number): string {
  return `h${hashChunk(Buffer.from(`${generation} ${notebook}`)).slice(0, 10)}`;
}
