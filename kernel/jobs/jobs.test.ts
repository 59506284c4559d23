import { availableParallelism } from "node:os";
import { childrenOf, isRunning, startKernel, stopKernels } from "../testing";
import { PRELUDE } from "./testing/cells";

afterEach(stopKernels);

async function start(options?) {
  const kernel = await startKernel(options);
  await kernel.run(PRELUDE);
  return kernel;
}

const statuses = async (kernel) => (await kernel.rpc("jobs.list")).jobs.map(({ status }) => status);
const cards = (cell) =>
  cell.bundles.map((b) => b["text/plain"]).filter((text) => /^Job \d/.test(text));
const settle = (kernel, n) => kernel.run(`void await TM.job(${n}).done.catch(() => {})`);

test("a job's cell shows a live card and its output, and then its result", async () => {
  const kernel = await start();
  const job = await kernel.run(`%%thread
    console.log("out"); display("rich"); TM.progress(0.4, "<half>"); await gate("go"); [TM.n]`);
  await kernel.until(() => cards(job).some((text) => /running.*40% <half>/.test(text)));
  expect(job.bundles.at(-1)["text/html"]).toMatch("&lt;half&gt;");
  expect((await kernel.rpc("jobs.list")).jobs).toMatchObject([
    { cell: job.n, status: "running", progress: { fraction: 0.4, text: "<half>" }, ended: null },
  ]);
  for (const early of [`Out[${job.n}]`, `TM.ans(${job.n})`, `TM.past(${job.n})`]) {
    expect((await kernel.attempt(early)).error).toMatch("job is still running");
  }
  await expect(kernel.rpc("history.variables", { ref: job.n })).rejects.toThrow("still running");

  kernel.write("go", "");
  await kernel.until(() => job.result);
  expect([job.result, job.stdout, cards(job).at(-1)]).toEqual([
    `[ ${job.n} ]`,
    "out\n",
    expect.stringMatching("done"),
  ]);
  expect(await kernel.value(`[Out[${job.n}], TM.ans(${job.n})]`)).toEqual([[job.n], [job.n]]);
  expect((await kernel.rpc("jobs.log", { cell: job.n })).log).toMatch(/^out\n.*rich/);
});

test("a job's checkpoint is a child of its cell's, even if it ends first, and the head stays", async () => {
  const kernel = await start();
  const { n } = await kernel.run(`
    let x = 1; const job = TM.thread(() => { x = 2; const own = 3; return 4 });
    x = 10; await job.done + 1`);
  const { checkpoints, head } = await kernel.rpc("history.list");
  const [cell, job] = checkpoints.slice(-2);
  expect([cell.job, job.job, job.cell, job.parent, head]).toEqual([
    false,
    true,
    n,
    cell.id,
    cell.id,
  ]);
  expect(await kernel.value(`[x, ans, Out[${n}], TM.vars(${n}).x, TM.vars(${n}).own]`)).toEqual([
    10, 5, 4, 2, 3,
  ]);
  await kernel.rpc("history.clear", { refs: [n] });
  await expect(kernel.rpc("history.show", { ref: n })).rejects.toThrow("was not saved");
  await expect(kernel.rpc("history.show", { ref: cell.id })).rejects.toThrow("was not saved");
});

describe("a cell that starts a job", () => {
  const GATED = `TM.thread(async () => { await gate("go"); const own = 1 })`;
  const list = (kernel) => kernel.rpc("history.list");
  const cellsOf = async (kernel) => (await list(kernel)).checkpoints.map(({ cell }) => cell);
  async function release(kernel, job) {
    kernel.write("go", "");
    await kernel.until(() => kernel.terminal.includes(`Cell ${job.n} finished.`));
  }

  test("ends up with one row, and later cells, the head and resuming skip its launch", async () => {
    let kernel = await start();
    const first = await kernel.run(GATED);
    await kernel.run("var later = 1");
    const second = await kernel.run(GATED);
    await release(kernel, first);
    await release(kernel, second);
    const { checkpoints, head } = await list(kernel);
    const row = (n) => checkpoints.find(({ cell }) => cell === n);
    expect(checkpoints).toHaveLength(4);
    expect([2, 3, 4].map((n) => row(n).parent)).toEqual([row(1).id, row(1).id, row(3).id]);
    expect([row(2).job, row(4).job, head]).toEqual([true, true, row(3).id]);
    kernel = await kernel.restart();
    await kernel.rpc("history.resume");
    expect(await kernel.value("[later, typeof own]")).toEqual([1, "undefined"]);
  });

  test.each([
    ["a later cell", start],
    ["the first cell", startKernel],
  ])("as %s, leaves the changes after it undoable", async (_, begin) => {
    const kernel = await begin();
    const jobs = [await kernel.run("%%thread\nfor (;;);"), await kernel.run("%%thread\nfor (;;);")];
    await kernel.run("var later = 1");
    for (const { n } of jobs.reverse()) await kernel.rpc("jobs.cancel", { cell: n });
    expect(await cellsOf(kernel)).not.toContain(null);
    await kernel.run("TM.undo()");
    expect(await kernel.value("typeof later")).toBe("undefined");
  });

  test("as a run's only cell, shows as cancelled after a shutdown, and can be resumed", async () => {
    let kernel = await startKernel();
    await kernel.run("%%thread\nfor (;;);");
    kernel = await kernel.restart();
    await kernel.run("TM.resume()");
    expect(await kernel.value("TM.history().find(h => h.cell === 1).status")).toBe("cancelled");
  });

  test.each([
    ["changed a variable", `var x = [1]; ${GATED}`, () => undefined],
    ["has a label", GATED, (kernel, id) => kernel.rpc("history.label", { ref: id, name: "go" })],
    ["has lost its parent", GATED, (kernel) => kernel.rpc("history.clear", { refs: [2] })],
  ])(
    "keeps a launch that %s, with no number, until the number is cleared",
    async (_, code, act) => {
      const kernel = await start();
      await kernel.run("var x = [0]");
      const job = await kernel.run(code);
      const { head } = await list(kernel);
      await act(kernel, head);
      await release(kernel, job);
      expect((await list(kernel)).checkpoints.slice(-2)).toMatchObject([
        { id: head, cell: null },
        { parent: head, cell: job.n, job: true },
      ]);
      await kernel.run(`TM.clearPast([${job.n}])`);
      expect((await cellsOf(kernel)).filter((cell) => cell === null || cell === job.n)).toEqual([]);
    },
  );
});

test("a cell that spins until a job ends finds its result", async () => {
  const kernel = await start();
  const { n } = await kernel.run(`TM.thread(async () => (await gate("go"), 7))`);
  const cell = await kernel.run(
    `require("node:fs").writeFileSync("go", ""); while (TM.running.length); Out[${n}]`,
  );
  expect(cell.result).toBe("7");
});

test("jobs queue in order, and a queued one keeps the variables of its call through a clear", async () => {
  const kernel = await start();
  await kernel.rpc("settings.set", { maxJobs: 1 });
  const cells = [];
  for (const i of [0, 1, 2]) {
    cells.push(
      (await kernel.run(`var data = [${i}]; TM.thread(async () => (await gate("go"), data))`)).n,
    );
  }
  await kernel.run("data = null; TM.clearPast()");
  expect(await statuses(kernel)).toEqual(["running", "queued", "queued"]);
  await kernel.rpc("settings.set", { maxJobs: 2 });
  expect(await statuses(kernel)).toEqual(["running", "running", "queued"]);
  kernel.write("go", "");
  expect(await kernel.value(`await Promise.all([${cells}].map(n => TM.job(n).done))`)).toEqual([
    [0],
    [1],
    [2],
  ]);
});

test("a job starts in the folder and the environment of its call, and can read In and Out", async () => {
  const kernel = await start();
  kernel.write("sub/file", "");
  await kernel.run("await TM.thread(() => 0).done");
  await kernel.run(`process.chdir("sub"); process.env.FLAVOUR = "lime"`);
  const { n } = await kernel.run(
    `TM.thread(() => [existsSync("file"), process.env.FLAVOUR, Out[3], In[2]])`,
  );
  expect(await kernel.value(`await TM.job(${n}).done`)).toEqual([
    true,
    "lime",
    "lime",
    "await TM.thread(() => 0).done",
  ]);
});

test.each([
  ["throw new RangeError('far')", "RangeError: far"],
  ["setTimeout(() => { throw new Error('stray') }); await gate('never')", "stray"],
  ["process.exit(4)", "exited with code 4"],
  ["for (const hoard = []; ; ) hoard.push(Array(1e5).fill(0.5))", "ran out of memory"],
  ["prompt()", "cannot ask for input"],
  ["TM.thread(() => 1)", "cannot start another job"],
])("a job that runs %s fails with the cause", async (code, cause) => {
  const kernel = await start({ env: { NODE_OPTIONS: "--max-old-space-size=200" } });
  const job = await kernel.run(`%%thread\n${code}`);
  expect((await kernel.attempt(`await TM.job(${job.n}).done`)).error).toMatch(cause);
  expect(job.error).toMatch(cause);
  expect(await kernel.value(`TM.job(${job.n})`)).toMatchObject({
    status: "failed",
    error: expect.stringContaining(cause),
  });
  expect((await kernel.rpc("history.show", { ref: job.n })).checkpoint.status).toBe("error");
  await kernel.until(() => kernel.terminal.includes(`Cell ${job.n} had an error.`));
});

test("special lines run in the background too", async () => {
  const kernel = await start();
  const job = await kernel.run("%%thread\n%%time\n!echo afar\n3");
  await kernel.until(() => job.result);
  expect([job.result, job.stdout]).toEqual(["3", expect.stringMatching(/^afar\s+Wall time/)]);
});

test("a handle in a variable is saved exactly, and never stands for another run's job", async () => {
  let kernel = await start();
  const { n } = await kernel.run("const job = TM.thread(() => 1); await job.done");
  expect(await kernel.value("await TM.thread(() => job.status).done")).toBe("done");
  kernel = await kernel.restart();
  expect((await kernel.rpc("history.resume")).inexact).toEqual([]);
  await kernel.run("0");
  expect((await kernel.run("TM.thread(() => 2)")).n).toBe(n);
  expect(await kernel.value(`[await job.done, await TM.job(${n}).done]`)).toEqual([1, 2]);
  expect((await kernel.run("job")).result).toMatch("earlier run");
});

test("a syntax error fails the cell, and starts no job", async () => {
  const kernel = await start();
  expect((await kernel.attempt("%%thread\nlet = = 1")).error).toMatch(/SyntaxError[^]*let = = 1/);
  expect(await statuses(kernel)).toEqual([]);
});

test("an interrupt and a crash of the notebook leave a job alone, and cancelling stops its children", async () => {
  const kernel = await start();
  const job = await kernel.run(`%%thread
    const child = require("node:child_process").spawn(process.execPath, ["-e", "for (;;);"]);
    console.log(JSON.stringify([process.pid, child.pid])); for (;;);`);
  const pids = JSON.parse(await kernel.until(() => job.stdout));
  const spinning = await kernel.begin("for (;;);");
  await kernel.interrupt();
  await kernel.finish(spinning);
  await kernel.attempt("process.exit()");
  expect(pids.map(isRunning)).toEqual([true, true]);

  const waiting = await kernel.begin(`await TM.job(${job.n}).done`);
  await kernel.rpc("jobs.cancel", { cell: job.n });
  expect((await kernel.finish(waiting)).error).toMatch("was cancelled");
  await kernel.until(() => !pids.some(isRunning));
});

test("with saving off a job gives its result and leaves nothing stored", async () => {
  const kernel = await start();
  await kernel.run("TM.saving(false)");
  const before = await kernel.rpc("store.stats");
  const { n } = await kernel.run("const secret = 'x'.repeat(999); TM.thread(() => secret.length)");
  expect(await kernel.value(`[await TM.job(${n}).done, Out[${n}]]`)).toEqual([999, 999]);
  expect((await kernel.attempt(`TM.vars(${n})`)).error).toMatch("was not saved");
  await kernel.run(`while (TM.stats().bytes !== ${before.bytes}) await sleep(20)`);
});

test("whether a job is saved is decided at its call", async () => {
  const kernel = await start();
  const thread = `TM.thread(async () => { await gate("go"); const own = TM.n })`;
  const before = await kernel.run(thread);
  const within = await kernel.run(`${thread}; TM.saving(false)`);
  kernel.write("go", "");
  for (const { n } of [before, within]) {
    await settle(kernel, n);
    expect(await kernel.value(`TM.vars(${n}).own`)).toBe(n);
  }
  const off = await kernel.run(`TM.thread(() => gate("later"))`);
  await kernel.run("TM.saving(true)");
  kernel.write("later", "");
  await settle(kernel, off.n);
  expect((await kernel.attempt(`TM.vars(${off.n})`)).error).toMatch("Saving was off");
});

test("a notice comes at once, while a cell spins", async () => {
  const kernel = await start();
  await kernel.rpc("settings.set", { notifyJupyter: true, notifyTerminal: false });
  const job = await kernel.run(`%%thread\nawait gate("go")`);
  await kernel.begin("for (;;);");
  kernel.write("go", "");
  const text = `Cell ${job.n} finished.`;
  const { params } = await kernel.until(() => kernel.notifications.find((n) => n.params.notice));
  expect([params.notice, job.stdout]).toEqual([{ cell: job.n, ok: true, text }, `${text}\n`]);
  expect(kernel.terminal).not.toMatch(text);
});

test("shutdown records jobs as cancelled, and their logs outlast the run", async () => {
  let kernel = await start();
  await kernel.rpc("settings.set", { maxJobs: 1 });
  const running = await kernel.run("%%thread\nconsole.log('so far'); for (;;);");
  await kernel.run("%%thread\n1");
  await kernel.until(() => running.stdout);
  kernel = await kernel.restart();
  const jobs = (await kernel.rpc("history.list")).checkpoints.filter(({ job }) => job);
  expect(jobs.map(({ status }) => status)).toEqual(["cancelled", "cancelled"]);
  expect((await kernel.rpc("history.show", { ref: jobs[0].id })).log).toBe("so far\n");
  expect(await kernel.rpc("jobs.log", { cell: running.n })).toEqual({ log: "so far\n" });
});

test("what a job left running stops when it ends, and a spare follows jobs that took every core", async () => {
  const kernel = await start();
  const runtime = await kernel.value("process.pid");
  const jobs = [];
  for (let i = 0; i < Math.min(availableParallelism(), 4); i++) {
    jobs.push(
      await kernel.run(`%%thread
      console.log(process.pid); await gate("go");
      void setTimeout(() => require("node:fs").writeFileSync("late", ""), 5)`),
    );
  }
  await kernel.until(() => jobs.every((job) => job.stdout));
  const pids = jobs.map((job) => Number(job.stdout));
  kernel.write("go", "");
  await kernel.until(() => !pids.some(isRunning));
  await kernel.until(() => childrenOf(kernel.process.pid).some((pid) => pid !== runtime));
  expect(await kernel.value(`existsSync("late")`)).toBe(false);
});

test("a spare that has died is not used", async () => {
  const kernel = await start();
  const runtime = await kernel.value("process.pid");
  const first = await kernel.value("await TM.thread(() => process.pid).done");
  const spare = await kernel.until(() =>
    childrenOf(kernel.process.pid).find((pid) => ![runtime, first].includes(pid)),
  );
  process.kill(spare, "SIGKILL");
  await kernel.until(() => !childrenOf(kernel.process.pid).includes(spare));
  await kernel.run("await sleep(300)");
  expect(await kernel.value("await TM.thread(() => 5).done")).toBe(5);
});

test("fifty jobs, with failures and cancellations, all end right and leave no process", async () => {
  const kernel = await start();
  const KINDS = ["done", "done", "throws", "done", "cancelled", "done", "exits"];
  const BODIES = {
    done: "",
    throws: "throw new Error('no ' + seed)",
    exits: "process.exit(1)",
    cancelled: "for (;;);",
  };
  const jobs = [];
  for (let seed = 0; seed < 50; seed++) {
    const kind = KINDS[seed % KINDS.length];
    const cell = await kernel.run(`var seed = ${seed};
      TM.thread(() => { console.log(process.pid); ${BODIES[kind]}; const square = seed * seed; return { square } })`);
    jobs.push({ seed, kind, cell });
  }
  const doomed = jobs.filter(({ kind }) => kind === "cancelled");
  // The last ones are cancelled in the queue, and the others as they spin.
  for (const { cell } of doomed.splice(-3)) await kernel.rpc("jobs.cancel", { cell: cell.n });
  for (const { cell } of doomed) {
    await kernel.until(() => cell.stdout);
    await kernel.run(`TM.job(${cell.n}).cancel()`);
  }

  for (const { seed, kind, cell } of jobs) {
    await settle(kernel, cell.n);
    const { status, error } = await kernel.value(`TM.job(${cell.n})`);
    expect(status).toBe(kind === "throws" || kind === "exits" ? "failed" : kind);
    if (kind === "throws") expect(error).toBe(`Error: no ${seed}`);
    if (kind !== "done") continue;
    const square = seed * seed;
    expect(await kernel.value(`[Out[${cell.n}], TM.vars(${cell.n}).square]`)).toEqual([
      { square },
      square,
    ]);
  }
  expect(await kernel.value("[TM.running, new Set(TM.finished).size]")).toEqual([[], 50]);
  const pids = jobs.map(({ cell }) => Number(cell.stdout)).filter(Boolean);
  expect(new Set(pids).size).toBeGreaterThanOrEqual(47);
  await kernel.until(() => !pids.some(isRunning));
  const left = childrenOf(kernel.process.pid);
  expect(left.length).toBeLessThanOrEqual(2);
  await kernel.shutdown();
  expect(left.filter(isRunning)).toEqual([]);
}, 300_000);
