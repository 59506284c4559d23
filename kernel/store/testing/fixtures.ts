import { mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { leafChunk, openHistory } from "..";
import type { Chunk, ChunkSource, History, NewCheckpoint, StoredCheckpoint } from "..";

export const LARGE = 40_000;

/** A chunk whose bytes name it and its children, so that `readTree` can follow them. */
export function node(name: string, children: Chunk[] = [], size = 0): Chunk {
  const text = JSON.stringify([name, children.map(({ hash }) => hash)]).padEnd(size);
  return { ...leafChunk(Buffer.from(text)), children: () => children };
}

export function value(name: string, children: Chunk[] = [], size = 0): Chunk {
  return { ...node(name, children, size), value: { hash: name, bytes: size, preview: name } };
}

/** The names of all the chunks under a root, read from the store. */
export function readTree(source: ChunkSource, hash: string | null): string[] {
  if (hash === null) return [];
  const [name, children] = JSON.parse(source.read(hash).toString()) as [string, string[]];
  return [name, ...children.flatMap((child) => readTree(source, child))];
}

export function draft(state: Chunk | null, fields: Partial<NewCheckpoint> = {}): NewCheckpoint {
  return {
    ...{ parent: null, run: "run", cell: null, code: "", status: "ok" },
    ...{ cellId: null, request: null, job: false },
    changes: { added: [], removed: [], changed: [] },
    ...{ state, result: null, display: null, log: null },
    ...fields,
  };
}

/** Saves a child of the run's head. */
export function extend(
  history: History,
  state: Chunk | null,
  fields: Partial<NewCheckpoint> = {},
): StoredCheckpoint {
  return history.save(draft(state, { parent: history.head(fields.run ?? "run"), ...fields }));
}

export function filesUnder(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
}

/** Reading a database drops this process's locks on it, so do it last, or from another process. */
export function filesHolding(folder: string, text: string): string[] {
  return filesUnder(folder).filter((file) => readFileSync(file).includes(text));
}

/** A folder with an awkward name, and histories in it, that last for one test. */
export class Scratch {
  readonly folder = realpathSync.native(mkdtempSync(join(tmpdir(), "tm é 历史 #%20 ")));
  readonly directory = join(this.folder, "history");
  readonly #opened: History[] = [];

  open(directory = this.directory): History {
    const history = openHistory(directory);
    this.#opened.push(history);
    return history;
  }

  path(...parts: string[]): string {
    return join(this.folder, ...parts);
  }

  chunkFiles(): string[] {
    return filesUnder(this.directory).filter((file) =>
      file.startsWith(join(this.directory, "chunks")),
    );
  }

  dispose(): void {
    for (const history of this.#opened) history.close();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
