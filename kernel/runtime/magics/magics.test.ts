import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isRunning, startKernel, stopKernels } from "../../testing";

let kernel;
beforeAll(async () => (kernel = await startKernel()));
afterAll(stopKernels);

test("shell lines run in order, before the code below them", async () => {
  const cell = await kernel.run('!echo one\n!node -p "1 + 1"\nconsole.log("three"); 4');
  expect([cell.stdout.split(/\s+/), cell.result]).toEqual([["one", "2", "three", ""], "4"]);
});

test("a command that fails stops its cell", async () => {
  const cell = await kernel.attempt('!exit 3\nconsole.log("after")');
  expect(cell.error).toContain("exit code 3");
  expect(cell.stdout).toBe("");
});

test("an interrupt ends a command and its children, even one that ignores SIGINT", async () => {
  kernel.write(
    "stubborn.cjs",
    'process.on("SIGINT", () => {}); require("fs").writeFileSync("pid", `${process.pid}`);' +
      'require("fs").mkdirSync("up"); setTimeout(() => {}, 60_000)',
  );
  const id = kernel.execute("!node stubborn.cjs && echo done", { stop_on_error: false });
  await kernel.until(() => existsSync(join(kernel.folder, "up")), "the command");
  await kernel.interrupt();
  expect((await kernel.finish(id)).error).toContain("Interrupted");
  const pid = await kernel.value('Number(require("fs").readFileSync("pid", "utf8"))');
  await kernel.until(() => !isRunning(pid), "the end of the command");
});

test("%npm installs beside the notebook, inside another project and with nothing on PATH", async () => {
  const bare = await startKernel({ env: { PATH: "" } });
  writeFileSync(join(bare.root, "package.json"), "{}");
  bare.write("my pkg/package.json", '{ "name": "tiny", "version": "1.0.0" }');
  bare.write("my pkg/index.js", "exports.tiny = 9");
  expect((await bare.attempt('require("tiny")')).error).toContain("%npm install tiny");
  const cell = await bare.run('%npm install --offline "./my pkg"\nrequire("tiny").tiny');
  expect(cell.result).toBe("9");
  expect(existsSync(join(bare.folder, "node_modules", "tiny"))).toBe(true);
});

test("%%time keeps the cell's result, variables and line numbers", async () => {
  const cell = await kernel.run("%%time\nconst timed = await Promise.resolve(5)\ntimed");
  expect(cell.stdout).toMatch(/^Wall time: [\d.]+ m?s, CPU time: /);
  expect([cell.result, await kernel.value("timed")]).toEqual(["5", 5]);
  const failed = await kernel.attempt('%%time\n\nthrow new Error("x")');
  expect(failed.error).toContain(`In[${failed.n}]:3:7`);
});

test("? shows help, and ?? the source too", async () => {
  await kernel.run("/** Twice as much. */\nfunction twice(x: number) { return 2 * x }");
  const help = async (code: string) => (await kernel.run(code)).reply.payload[0].data["text/plain"];
  expect(await help("?twice")).toBe("function twice(x: number): number\n\nTwice as much.");
  expect(await help("twice??")).toContain("return 2 * x");
  expect(await help("?nowhere")).toBe("Nothing is known about nowhere.");
});

test.each([
  ["%pip install numpy", "%npm install"],
  ["%%bash\nls", "Start a line with !"],
  ["%timeit f()", "%%time"],
  ["%frobnicate", "%npm, %%time, %%thread"],
])("%j says what to use instead", async (code, advice) => {
  expect((await kernel.attempt(code)).error).toContain(advice);
});
