/** The version of the histories and exports that this release writes. It reads every earlier one. */
export const FORMAT_VERSION = 2;

/** The size of SQLite's pages, which have nothing to do with pages of records. */
export const PAGE_SIZE = 4096;

/** "TMHS", in the database's header. */
export const APPLICATION_ID = 0x544d4853;

/** `chunks.health`. A writer goes into any chunk that is not sound, to heal what it can. */
export const Health = { sound: 0, holdsDamage: 1, damaged: 2 } as const;

/** A chunk below this size is never compressed, so a quick cell adds nothing to the queue. */
export const MIN_COMPRESSED = 2048;

/**
 * The tables that version 2 adds, each with the statement that fills it for an older history. Never
 * add a column to a table of version 1: a kernel of that release may have the history open, and it
 * inserts by position. A new fact about a checkpoint goes in its JSON body.
 */
export const ADDED_TABLES: Record<string, { columns: string; fill?: string }> = {
  jobs: {
    columns: "id TEXT PRIMARY KEY, owner TEXT NOT NULL, held TEXT NOT NULL, body TEXT NOT NULL",
  },
  job_logs: { columns: "job TEXT, part INTEGER, text TEXT NOT NULL, PRIMARY KEY (job, part)" },
  uncompressed: {
    columns: "id INTEGER PRIMARY KEY",
    fill: `INSERT INTO uncompressed SELECT id FROM chunks WHERE size >= ${MIN_COMPRESSED}`,
  },
};

/** The statement that makes one of `ADDED_TABLES`. */
export function createTable(name: string, schema: "main" | "temp" = "main"): string {
  return `CREATE TABLE ${schema}.${name} (${ADDED_TABLES[name].columns}) WITHOUT ROWID;`;
}

// docs/format.md describes each column. What changes often (`chunks.refs`) is kept apart from
// what is large (`contents`), so that a save rewrites few pages. Indexes come last, as VACUUM puts
// them, so every history has the same first page and a repair can supply a lost one.
export const SCHEMA = `
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT_VERSION};
  CREATE TABLE totals (
    checkpoints INTEGER NOT NULL, bytes INTEGER NOT NULL, epoch INTEGER NOT NULL,
    scrub INTEGER NOT NULL, notice TEXT);
  INSERT INTO totals VALUES (0, 0, 0, 0, NULL);
  CREATE TABLE chunks (
    id INTEGER PRIMARY KEY, hash TEXT NOT NULL UNIQUE, size INTEGER NOT NULL,
    refs INTEGER NOT NULL, health INTEGER NOT NULL);
  CREATE TABLE contents (id INTEGER PRIMARY KEY, children TEXT NOT NULL, file TEXT, data BLOB);
  CREATE TABLE summaries (
    id INTEGER PRIMARY KEY, hash TEXT NOT NULL, bytes INTEGER NOT NULL, preview TEXT NOT NULL);
  CREATE TABLE checkpoints (
    seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, parent TEXT, run TEXT NOT NULL, cell INTEGER,
    job INTEGER NOT NULL, label TEXT, crc INTEGER NOT NULL, body TEXT NOT NULL);
  CREATE TABLE runs (id TEXT PRIMARY KEY, head TEXT, pid INTEGER) WITHOUT ROWID;
  CREATE TABLE pins (
    key TEXT, chunk INTEGER, run TEXT NOT NULL, bytes INTEGER NOT NULL,
    PRIMARY KEY (key, chunk)) WITHOUT ROWID;
  CREATE TABLE modules (url TEXT PRIMARY KEY) WITHOUT ROWID;
  CREATE TABLE writers (token TEXT PRIMARY KEY, pid INTEGER NOT NULL) WITHOUT ROWID;
  CREATE TABLE trash (file TEXT PRIMARY KEY) WITHOUT ROWID;
  ${Object.keys(ADDED_TABLES)
    .map((name) => createTable(name))
    .join("")}
  CREATE INDEX checkpoints_by_cell ON checkpoints (run, cell, job);
  CREATE UNIQUE INDEX checkpoints_by_label ON checkpoints (label) WHERE label IS NOT NULL;
`;
