import { spawn, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { childrenOf, isRunning, KERNEL_SCRIPT, startKernel, stopKernels } from "../testing";

afterEach(stopKernels);

const CHILD = `require("node:child_process").spawn(process.execPath, ["-e", "setInterval(() => {}, 1000)"]).pid`;

/** A spinning cell and a spinning job, each with a child. Returns every pid. */
async function occupy(kernel) {
  const job = await kernel.run(`%%thread\nconsole.log(${CHILD}); for (;;);`);
  const child = await kernel.value(CHILD);
  await kernel.until(() => job.stdout);
  await kernel.begin("for (;;);");
  const own = childrenOf(kernel.process.pid);
  expect(own.length).toBeGreaterThanOrEqual(2);
  return [...own, child, Number(job.stdout)];
}

test.each([
  ["a shutdown request", (kernel) => kernel.shutdown()],
  ["SIGTERM", (kernel) => kernel.process.kill("SIGTERM")],
  ["kill -9", (kernel) => kernel.kill()],
])("no process outlives %s", async (_, stop) => {
  const kernel = await startKernel();
  const pids = await occupy(kernel);
  await stop(kernel);
  await kernel.exited();
  await kernel.until(() => !pids.some(isRunning));
});

test("no process outlives Jupyter", async () => {
  const jupyter = spawn(process.execPath, ["-e", "setTimeout(() => {}, 120_000)"], {
    stdio: "ignore",
  });
  jupyter.unref();
  const kernel = await startKernel({ env: { JPY_PARENT_PID: String(jupyter.pid) } });
  const pids = await occupy(kernel);
  jupyter.kill("SIGKILL");
  await kernel.exited();
  await kernel.until(() => !pids.some(isRunning));
});

test("a shutdown echoes restart, runs exit listeners and removes the file that the kernel wrote", async () => {
  const kernel = await startKernel();
  await kernel.run(`void process.on("exit", () => require("node:fs").writeFileSync("bye", "bye"))`);
  expect(await kernel.request("control", "shutdown_request", { restart: true })).toEqual({
    status: "ok",
    restart: true,
  });
  await kernel.exited();
  expect(kernel.process.exitCode).toBe(0);
  expect(readFileSync(join(kernel.folder, "bye"), "utf8")).toBe("bye");
  expect(existsSync(kernel.connectionFile)).toBe(false);
});

test("a connection file that cannot be used is named", async () => {
  const path = (await startKernel()).write("broken.json", '{ "shell_port": 1 }');
  const { status, stderr } = spawnSync(process.execPath, [KERNEL_SCRIPT, path], {
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining("broken.json is not a usable connection file: it has no iopub_port"),
  ]);
});

describe("when user code kills the runtime", () => {
  test.each([
    ["process.exit(3)", "exited with code 3"],
    ["process.abort()", "crashed (SIGABRT)"],
    ["for (const hoard = []; ; ) hoard.push(Array(1e5).fill(0.5))", "ran out of memory"],
  ])("%s fails its cell and nothing else", async (code, cause) => {
    const kernel = await startKernel({ env: { NODE_OPTIONS: "--max-old-space-size=200" } });
    const before = await kernel.run("const work = [1]; 42");
    const crashed = await kernel.attempt(`work.push(2); console.log("last words"); ${code}`);
    expect(crashed.error).toMatch(cause);
    expect(crashed.stdout).toBe("last words\n");
    expect(await kernel.value(`[work, TM.n, In[1], Out[1], ans]`)).toEqual([
      [1],
      3,
      "const work = [1]; 42",
      42,
      42,
    ]);
    const { checkpoints } = await kernel.rpc("history.list");
    expect(checkpoints.map(({ status }) => status)).toEqual(["ok", "error", "ok"]);
    expect(checkpoints.slice(1).map(({ parent }) => parent)).toEqual(
      checkpoints.slice(0, 2).map(({ id }) => id),
    );
    expect(await kernel.rpc("history.diff", { from: before.n, to: crashed.n })).toEqual({
      added: [],
      removed: [],
      changed: [],
    });
  });

  test("the very first cell gets a checkpoint with no variables", async () => {
    const kernel = await startKernel();
    await kernel.attempt("const a = 1; process.exit()");
    expect(await kernel.value("[typeof a, Object.keys(TM.vars(1))]")).toEqual(["undefined", []]);
  });

  test("a death between cells is told under the last one, and closes user comms", async () => {
    const kernel = await startKernel();
    await kernel.run(`const kept = 1; void Jupyter.comms.open("front")`);
    const cell = await kernel.run("void setTimeout(process.exit, 300, 2)");
    await kernel.until(() => cell.stderr.includes("exited with code 2"));
    expect(kernel.published.some(({ type }) => type === "comm_close")).toBe(true);
    expect(await kernel.value("kept")).toBe(1);
  });

  test("it says what is lost if saving was off", async () => {
    const kernel = await startKernel();
    await kernel.run("let a = 1");
    await kernel.run("TM.saving(false); a = 2");
    expect((await kernel.attempt("process.exit()")).error).toMatch("while saving was off is lost");
    expect(await kernel.value("[a, TM.history().length]")).toEqual([1, 1]);
  });

  test("variables whose return kills the new runtime too are given up", async () => {
    const kernel = await startKernel();
    kernel.write(
      "once.cjs",
      `if (require("fs").existsSync("armed")) process.exit(9); exports.f = () => 1`,
    );
    await kernel.run(`const { f } = require("./once.cjs")`);
    kernel.write("armed", "");
    expect((await kernel.attempt("process.exit()")).error).toMatch("could not be put back");
    expect(await kernel.value("typeof f")).toBe("undefined");
  });
});
