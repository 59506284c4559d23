import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { history, scratch } from "../testing/each-test";
import { extend, LARGE, node, readTree } from "../testing/fixtures";
import { openDatabase } from "./open";

const FIXTURE = join(__dirname, "../../snapshot/fixtures/v1/history");
const path = () => join(scratch.directory, "history.db");

function ask(sql, file = path()) {
  const db = new DatabaseSync(file);
  const rows = db.prepare(sql).all();
  db.close();
  return rows.flatMap(Object.values);
}

beforeEach(() => cpSync(FIXTURE, scratch.directory, { recursive: true }));

test("reading version 1 leaves its version, and the first save raises it", () => {
  const before = history.list();
  history.export(scratch.path("all"));
  expect(ask("PRAGMA user_version")).toEqual([1]);
  const saved = extend(history, node("new", [], LARGE));
  expect(ask("PRAGMA user_version")).toEqual([2]);
  expect(history.list()).toEqual([...before, saved]);
  openDatabase(scratch.path("new.db")).close();
  const schema = "SELECT sql FROM sqlite_schema ORDER BY name";
  expect(ask(schema)).toEqual(ask(schema, scratch.path("new.db")));
});

test("the statements of a kernel that had version 1 open go on working", () => {
  const old = new DatabaseSync(path());
  const tables = ask("SELECT name FROM sqlite_schema WHERE type = 'table'");
  const inserts = tables.map((table) => {
    const nulls = ask(`SELECT 'NULL' FROM pragma_table_info('${table}')`);
    return old.prepare(`INSERT INTO ${table} SELECT ${nulls} WHERE 0`);
  });
  extend(history, node("new"));
  for (const insert of inserts) expect(insert.run().changes).toBe(0);
  old.close();
});

test("a migration that was killed half-way is made again", () => {
  const killed = `const db = new (require("node:sqlite").DatabaseSync)(process.argv[1]);
    db.exec("PRAGMA cache_size = 1; BEGIN; CREATE TABLE jobs (x); INSERT INTO jobs VALUES (zeroblob(1e5))");
    process.kill(process.pid, "SIGKILL")`;
  spawnSync(process.execPath, ["-e", killed, path()]);
  expect(readFileSync(`${path()}-wal`).length).toBeGreaterThan(0);
  expect(readTree(history, extend(history, node("new")).state)).toEqual(["new"]);
  expect(ask("SELECT count(*) FROM jobs")).toEqual([0]);
  history.export(scratch.path("all"));
});

test("version 1 can be read where it cannot be written", () => {
  const db = openDatabase(path(), { immutable: true });
  expect([db.value("SELECT count(*) FROM jobs"), db.total("checkpoints") > 40]).toEqual([0, true]);
  db.close();
  expect(readFileSync(path()).equals(readFileSync(join(FIXTURE, "history.db")))).toBe(true);
});

test.each([false, true])("a lost first page costs no checkpoint (migrated: %s)", (migrated) => {
  if (migrated) extend(history, node("new"));
  history.close();
  const ids = ask("SELECT id FROM checkpoints ORDER BY seq");
  writeFileSync(path(), "garbage ".repeat(50), { flag: "r+" });
  expect(history.list().map(({ id }) => id)).toEqual(ids);
});
