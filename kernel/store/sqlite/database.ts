import { writeFileSync } from "node:fs";
import type { DatabaseSync, SQLInputValue, StatementSync } from "node:sqlite";
import { pathToFileURL } from "node:url";
import { attempt, CorruptDatabase } from "../errors";
import { identityOf, PRIVATE_FILE } from "../system";

/** How long a writer waits for its turn. */
const PATIENCE_MS = 60_000;

let sqlite: typeof import("node:sqlite") | undefined;

/** Early releases of Node 24 warn that the module is experimental, which users cannot act on. */
function loadSqlite(): typeof import("node:sqlite") {
  const emitWarning: unknown = Reflect.get(process, "emitWarning");
  process.emitWarning = () => undefined;
  try {
    return process.getBuiltinModule("node:sqlite");
  } finally {
    Reflect.set(process, "emitWarning", emitWarning);
  }
}

/** The file was deleted or replaced under an open connection. */
export class Moved extends Error {}

/** One connection. Rows come back as arrays, which is the quickest form. */
export class Database {
  readonly #connection: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();
  readonly identity: bigint | undefined;
  /** The history's format version, as far as this connection knows. */
  version = 0;
  /** Why the history could not be given its new tables, so that temporary ones stand in for them. */
  migrationFailure: Error | undefined;

  /** Creates the file, private to its owner, if there is none. SQLite's side files copy its mode. */
  constructor(
    readonly path: string,
    { immutable = false } = {},
  ) {
    // Never open a file that exists: closing it would drop every lock this process has on it.
    if (identityOf(path) === undefined) writeFileSync(path, "", { flag: "a", mode: PRIVATE_FILE });
    this.identity = identityOf(path);
    sqlite ??= loadSqlite();
    const url = pathToFileURL(path);
    url.search = "immutable=1";
    this.#connection = new sqlite.DatabaseSync(immutable ? url : path, {
      timeout: PATIENCE_MS,
      defensive: false,
    });
  }

  get moved(): boolean {
    return identityOf(this.path) !== this.identity;
  }

  exec(sql: string): void {
    this.#connection.exec(sql);
  }

  /** Returns how many rows it changed, and the id of the last row inserted. */
  run(sql: string, ...values: SQLInputValue[]): { changes: number; lastInsertRowid: number } {
    return this.#prepare(sql).run(...values) as { changes: number; lastInsertRowid: number };
  }

  row<Row extends unknown[]>(sql: string, ...values: SQLInputValue[]): Row | undefined {
    return this.#prepare(sql).get(...values) as Row | undefined;
  }

  rows<Row extends unknown[]>(sql: string, ...values: SQLInputValue[]): Row[] {
    return this.#prepare(sql).all(...values) as unknown as Row[];
  }

  /** The first column of the first row. */
  value<T>(sql: string, ...values: SQLInputValue[]): T | undefined {
    return this.row<[T]>(sql, ...values)?.[0];
  }

  column<T>(sql: string, ...values: SQLInputValue[]): T[] {
    return this.rows<[T]>(sql, ...values).map((row) => row[0]);
  }

  total(name: "checkpoints" | "bytes" | "epoch" | "scrub"): number {
    const total = this.value<number>(`SELECT ${name} FROM totals`);
    if (typeof total !== "number") throw new CorruptDatabase("The totals are missing.");
    return total;
  }

  /** Runs `work` on one snapshot. It waits for no writer. */
  read<T>(work: () => T): T {
    return this.#transaction("BEGIN", work);
  }

  /** Runs `work` as the only writer, whole or not at all. */
  write<T>(work: () => T): T {
    return this.#transaction("BEGIN IMMEDIATE", () => {
      const result = work();
      if (this.moved) throw new Moved(`${this.path} was replaced while it was being written.`);
      return result;
    });
  }

  /** Runs `work` with another limit on how long it waits for locks. */
  waiting<T>(milliseconds: number, work: () => T): T {
    this.exec(`PRAGMA busy_timeout = ${milliseconds}`);
    try {
      return work();
    } finally {
      this.exec(`PRAGMA busy_timeout = ${PATIENCE_MS}`);
    }
  }

  get isOpen(): boolean {
    return this.#connection.isOpen;
  }

  get inTransaction(): boolean {
    return this.#connection.isTransaction;
  }

  close(): void {
    if (this.#connection.isOpen) this.#connection.close();
  }

  #transaction<T>(begin: string, work: () => T): T {
    this.run(begin);
    try {
      const result = work();
      this.run("COMMIT");
      return result;
    } catch (error) {
      // After some errors SQLite has rolled back by itself.
      attempt(() => this.exec("ROLLBACK"));
      throw error;
    }
  }

  #prepare(sql: string): StatementSync {
    let statement = this.#statements.get(sql);
    if (!statement) {
      statement = this.#connection.prepare(sql);
      statement.setReturnArrays(true);
      this.#statements.set(sql, statement);
    }
    return statement;
  }
}

/** Parses a JSON column, which only damage can have made invalid. */
export function parseColumn<T>(text: string): T {
  try {
    return JSON.parse(text) as T;
  } catch (cause) {
    throw new CorruptDatabase("A row cannot be read.", { cause });
  }
}
