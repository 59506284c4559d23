import { copyFileSync, existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { SQLInputValue } from "node:sqlite";
import { checkpointWhere } from "../checkpoints/checkpoint-table";
import { factsOf, lazyChunk, type TableChunk, tryRead } from "../chunks/chunk-table";
import { Database } from "./database";
import { attempt, explain, missingChunk } from "../errors";
import { copyOpenJobs } from "../jobs/job-table";
import { asidePath, CHUNKS, DATABASE, SIDE_FILES } from "../layout";
import { openDatabase, removeDatabase } from "./open";
import { allHeads, setHead, setOwner } from "../checkpoints/run-table";
import { PAGE_SIZE } from "./schema";
import { makePrivateFolder, namesIn } from "../system";
import { receive, type Shipment } from "../checkpoints/transfer";
import type { Chunk, Hash, StoredCheckpoint } from "../types";

const REBUILT = `${DATABASE}.new`;

/** How many unreadable rows in a row mean that the rest of the table is lost. */
const MAX_GAP = 20_000;

/** Calls `visit` on each row id of a table, one by one: a scan would stop at the first bad page. */
function eachReadable(db: Database, table: string, visit: (rowid: number) => void): void {
  for (let rowid = 1, gap = 0; gap < MAX_GAP; rowid++) {
    try {
      const next = db.value(
        `SELECT rowid FROM main.${table} WHERE rowid >= ? ORDER BY rowid LIMIT 1`,
        rowid,
      );
      if (typeof next !== "number") return;
      rowid = Math.max(next, rowid);
      visit(rowid);
      gap = 0;
    } catch {
      gap++;
    }
  }
}

function readableCheckpoints(db: Database): StoredCheckpoint[] {
  const found: (StoredCheckpoint | undefined)[] = [];
  eachReadable(db, "checkpoints", (seq) => found.push(checkpointWhere(db, "seq = ?", seq)));
  return found.filter((checkpoint) => checkpoint !== undefined);
}

/** Hides two tables behind copies of their readable rows, so a lost index or summary costs no chunk. */
function shadowTables(db: Database): void {
  const tables = {
    chunks: "id INTEGER PRIMARY KEY, hash UNIQUE, size, refs, health",
    summaries: "id INTEGER PRIMARY KEY, hash, bytes, preview",
  };
  for (const [table, columns] of Object.entries(tables)) {
    const rows: SQLInputValue[][] = [];
    eachReadable(db, table, (id) =>
      rows.push(...db.rows<SQLInputValue[]>(`SELECT * FROM main.${table} WHERE id = ?`, id)),
    );
    db.exec(`CREATE TEMP TABLE ${table} (${columns})`);
    for (const row of rows) {
      db.run(`INSERT OR IGNORE INTO temp.${table} VALUES (${row.map(() => "?").join()})`, ...row);
    }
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
  attempt(() => shadowTables(old));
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
  attempt(() => copyOpenJobs(old, fresh, chunk, options));
  attempt(() => {
    const modules = old.column<string>("SELECT url FROM modules");
    receive(fresh, { checkpoints: [], heads: [], modules, chunk });
  });
}

function hasSchema(db: Database): boolean {
  // This lets SQLite read a file that is shorter than its header says.
  attempt(() => db.exec("PRAGMA writable_schema = ON"));
  return attempt(() => db.value("SELECT 1 FROM checkpoints WHERE 0"));
}

/** Reads a copy of a database that has lost its header or schema, under a new first page. */
function copyWithNewHead(oldPath: string, fresh: Database): void {
  const path = `${oldPath}.patched`;
  removeDatabase(path);
  try {
    openDatabase(path).close();
    // A page count of zero makes SQLite go by the file's size.
    const firstPage = readFileSync(path).subarray(0, PAGE_SIZE).fill(0, 28, 32);
    copyFileSync(oldPath, path);
    writeFileSync(path, firstPage, { flag: "r+" });
    if (existsSync(`${oldPath}-wal`)) copyFileSync(`${oldPath}-wal`, `${path}-wal`);
    const patched = new Database(path);
    try {
      if (hasSchema(patched)) copyReadable(patched, fresh);
    } finally {
      patched.close();
    }
  } finally {
    removeDatabase(path);
  }
}

/** Builds a sound database at `path`. Returns the chunk files that it uses. */
function rebuild(old: Database, path: string, aside: string): Set<string> {
  removeDatabase(path);
  const fresh = openDatabase(path);
  try {
    if (hasSchema(old)) copyReadable(old, fresh);
    else copyWithNewHead(old.path, fresh);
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
  const old = new Database(path);
  // The write lock keeps out checkpoints that the copy would miss. It needs a connection of its
  // own, because SQLite refuses all writes in a transaction that has met damage.
  const guard = new Database(path);
  const close = (): void => [old, guard].forEach((db) => db.close());
  try {
    attempt(() => guard.exec("PRAGMA writable_schema = ON; BEGIN IMMEDIATE"));
    const files = namesIn(join(directory, CHUNKS));
    const used = rebuild(old, join(directory, REBUILT), aside);
    disconnect();
    // Windows cannot rename an open file. Elsewhere the write lock is kept to the end.
    if (process.platform === "win32") close();
    makePrivateFolder(join(aside, CHUNKS));
    for (const suffix of ["", ...SIDE_FILES]) {
      if (existsSync(path + suffix)) renameSync(path + suffix, join(aside, DATABASE + suffix));
    }
    finishSalvage(directory);
    for (const file of files.filter((name) => !used.has(name))) {
      attempt(() => renameSync(join(directory, CHUNKS, file), join(aside, CHUNKS, file)));
    }
  } finally {
    close();
  }
}

/** Puts the rebuilt database in place, if there is one. Call it only once the old one has gone. */
export function finishSalvage(directory: string): void {
  const rebuilt = join(directory, REBUILT);
  if (!existsSync(rebuilt)) return;
  removeDatabase(join(directory, DATABASE));
  renameSync(rebuilt, join(directory, DATABASE));
}
