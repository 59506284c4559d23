/** `node:sqlite`. A database in memory is saved whole. One in a file is only opened again. */
import { existsSync } from "node:fs";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import type { NativeCodec, PackageCodecs } from "./types";

type Database = DatabaseSync & {
  serialize(schema?: string): Uint8Array;
  deserialize(bytes: Uint8Array, options?: object): void;
};

/** A call that configured a connection or a statement. */
type Call = [method: string, ...args: unknown[]];

interface SavedDatabase {
  options: object;
  file: string | null;
  /** Null if it is closed. */
  contents: {
    schemas: [name: string, bytes: Uint8Array][];
    pragmas: [name: string, value: unknown][];
  } | null;
}

const CONFIGURING = {
  DatabaseSync: ["function", "aggregate", "setAuthorizer", "enableDefensive", "loadExtension"],
  StatementSync: [
    "setAllowBareNamedParameters",
    "setAllowUnknownNamedParameters",
    "setReadBigInts",
    "setReturnArrays",
  ],
};

/** The settings of a connection that change what its statements do. */
const PRAGMAS = ["foreign_keys", "recursive_triggers", "query_only", "busy_timeout"];

const sqliteModule = (): typeof import("node:sqlite") => process.getBuiltinModule("node:sqlite");

/** What each object was given, which it does not tell. `replaced` counts what no query shows. */
const notes = new WeakMap<
  object,
  { options?: object; database?: Database; calls: Call[]; replaced: number }
>();

function notesOf(object: object): NonNullable<ReturnType<typeof notes.get>> {
  if (!notes.has(object)) notes.set(object, { calls: [], replaced: 0 });
  return notes.get(object)!;
}

function rows(database: Database, sql: string): unknown[][] {
  const statement = database.prepare(sql);
  statement.setReturnArrays(true);
  statement.setReadBigInts(false);
  return statement.all() as unknown as unknown[][];
}

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;
const pragma = (database: Database, name: string): unknown =>
  rows(database, `pragma ${name}`)[0][0];
const schemasOf = (database: Database) =>
  rows(database, "pragma database_list") as [number, string, string][];

function replay<T extends object>(object: T, calls: unknown[]): T {
  for (const [method, ...args] of calls as Call[])
    (Reflect.get(object, method) as Function).apply(object, args);
  return object;
}

/** For a connection that a library made before the codec was active. */
function visibleOptions(db: Database): object {
  const row = db.prepare("select 1").get()!;
  return {
    returnArrays: Array.isArray(row),
    readBigInts: typeof Object.values(row)[0] === "bigint",
  };
}

const database: NativeCodec = {
  stamp(db: Database) {
    if (!db.isOpen) return "closed";
    if (db.isTransaction) return undefined;
    const { calls, replaced } = notesOf(db);
    const versions = schemasOf(db).flatMap(([, name, file]) =>
      file
        ? [name]
        : ["schema_version", "user_version", "application_id"].map((key) =>
            pragma(db, `${quoted(name)}.${key}`),
          ),
    );
    const changes = db.location() ? [] : rows(db, "select total_changes()");
    return JSON.stringify([
      calls.length,
      replaced,
      changes,
      versions,
      PRAGMAS.map((name) => pragma(db, name)),
    ]);
  },

  save(db: Database) {
    const { options: given, calls } = notesOf(db);
    if (!db.isOpen) return { data: { options: { ...given }, file: null, contents: null } };
    const options = given ?? visibleOptions(db);
    const file = db.location() || null;
    const attached = schemasOf(db).filter(([, name]) => name !== "main" && name !== "temp");
    const inMemory = [
      ...(file ? [] : ["main"]),
      ...attached.filter(([, , path]) => !path).map(([, name]) => name),
    ];
    const schemas = inMemory.map((name): [string, Uint8Array] => [name, db.serialize(name)]);
    const data: SavedDatabase = {
      options,
      file,
      contents: { schemas, pragmas: PRAGMAS.map((name) => [name, pragma(db, name)]) },
    };
    const known = calls.map(([, name]) => String(name).toLowerCase());
    const functions = rows(
      db,
      "select distinct name from pragma_function_list where not builtin",
    ).flat();
    const fresh = new (sqliteModule().DatabaseSync)(":memory:") as Database;
    const usual = rows(fresh, "select name from pragma_function_list").flat();
    fresh.close();
    const losses = [
      db.isTransaction && "is in the middle of a transaction",
      rows(db, "select 1 from temp.sqlite_schema").length > 0 && "has temporary tables",
      attached.some(([, , path]) => path) && "has a file attached",
      functions.some((name) => !usual.includes(name) && !known.includes(name as string)) &&
        "has functions that cannot be seen",
    ];
    const loss = losses.find(Boolean);
    return {
      data,
      links: calls,
      reason: loss ? `it holds a database that ${loss}` : undefined,
      caveat: file
        ? `it is a connection to ${file}, whose contents a rewind leaves as they are`
        : undefined,
    };
  },

  load({ options, file, contents }: SavedDatabase, calls) {
    if (file && !existsSync(file))
      throw new Error(`it needs the database ${file}, which is no longer there`);
    const db = new (sqliteModule().DatabaseSync)(file ?? ":memory:", {
      ...options,
      open: true,
    }) as Database;
    notesOf(db).options = options;
    if (!contents) db.close();
    for (const [name, bytes] of contents?.schemas ?? []) {
      if (name !== "main") db.exec(`attach ':memory:' as ${quoted(name)}`);
      if (bytes.length > 0) db.deserialize(bytes, { dbName: name });
    }
    for (const [name, value] of contents?.pragmas ?? [])
      if (PRAGMAS.includes(name)) db.exec(`pragma ${name} = ${Number(value)}`);
    return replay(db, calls);
  },
};

const statement: NativeCodec = {
  stamp: (value: StatementSync) =>
    `${notesOf(value).calls.length} ${notesOf(value).database?.isOpen}`,

  save(value: StatementSync) {
    const { database, options = {}, calls } = notesOf(value);
    if (!database?.isOpen)
      return { data: null, reason: "it holds a statement whose database is closed or unknown" };
    return { data: { sql: value.sourceSQL, options }, links: [database, ...calls] };
  },

  load(data: { sql: string; options: object } | null, [db, ...calls]) {
    if (!data) throw new Error("it holds a statement whose database is closed or unknown");
    return replay((db as Database).prepare(data.sql, data.options), calls);
  },
};

/** Has `note` called after each call of a method that succeeds. */
function after(
  prototype: object,
  method: string,
  note: (self: object, args: unknown[], result: object) => void,
): void {
  const apply = (target: Function, self: object, args: unknown[]): unknown => {
    const result = Reflect.apply(target, self, args);
    note(self, args, result);
    return result;
  };
  const original: unknown = Reflect.get(prototype, method);
  if (typeof original === "function")
    Reflect.set(prototype, method, new Proxy(original, { apply }));
}

function watch(exports: ReturnType<typeof sqliteModule>): void {
  const { DatabaseSync } = exports;
  notes.set(exports, { calls: [], replaced: 0 });
  for (const [type, methods] of Object.entries(CONFIGURING)) {
    const { prototype } = exports[type as keyof typeof CONFIGURING];
    for (const method of methods)
      after(prototype, method, (self, args) => notesOf(self).calls.push([method, ...args]));
  }
  after(DatabaseSync.prototype, "prepare", (database, [, options], made) =>
    Object.assign(notesOf(made), { database, options }),
  );
  for (const method of ["deserialize", "open"])
    after(DatabaseSync.prototype, method, (self) => notesOf(self).replaced++);
  const construct = (target: Function, args: unknown[], newTarget: Function): object => {
    const made = Reflect.construct(target, args, newTarget);
    notesOf(made).options = { ...(args[1] as object) };
    return made;
  };
  Reflect.set(exports, "DatabaseSync", new Proxy(DatabaseSync, { construct }));
}

export const sqlite: PackageCodecs = {
  name: "sqlite",
  version: 1,
  modules: /^node:sqlite$/,
  classes: { DatabaseSync: database, StatementSync: statement },
  activate() {
    const exports = sqliteModule();
    if (!notes.has(exports)) watch(exports);
    return {
      DatabaseSync: exports.DatabaseSync.prototype,
      StatementSync: exports.StatementSync.prototype,
    };
  },
};
