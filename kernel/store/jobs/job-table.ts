import { liveRuns } from "../checkpoints/run-table";
import { idOf, release, retain } from "../chunks/chunk-table";
import { type WriteOptions, writeChunks } from "../chunks/chunk-writer";
import { attempt, missingChunk } from "../errors";
import type { Connection } from "../sqlite/connection";
import { type Database, parseColumn } from "../sqlite/database";
import type { Chunk, Hash } from "../types";
import type { JobInput, JobRecord, JobTable, OpenJob } from "./types";

/** The chunks that a job's process starts from. */
export function inputRoots({ state, fn, args }: JobInput): Hash[] {
  return [state, fn, args?.value].filter((hash) => typeof hash === "string");
}

/** The chunks that a record names, which stay stored for as long as it does. */
export function heldBy({ work, saved, trial }: JobRecord): Hash[] {
  const hashes = [...(work ? inputRoots(work.input) : []), saved?.state, trial?.points];
  return [...new Set(hashes.filter((hash) => typeof hash === "string"))];
}

function releaseHeld(db: Database, held: string | undefined): void {
  if (held !== undefined) release(db, parseColumn<number[]>(held));
}

/** Takes an open job and its log out of the tables. Call it inside a write transaction. */
export function closeJob(db: Database, id: string): void {
  releaseHeld(db, db.value("DELETE FROM jobs WHERE id = ? RETURNING held", id));
  db.run("DELETE FROM job_logs WHERE job = ?", id);
}

/** Writes an open job, which then holds its chunks. Call it inside a write transaction. */
function putJob(db: Database, owner: string, job: OpenJob): void {
  const { id } = job.record;
  const held = heldBy(job.record).map((hash) => {
    const chunk = idOf(db, hash);
    if (chunk === undefined) throw missingChunk(hash);
    return chunk;
  });
  retain(db, held);
  releaseHeld(db, db.value("SELECT held FROM jobs WHERE id = ?", id));
  const sql = "INSERT OR REPLACE INTO jobs VALUES (?, ?, ?, ?)";
  db.run(sql, id, owner, JSON.stringify(held), JSON.stringify(job));
}

/** For a repair: copies each open job whose chunks can still be read, with its log. */
export function copyOpenJobs(
  old: Database,
  fresh: Database,
  chunk: (hash: Hash) => Chunk,
  options: WriteOptions,
): void {
  for (const [owner, body] of old.rows<[string, string]>("SELECT owner, body FROM jobs")) {
    attempt(() => {
      const job = parseColumn<OpenJob>(body);
      writeChunks(fresh, heldBy(job.record).map(chunk), options, () => putJob(fresh, owner, job));
      const sql = "SELECT * FROM job_logs WHERE job = ?";
      for (const row of old.rows<[string, number, string]>(sql, job.record.id))
        fresh.run("INSERT INTO job_logs VALUES (?, ?, ?)", ...row);
    });
  }
}

/** The `jobs` and `job_logs` tables of a history on disk. */
export class DiskJobTable implements JobTable {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  put(owner: string, jobs: readonly OpenJob[]): void {
    this.#connection.write((db) => jobs.forEach((job) => putJob(db, owner, job)));
  }

  adopt(owner: string): OpenJob[] {
    if (!this.#connection.query((db) => db.value("SELECT 1 FROM jobs LIMIT 1"))) return [];
    const sql = `UPDATE jobs SET owner = ?
      WHERE owner NOT IN (SELECT value FROM json_each(?)) RETURNING body`;
    return this.#connection.write((db) =>
      db
        .column<string>(sql, owner, JSON.stringify([owner, ...liveRuns(db)]))
        .map((body) => parseColumn<OpenJob>(body)),
    );
  }

  isElsewhere(owner: string, id: string): boolean {
    const sql =
      "SELECT 1 FROM jobs WHERE owner != ? AND ? IN (id, body ->> '$.record.trial.sweep')";
    return this.#connection.query((db) => db.value(sql, owner, id) !== undefined);
  }

  appendLog(id: string, text: string, replace: boolean): void {
    this.#connection.write((db) => {
      if (replace) db.run("DELETE FROM job_logs WHERE job = ?", id);
      const last = db.value<number | null>("SELECT max(part) FROM job_logs WHERE job = ?", id);
      db.run(
        "INSERT INTO job_logs SELECT id, ?, ? FROM jobs WHERE id = ?",
        (last ?? 0) + 1,
        text,
        id,
      );
    });
  }

  log(id: string): string {
    const sql = "SELECT text FROM job_logs WHERE job = ? ORDER BY part";
    return this.#connection.query((db) => db.column<string>(sql, id).join(""));
  }

  checkpointIds(): string[] {
    const sql = "SELECT id FROM checkpoints WHERE job = 1 ORDER BY seq";
    return this.#connection.query((db) => db.column(sql));
  }
}
