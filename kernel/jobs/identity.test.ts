import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startKernel, stopKernels } from "../testing";
import { EPOCHS, PRELUDE, readText } from "./testing/cells";

afterEach(stopKernels);

async function start() {
  const kernel = await startKernel();
  await kernel.run(PRELUDE);
  return kernel;
}

test("a job, its log and its result outlast the run, and go with its checkpoint", async () => {
  let kernel = await start();
  await kernel.run(`class Fit { constructor(public loss: number) {} }`);
  const { n } = await kernel.run(
    `const job = TM.thread(() => { console.log("hi"); const model = [1]; return new Fit(3) }); await job.done`,
  );
  const id = await kernel.value("job.id");
  kernel = await kernel.restart();
  expect(await kernel.rpc("jobs.list")).toMatchObject({
    jobs: [],
    earlier: [{ id, cell: n, status: "done", made: ["model"] }],
  });
  expect(await kernel.rpc("jobs.log", { id })).toEqual({ log: "hi\n" });
  expect((await kernel.rpc("history.resume")).inexact).toEqual([]);
  await kernel.run("0");
  await kernel.run("0");
  expect((await kernel.run("await TM.thread(() => 2).done")).n).toBe(n);
  expect(
    await kernel.value(
      `[(await job.done) instanceof Fit, job.log, TM.vars(job.checkpoint).model, Out[${n}], TM.jobs().map((j) => j.id === job.id), TM.job("${id}").status]`,
    ),
  ).toEqual([true, "hi\n", [1], 2, [true, false], "done"]);
  expect((await kernel.run("job")).result).toBe(
    `Job { cell: ${n}, status: 'done', of an earlier run }`,
  );
  // Format 1 stored a handle with no id.
  await kernel.run(
    "const old = Object.assign(Object.create(Object.getPrototypeOf(job)), { cell: job.cell, run: job.run })",
  );
  expect(await kernel.value("[old.id, old.log]")).toEqual([id, "hi\n"]);
  expect((await kernel.attempt("job.retry()")).error).toMatch("The job is done");
  for (const params of [{}, { id, cell: n }, { id: 1 }])
    expect((await kernel.call("jobs.retry", params)).error.code).toBe(-32602);

  await kernel.run("TM.clearPast([job.checkpoint])");
  expect((await kernel.attempt("job.status")).error).toMatch("It was forgotten");
  expect((await kernel.rpc("jobs.list")).earlier).toEqual([]);
});

test("a killed job has failed, keeps its log, and a later run carries on from its checkpoint", async () => {
  let kernel = await start();
  await kernel.rpc("settings.set", { maxJobs: 1 });
  const { n } = await kernel.run(EPOCHS("{}"));
  await kernel.run(`const queued = TM.thread(() => "late")`);
  await kernel.until(() => readText(kernel, "epochs") === "123");
  const other = await startKernel({ root: kernel.root });
  await other.run("TM.resume()");
  expect((await other.attempt("job.status")).error).toMatch("under way in another kernel");
  await other.shutdown();

  kernel = await kernel.restart({ kill: true });
  const rows = await kernel.value("TM.history()");
  expect(rows.find(({ cell, code }) => cell === n && code.includes("epoch")).status).toBe("error");
  expect(rows.filter(({ code }) => code.startsWith("// Part-way"))).toHaveLength(1);
  await kernel.run("TM.resume(); const second = 1");
  expect(
    await kernel.value(
      `[job.status, queued.status, job.log.includes("epoch 2"), TM.vars(job.checkpoint).state]`,
    ),
  ).toEqual(["failed", "failed", true, { epoch: 3 }]);

  kernel.write("go", "");
  const retry = await kernel.run("job.retry(); await job.done");
  expect([retry.result, retry.stdout]).toEqual(["6", "epoch 4\nepoch 5\nepoch 6\n"]);
  await kernel.rpc("jobs.retry", { id: await kernel.value("queued.id") });
  await kernel.run("const third = await queued.done");
  expect([readText(kernel, "epochs"), await kernel.value("[job.log, third]")]).toEqual([
    "123456",
    [retry.stdout, "late"],
  ]);

  // What this run saved for the first one must not make the first one look like the last.
  kernel = await kernel.restart();
  await kernel.run("TM.resume()");
  expect(await kernel.value("[second, job.status, TM.jobs().length]")).toEqual([1, "done", 2]);
});

test("an unfinished job survives a clear and the repair of a damaged database", async () => {
  let kernel = await start();
  await kernel.run(EPOCHS("{}"));
  await kernel.until(() => readText(kernel, "epochs") === "123");
  const id = await kernel.value("job.id");
  await kernel.rpc("history.clear");
  await kernel.kill();
  const folder = readdirSync(kernel.histories).find((name) => name.endsWith(".history"));
  const database = join(kernel.histories, folder, "history.db");
  const connection = new (process.getBuiltinModule("node:sqlite").DatabaseSync)(database);
  connection.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  connection.close();
  writeFileSync(database, Buffer.alloc(100), { flag: "r+" });
  kernel = await kernel.restart();
  kernel.write("go", "");
  const retry = await kernel.run(`TM.job("${id}").retry(); await TM.job("${id}").done`);
  expect([retry.result, readText(kernel, "epochs")]).toEqual(["6", "123456"]);
  expect(retry.stderr).toMatch("history was damaged");
});

test("a checkpoint in a job holds its locals, disturbs nothing, and only labelled ones pile up", async () => {
  const kernel = await start();
  await kernel.run(`const model = ["notebook"], untouched = [7], peek = () => model[0]`);
  const { n } = await kernel.run(`const job = TM.thread(() => {
    const model = ["job"], ids = [TM.checkpoint("first")];
    for (const step of [1, 2]) ids.push((model.push(step), TM.checkpoint()));
    if (!existsSync("fixed")) throw new Error(JSON.stringify(ids));
    return [peek(), untouched[0]];
  }); await job.done.catch(() => 0)`);
  const ids = JSON.parse((await kernel.value("job.error")).replace("Error: ", ""));
  const kept = await kernel.value("TM.history().map(({ id }) => id)");
  expect(ids.map((id) => kept.includes(id))).toEqual([true, false, true]);
  expect(await kernel.value(`[TM.vars("first").model, TM.vars("${ids[2]}").model]`)).toEqual([
    ["job"],
    ["job", 1, 2],
  ]);

  await kernel.run(`const mine = job; TM.past(${n}, { keepNew: true })`);
  await kernel.run("model[0] = 'changed since'");
  kernel.write("fixed", "");
  expect(await kernel.value("(mine.retry(), await mine.done)")).toEqual(["notebook", 7]);
  expect(
    await kernel.value(`[Out[${n}], TM.history().filter((row) => row.cell === ${n}).length]`),
  ).toEqual([["notebook", 7], 1]);
});

test("what TM.dontSave covers serves a retry in its run, and no history keeps it", async () => {
  let kernel = await start();
  await kernel.run(
    `const key = { text: ["hush", "hush"].join("-") }, state = { n: 0 }; TM.dontSave(key)`,
  );
  await kernel.run(`const job = TM.thread(() => {
    state.n++; TM.checkpoint(); throw new Error([key.text.length, state.n].join());
  }); await job.done.catch(() => 0)`);
  await kernel.run("job.retry(); await job.done.catch(() => 0)");
  expect(await kernel.value("job.error")).toBe("Error: 9,2");
  await kernel.run(`TM.export("all.tmhistory")`);
  expect(readFileSync(join(kernel.folder, "all.tmhistory")).includes("hush-hush")).toBe(false);
  expect(
    await kernel.value(`Object.keys(TM.open("all.tmhistory").vars(job.checkpoint))`),
  ).not.toContain("key");
  kernel = await kernel.restart();
  expect((await kernel.attempt("TM.resume(); job.retry()")).error).toMatch("TM.dontSave");
});

test("a batch client gets a job's end under the cell that awaited it, and a shutdown says what it ends", async () => {
  const kernel = await start();
  const batch = { allow_stdin: false };
  const job = await kernel.run(`%%thread\nawait gate("go"); console.log("<hi>"); 6 * 7`, batch);
  kernel.write("go", "");
  const [update] = (await kernel.run(`await TM.job(${job.n}).done`, batch)).of(
    "update_display_data",
  );
  expect(update.transient).toEqual(job.of("display_data")[0].transient);
  expect(update.data["text/plain"]).toMatch(/^Job \d+: done.*\n42$/);
  expect(update.data["text/html"]).toMatch("<pre>&lt;hi&gt;\n</pre>");
  expect((await kernel.run("0", batch)).of("update_display_data")).toEqual([]);

  const { n } = await kernel.run(`%%thread\nawait gate("never")`);
  await kernel.shutdown();
  await kernel.until(() => kernel.terminal.includes(`The shutdown cancelled the job of cell ${n}`));
});
