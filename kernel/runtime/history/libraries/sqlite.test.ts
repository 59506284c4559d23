import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { startKernel, stopKernels } from "../../../testing";
import { look } from "../testing/oracle";

const IMPORT = 'import { DatabaseSync } from "node:sqlite"';

afterEach(stopKernels);

test("a database in memory comes back with its options, functions and statements", async () => {
  let kernel = await startKernel();
  const { n } =
    await kernel.run(`${IMPORT}; const db = new DatabaseSync(":memory:", { returnArrays: true });
    db.function("half", (n) => n / 2); db.exec("attach ':memory:' as other; create table other.t(n); insert into t values (8)");
    const query = db.prepare("select half(sum(n)) from t"); TM.label(TM.n, "it")`);
  expect(await look(kernel, "await TM.thread(() => query.all()).done")).toEqual([[4]]);
  await kernel.run("db.exec('insert into t values (2)'); db.close()");
  expect((await kernel.run(`TM.past(${n})`)).stderr).toBe("");
  expect(await kernel.value("[query.all(), db instanceof DatabaseSync]")).toEqual([[[4]], true]);
  kernel = await kernel.restart({ kill: true });
  expect((await kernel.run('TM.past("it")')).stderr).toBe("");
  expect(await kernel.value("(db.exec('insert into t values (4)'), query.all())")).toEqual([[6]]);

  const open = await kernel.run("db.exec('begin')");
  expect(await kernel.value(`TM.inexact(${open.n})[0].reason`)).toContain(
    "middle of a transaction",
  );
});

test("a rewind never writes to a database file: the connection is opened again, and named", async () => {
  let kernel = await startKernel();
  const file = join(kernel.folder, "a.db");
  const { n } = await kernel.run(
    `${IMPORT}; const db = new DatabaseSync("a.db"); db.exec("create table t(n)")`,
  );
  await kernel.run("db.exec('insert into t values (1)')");
  const bytes = readFileSync(file);
  expect((await kernel.run(`TM.past(${n})`)).stderr).toContain("db: It is a connection to");
  kernel = await kernel.restart();
  expect((await kernel.run("TM.resume()")).stderr).toContain(
    "whose contents a rewind leaves as they are",
  );
  expect(await kernel.value("db.prepare('select n from t').all()")).toEqual([{ n: 1 }]);
  expect(readFileSync(file)).toEqual(bytes);

  rmSync(file);
  kernel = await kernel.restart();
  expect((await kernel.run("TM.resume()")).stderr).toContain("no longer there");
});
