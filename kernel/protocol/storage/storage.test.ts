import { readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { filesUnder } from "../../store/testing/fixtures";
import { startKernel, stopKernels } from "../../testing";

afterEach(stopKernels);

const codes = async (kernel) =>
  (await kernel.rpc("history.list")).checkpoints.map(({ code }) => code);

function onDisk(kernel, text) {
  return readdirSync(kernel.histories, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .some(({ parentPath, name }) => readFileSync(join(parentPath, name)).includes(text));
}

test("near the limit it warns once, and at the limit the oldest unlabelled checkpoints go", async () => {
  const kernel = await startKernel();
  await kernel.rpc("settings.set", { maxStoreBytes: 1_150_000 });
  const cells = [];
  for (let i = 0; i < 12; i++) {
    cells.push(await kernel.run(`var noise = require("node:crypto").randomBytes(100_000)`));
    if (i === 0) await kernel.rpc("history.label", { ref: 1, name: "keep" });
  }
  const saying = (text) => cells.filter(({ stderr }) => stderr.includes(text)).map(({ n }) => n);
  const [warned, evicted] = [saying("over 80%"), saying("forgotten")];
  expect([warned.length, evicted.length, warned[0] < evicted[0]]).toEqual([1, 1, true]);
  const left = (await kernel.rpc("history.list")).checkpoints.map(({ cell }) => cell);
  expect([left[0], left.includes(2), left.at(-1)]).toEqual([1, false, 12]);
  expect((await kernel.rpc("store.stats")).bytes).toBeLessThanOrEqual(1_150_000);
});

test("the current checkpoint stays, however small the limit", async () => {
  const kernel = await startKernel();
  await kernel.rpc("settings.set", { maxStoreBytes: 1 });
  expect((await kernel.run("const a = [1]")).stderr).toMatch("over its limit");
  expect((await kernel.run("a")).stderr).toMatch("over its limit");
  expect(await kernel.value("TM.vars(2).a")).toEqual([1]);
});

test("a value larger than the limit is left out and named, and costs no checkpoint", async () => {
  let kernel = await startKernel();
  await kernel.rpc("settings.set", { maxStoreBytes: 1e6 });
  await kernel.run("let fitted = [0.5]");
  await kernel.run("fitted = null");
  const made = await kernel.run(
    `const small = [1], box = { big: require("node:crypto").randomBytes(2e6) }, text = "ab".repeat(1e6); box.big`,
  );
  expect(made.stderr).toMatch(/box takes 1.9 MiB.*maxStoreBytes[^]*text takes[^]*result takes/);
  expect((await kernel.run("small.push(box.big.length)")).stderr).toBe("");
  const { checkpoints, bytes } = await kernel.rpc("store.stats");
  expect([checkpoints, bytes < 1e5]).toEqual([4, true]);
  const { inexact } = await kernel.rpc("history.rewind", { ref: 3 });
  expect(inexact.map(({ name, reason }) => [name, /maxStoreBytes/.test(reason)])).toEqual([
    ["box", true],
    ["text", true],
  ]);
  expect(await kernel.value("[small, box.big.length, TM.vars(1).fitted]")).toEqual([
    [1],
    2e6,
    [0.5],
  ]);
  const { n } = await kernel.run("box.big = 'small again'");
  expect(await kernel.value(`TM.vars(${n}).box`)).toEqual({ big: "small again" });
  await kernel.rpc("settings.set", { maxStoreBytes: 1e7 });
  await kernel.run("0");
  kernel = await kernel.restart();
  expect(await kernel.value("(TM.resume(), text.length)")).toBe(2e6);
});

test("an idle kernel compresses what it saved, and a copy of the notebook can take that in", async () => {
  const kernel = await startKernel();
  const path = kernel.write("a.ipynb", "{}");
  await kernel.run("const ramp = Float64Array.from({ length: 1e5 }, (_, i) => i % 100)");
  const chunks = join(kernel.histories, readdirSync(kernel.histories)[0], "chunks");
  const sizeOf = (file) => statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  await kernel.until(() => filesUnder(chunks).every((file) => sizeOf(file) < 10_000));
  const env = { JPY_SESSION_NAME: kernel.write("copy.ipynb", "{}") };
  const copy = await startKernel({ root: kernel.root, env });
  await expect(copy.rpc("history.adopt", { from: "none.ipynb" })).rejects.toThrow("no history");
  expect(await copy.rpc("history.adopt", { from: path })).toEqual({ added: 1 });
  expect(await copy.rpc("store.compress")).toEqual({});
  expect(await copy.value("(TM.resume(), ramp[99_999])")).toBe(99);
});

test("with persist off, rewinds work and nothing of the run outlasts it", async () => {
  let kernel = await startKernel();
  await kernel.run("'earlier run'");
  kernel = await kernel.restart();
  await kernel.run("let word = 'first secret'");
  await kernel.rpc("settings.set", { persist: false });
  await kernel.run("word = 'second secret'");
  expect(await kernel.value("(TM.past(1), word)")).toBe("first secret");
  expect(onDisk(kernel, "second secret")).toBe(true);
  await kernel.shutdown();
  expect(onDisk(kernel, "secret")).toBe(false);
  expect(await codes(await kernel.restart())).toEqual(["'earlier run'"]);
});

test("a move waits for the jobs that use the history", async () => {
  let kernel = await startKernel();
  await kernel.run(
    `const secret = [1]; TM.thread(() => { while (!require("node:fs").existsSync("go")); return secret })`,
  );
  await kernel.rpc("settings.set", { persist: false });
  kernel.write("go", "");
  expect(await kernel.value("[await TM.job(1).done, TM.ans(1)]")).toEqual([[1], [1]]);
  kernel = await kernel.restart();
  expect(await codes(kernel)).toEqual([]);
});

test("attach settles a temporary name, and follows a rename", async () => {
  let kernel = await startKernel({ env: { JPY_SESSION_NAME: "5b1c-temporary" } });
  const attach = (name) => kernel.rpc("notebook.attach", { path: `my notes é/${name}` });
  const path = kernel.write("a.ipynb", "{}");
  await kernel.run("const a = 1");
  const { checkpoint } = await kernel.rpc("history.show", { ref: 1 });
  expect(await attach("a.ipynb")).toEqual({
    protocol: 1,
    run: checkpoint.run,
    head: checkpoint.id,
  });
  renameSync(path, join(kernel.folder, "b.ipynb"));
  await attach("b.ipynb");

  kernel = await kernel.restart();
  await kernel.run("const early = 2");
  const spinning = await kernel.begin("for (;;);");
  await attach("b.ipynb");
  await kernel.interrupt();
  await kernel.finish(spinning);
  expect(await codes(kernel)).toEqual([
    "const a = 1",
    "const early = 2",
    "console.log(); for (;;);",
  ]);
  await kernel.rpc("history.resume");
  expect(await kernel.value("a")).toBe(1);
});

test("only the first defaults count, and only for settings that nobody has set", async () => {
  const kernel = await startKernel();
  await kernel.run("TM.notifyTerminal(true)");
  await kernel.rpc("notebook.attach", { defaults: { notifyTerminal: false, maxJobs: 5 } });
  await kernel.rpc("notebook.attach", { defaults: { maxJobs: 6, saving: false } });
  expect(await kernel.rpc("settings.get")).toMatchObject({
    notifyTerminal: true,
    maxJobs: 5,
    saving: true,
  });
});

test("a history folder that cannot be made stops no cell, and is tried again", async () => {
  const first = await startKernel();
  await first.shutdown();
  rmSync(first.histories, { recursive: true, force: true });
  writeFileSync(first.histories, "in the way");
  const kernel = await first.restart();
  const cells = [await kernel.run("let a = 1"), await kernel.run("a = 2")];
  expect(cells.map(({ stderr }) => stderr)).toEqual([
    expect.stringContaining("a file stands where"),
    "",
  ]);
  rmSync(kernel.histories);
  const { n } = await kernel.run("a = 3");
  expect(await kernel.value(`TM.vars(${n}).a`)).toBe(3);
  expect(await (await kernel.restart()).value("(TM.resume(), a)")).toBe(3);
});
