import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { startKernel, stopKernels, type TestKernel } from "../../../testing";

let kernel: TestKernel;
beforeAll(async () => (kernel = await startKernel()));
afterAll(stopKernels);

const replay = (...names: string[]) =>
  kernel.value(`await TM.replay(...${JSON.stringify(names)}).then(
    ({ cells, differs }) => ({ cells: cells.map(({ cell }) => cell), differs }))`);

test("a generator comes back where it stood, through any number of restarts", async () => {
  for (const code of [
    "let step = 3; const log = []",
    "function* count() { for (let at = 0; ; at += step) { log.push(at); yield at } }",
    "const source = count()",
    "const labels = source.map((at) => `#${at}`)",
    "require('node:fs').appendFileSync('sent', 'x')",
    "labels.next(); TM.label(TM.n, 'mark'); step = 10; labels.next(); 0",
    "log.push('live')",
  ])
    await kernel.run(code);
  kernel = await kernel.restart();
  expect((await kernel.run("TM.resume()")).stderr).toContain('await TM.replay("labels", "source")');
  // A use of the stand-in is no part of the generator's past.
  expect((await kernel.attempt("labels.next()")).error).toContain('await TM.replay("labels")');
  expect(await kernel.value("TM.origin('labels').map(({ cell }) => cell)")).toEqual([
    1, 2, 3, 4, 6,
  ]);
  const { cells } = await kernel.rpc("history.replay", { names: ["labels"], dryRun: true });
  expect(cells.map(({ cell }) => cell)).toEqual([3, 4, 6]);
  expect(await replay("labels")).toEqual({ cells: [3, 4, 6], differs: [] });
  expect(await kernel.value("[log, step, typeof source]")).toEqual([
    [0, 10, "live"],
    10,
    "undefined",
  ]);
  expect((await kernel.rpc("history.show", { ref: "mark" })).checkpoint.cell).toBe(6);
  expect(await kernel.value("labels.next().value")).toBe("#20");

  kernel = await kernel.restart();
  await kernel.rpc("history.resume");
  expect((await kernel.rpc("history.replay", { names: ["labels"] })).cells).toHaveLength(4);
  expect(await kernel.value("labels.next().value")).toBe("#30");
  expect(readFileSync(join(kernel.folder, "sent"), "utf8")).toBe("x");
});

test("each cell runs on its saved inputs, and what went differently is named", async () => {
  await kernel.run(
    "let drawn = Math.random(), same = [1]; const queue = [], items = queue.values()",
  );
  await kernel.run("queue.push(drawn); items.next(); const copy = drawn");
  await kernel.run("drawn = 'now'");
  expect((await replay("items")).differs).toEqual(["drawn"]);
  expect(await kernel.value("[drawn, queue.length]")).toEqual(["now", 1]);
});

test("stacks and shared objects are no differences, and a change that was passed over is named", async () => {
  await kernel.run("const inner = [], holder = { inner }, feed = [1]");
  await kernel.run(`inner.push(1); const failure = new Error("x"), cursor = feed.values(),
    steady = { cursor }, lucky = { cursor, at: Math.random() }`);
  await kernel.run("feed.push(2)");
  await kernel.run("cursor.next()");
  const { differs, warning } = await kernel.rpc("history.replay", { names: ["cursor"] });
  expect(differs).toEqual(["lucky"]);
  expect(warning).toContain("Cells that were not replayed changed feed.");
});

test("a variable that was left out is made again, with its imports and its awaits", async () => {
  await kernel.run(
    `import { setTimeout as sleep } from "node:timers/promises"; TM.dontSave("table")`,
  );
  await kernel.run("%%time\nconst table: number[] = await sleep(1, [1, 2])");
  await kernel.run("table.push(3)");
  kernel = await kernel.restart();
  await kernel.run("TM.resume(); void TM.replay('table')");
  expect(await kernel.value("table")).toEqual([1, 2, 3]);
});

test("a replay that fails or is interrupted changes no variable", async () => {
  kernel.write("input", "");
  await kernel.run(`const fs = require("node:fs"); let mine = 1`);
  await kernel.run(`mine = 2; const text = fs.readFileSync("input", "utf8");
    if (text) { fs.writeFileSync("spinning", ""); for (;;); }
    const reader = [1, 2].values()`);
  await kernel.run("mine = 3; const later = [], held = reader");
  const isUnchanged = async () =>
    expect(await kernel.value("[mine, later, text, held === reader]")).toEqual([3, [], "", true]);

  rmSync(join(kernel.folder, "input"));
  expect((await kernel.attempt("await TM.replay('reader')")).error).toMatch(
    /The replay of cell \d+ failed: ENOENT.*No variable has changed/,
  );
  await isUnchanged();

  kernel.write("input", "spin");
  const response = kernel.call("history.replay", { names: ["reader"] });
  await kernel.until(() => existsSync(join(kernel.folder, "spinning")));
  await kernel.interrupt();
  expect((await response).error.message).toContain("interrupted");
  await isUnchanged();
});

test("a replay says why it cannot be made, or may be incomplete", async () => {
  const stopped = await kernel.begin(
    `const endless = [].values(); fs.writeFileSync("go", ""); for (;;);`,
  );
  await kernel.until(() => existsSync(join(kernel.folder, "go")));
  await kernel.interrupt();
  await kernel.finish(stopped);
  await kernel.run("const digits = [1, 2, 3].values()");
  const { n } = await kernel.run("digits.next()");
  await kernel.run("0");
  await kernel.rpc("history.clear", { refs: [n] });
  expect((await kernel.run("await TM.replay('digits')")).stderr).toContain("have been forgotten");
  await kernel.run("const feed = [].values(), job = TM.thread(() => 0)");
  await kernel.run("await job.done");
  await kernel.run("const half = [].values(); TM.checkpoint('half'); 0");
  await kernel.run("TM.past('half')");
  for (const [call, message] of [
    ["TM.replay('feed')", "a cell that started a job"],
    ["TM.replay('half')", "saved part-way through a cell"],
    ["TM.replay()", "takes the name of a variable"],
    ["TM.replay(digits)", "takes the name of a variable"],
    ["TM.replay('nope')", "nope cannot be replayed: no cell"],
    ["TM.replay('endless')", "which was interrupted"],
  ])
    expect((await kernel.attempt(`await ${call}`)).error).toContain(message);
});
