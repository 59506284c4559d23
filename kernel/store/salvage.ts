import { existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { checkpointWhere } from "./checkpoint-table";
import { factsOf, lazyChunk, type TableChunk, tryRead } from "./chunk-table";
import { Database } from "./database";
import { attempt, explain, missingChunk } from "./errors";
import { asidePath, CHUNKS, DATABASE } from "./layout";
import { openDatabase } from "./open";
import { allHeads, setHead, setOwner } from "./run-table";
import { makePrivateFolder, namesIn, remove } from "./system";
import { receive, type Shipment } from "./transfer";
import type { Chunk, Hash, StoredCheckpoint } from "./types";

const SIDE_FILES = ["-wal", "-shm"];

/** How many unreadable rows in a row mean that the rest of the table is lost. */
const MAX_GAP = 20_000;

/** Reads row by row, since a scan would stop at the first bad page. */
function* readableCheckpoints(db: Database): Generator<StoredCheckpoint> {
  let seq = 0;
  for (let gap = 0; gap < MAX_GAP;) {
    let checkpoint: StoredCheckpoint | undefined;
    try {
      const next = db.value<number | null>("SELECT min(seq) FROM checkpoints WHERE seq > ?", seq);
      if (typeof next !== "number") return;
      seq = Math.max(next - 1, seq);
      checkpoint = checkpointWhere(db, "seq = ?", seq + 1);
      gap = 0;
    } catch {
      gap++;
    }
    seq++;
    if (checkpoint) yield checkpoint;
  }
}

/** Any failure of the old database means only that this chunk is lost. */
function chunksOf(old: Database): Shipment["chunk"] {
  const guard =
    <T>(get: (db: Database, hash: Hash) => T | undefined) =>
    (hash: Hash): T => {
      let found: T | undefined;
      attempt(() => (found = get(old, hash)));
      if (found === undefined) throw missingChunk(hash);
      return found;
    };
  const source = { facts: guard(factsOf), read: guard(tryRead) };
  return (hash) => lazyChunk(hash, source);
}

function copyReadable(old: Database, fresh: Database): void {
  const chunk = chunksOf(old);
  // Large chunks stay in their files, and are verified when they are read.
  const options = { existingFile: (stored: Chunk) => (stored as TableChunk).file };
  for (const checkpoint of readableCheckpoints(old)) {
    try {
      receive(fresh, { checkpoints: [checkpoint], heads: [], modules: [], chunk }, options);
    } catch (error) {
      // A fault of the disk must not pass for a lost checkpoint.
      if (explain(error, "") !== error) throw error;
    }
  }
  attempt(() => {
    for (const [run, head] of allHeads(old)) setHead(fresh, run, head, null);
    const owners = old.rows<[string, number]>("SELECT id, pid FROM runs WHERE pid IS NOT NULL");
    for (const [run, pid] of owners) setOwner(fresh, run, pid);
  });
  attempt(() => {
    const modules = old.column<string>("SELECT url FROM modules");
    receive(fresh, { checkpoints: [], heads: [], modules, chunk });
  });
}

/** Builds a sound database at `path`. Returns the chunk files that it uses. */
function rebuild(old: Database, path: string, aside: string): Set<string> {
  for (const suffix of ["", ...SIDE_FILES]) remove(path + suffix);
  const fresh = openDatabase(path);
  try {
    // This lets SQLite read a file that is shorter than its header says.
    attempt(() => old.exec("PRAGMA writable_schema = ON"));
    // Holding the write lock keeps out checkpoints that the copy would miss.
    attempt(() => old.exec("BEGIN IMMEDIATE"));
    if (attempt(() => old.value("SELECT 1 FROM checkpoints WHERE 0"))) copyReadable(old, fresh);
    fresh.run(
      "UPDATE totals SET notice = ?",
      `This notebook's history was damaged. Checkpoints recovered: ${fresh.total("checkpoints")}. ` +
        `The damaged files were set aside in ${aside}.`,
    );
    return new Set(fresh.column<string>("SELECT file FROM contents WHERE file IS NOT NULL"));
  } finally {
    fresh.close();
  }
}

/**
 * Replaces a damaged database with one that holds each checkpoint that can still be read whole.
 * The old one, and the chunk files that only it used, are set aside. The caller holds the open
 * lock, and closes its own connection when `disconnect` is called.
 */
export function salvage(directory: string, disconnect: () => void): void {
  const path = join(directory, DATABASE);
  const aside = asidePath(directory, "history");
  const files = namesIn(join(directory, CHUNKS));
  const old = new Database(path);
  try {
    const used = rebuild(old, `${path}.new`, aside);
    disconnect();
    // Windows cannot rename an open file. Elsewhere the write lock is kept to the end.
    if (process.platform === "win32") old.close();
    makePrivateFolder(join(aside, CHUNKS));
    for (const suffix of ["", ...SIDE_FILES]) {
      if (existsSync(path + suffix)) renameSync(path + suffix, join(aside, DATABASE + suffix));
    }
    renameSync(`${path}.new`, path);
    for (const file of files.filter((name) => !used.has(name))) {
      attempt(() => renameSync(join(directory, CHUNKS, file), join(aside, CHUNKS, file)));
    }
  } finally {
    old.close();
  }
}
