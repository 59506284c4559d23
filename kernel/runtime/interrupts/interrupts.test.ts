import { isRunning, startKernel, stopKernels } from "../../testing";

let kernel;
beforeAll(async () => {
  kernel = await startKernel();
  await kernel.run(`
    import { exec, execSync, spawnSync } from "node:child_process";
    const sleep = (ms: number) => new Promise(r => setTimeout(r, ms));
    const NAP = JSON.stringify(process.execPath) + ' -e "console.log(process.pid); setTimeout(() => {}, 1e6)"';
    let turns = 0`);
});
afterAll(stopKernels);

async function interrupted(code) {
  const id = await kernel.begin(code);
  await kernel.interrupt();
  const cell = await kernel.finish(id);
  expect(cell.reply).toMatchObject({ status: "error", ename: "Interrupted" });
  expect(cell.of("error")).toHaveLength(1);
  return cell;
}

test.each([
  "for (;;);",
  "for (;;) try { for (;;); } catch {} finally {}",
  "await new Promise(() => {})",
  "await sleep(1); for (;;);",
  "await new Promise(() => setTimeout(() => { for (;;); }))",
  "await new Promise(() => setImmediate(() => { for (;;); }))",
  "await new Promise(() => require('node:fs').stat('.', () => { for (;;); }))",
  "for (;;) await 0",
  "const tick = () => process.nextTick(tick); tick(); await sleep(1e6)",
  "/(a+)+$/.test('a'.repeat(99) + '!')",
  "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)",
  "for (;;) console.log('x')",
  "for (;;) TM.running",
  "execSync(NAP)",
  "({ [Symbol.for('Jupyter.display')]() { for (;;); } })",
])("%s stops, and keeps variables, timers and output", async (code) => {
  const mark = Math.random();
  const { n } = await interrupted(`var mark = ${mark}; ${code}`);
  const state = `[mark, TM.vars(${n}).mark, await sleep(1), TM.history().at(-1).status]`;
  expect(await kernel.value(state)).toEqual([mark, mark, null, "interrupted"]);
});

test.each([
  "for (;;) { turns++; await sleep(5) }",
  "async function poll() { for (;;) try { turns++; await sleep(5) } catch {} }; await poll()",
])("%s does not go on behind the scenes", async (code) => {
  const cell = await interrupted(code);
  expect(await kernel.value("(await sleep(100), turns) - (await sleep(100), turns)")).toBe(0);
  expect(cell.stderr).toBe("");
});

test.each([0, 1])(
  "immediates behind a spinning one still run, with %d ahead of it",
  async (ahead) => {
    await interrupted(`await sleep(1); var ran = [];
    for (let i = 0; i < ${ahead}; i++) setImmediate(() => {});
    setImmediate(() => { for (;;); });
    for (const i of [1, 2]) setImmediate(() => ran.push(i));
    await sleep(1e6)`);
    expect(await kernel.value("(await sleep(10), ran)")).toEqual([1, 2]);
  },
);

test("a loop in a timer stops while an async hook is on", async () => {
  await interrupted(`var hook = require("node:async_hooks").createHook({ init() {} }).enable();
    await new Promise(() => setTimeout(() => { for (;;); }))`);
  expect(await kernel.value("(await sleep(1), hook.disable(), 1)")).toBe(1);
});

test.each(["process.nextTick", "queueMicrotask"])(
  "a loop through %s stops, after a callback between cells",
  async (defer) => {
    const fresh = await startKernel();
    const ready = await fresh.run(
      "const kept = [1]; void setTimeout(() => console.log('ran'), 50)",
    );
    await fresh.until(() => ready.stdout);
    for (let round = 0; round < 3; round++) {
      const id = await fresh.begin(`var round = ${round};
      (function spin() { ${defer}(spin) })(); await new Promise(r => setTimeout(r, 10))`);
      await fresh.interrupt();
      expect((await fresh.finish(id)).reply.ename).toBe("Interrupted");
      expect(await fresh.value("[kept, round]")).toEqual([[1], round]);
    }
    await fresh.kill();
  },
);

test.each([
  "display(1)",
  "display(1, { id: 'one', update: true })",
  "(Jupyter.clearOutput(), console.log(1))",
  "comm.send(1)",
  "(console.log(1), console.error(2))",
])("a loop of %s leaves no backlog for an interrupt to wait behind", async (call) => {
  const started = performance.now();
  const id = await kernel.begin(`var comm = Jupyter.comms.open("flood"); for (;;) ${call}`);
  await kernel.until(() => kernel.messagesOf(id).length > 2000);
  await kernel.interrupt();
  expect((await kernel.finish(id)).reply.ename).toBe("Interrupted");
  // The burst and the pace in docs/kernel.md. A slow machine only lowers the count.
  expect(kernel.messagesOf(id).length).toBeLessThan(1020 + 2 * (performance.now() - started));
});

test.each(["for (;;);", "for (;;) console.log('.')", "for (;;) try { for (;;); } finally {}"])(
  "a codec that runs %s is stopped, in a save and in a restore",
  async (loop) => {
    const fresh = await startKernel();
    const stop = async (code) => {
      const id = fresh.execute(code);
      await fresh.until(() => fresh.messagesOf(id).some((m) => m.content.text?.includes("stuck")));
      await fresh.interrupt();
      return fresh.finish(id);
    };
    await fresh.run(`
    class Box { constructor(public n: number) {} }
    function stick(step) { if (process.env.STICK === step) { delete process.env.STICK; console.log("stuck"); ${loop} } }
    TM.register(Box, { save: (box) => (stick("save"), box.n), load: (n) => (stick("load"), new Box(n)) })`);
    const save = await stop(`process.env.STICK = "save"; var box = new Box(1)`);
    expect(save.stderr).toMatch("Saving was interrupted");
    const { n } = await fresh.run("box = new Box(box.n + 1)");
    await fresh.run("box = 3");
    expect((await stop(`process.env.STICK = "load"; TM.past(${n})`)).ok).toBe(false);
    expect(await fresh.value(`[box, TM.vars(${n}).box.n]`)).toEqual([3, 2]);
    await fresh.kill();
  },
);

test("SIGINT interrupts too", async () => {
  const id = await kernel.begin("for (;;);");
  kernel.process.kill("SIGINT");
  expect((await kernel.finish(id)).reply.ename).toBe("Interrupted");
});

test("the cell's child processes stop with it", async () => {
  const id = kernel.execute("await new Promise(r => exec(NAP, r).stdout.pipe(process.stdout))");
  const { content } = await kernel.until(() =>
    kernel.messagesOf(id).find((m) => m.type === "stream"),
  );
  await kernel.interrupt();
  await kernel.finish(id);
  await kernel.until(() => !isRunning(Number(content.text)));
});

test("a timer that spins after its cell has ended is stopped, and other timers go on", async () => {
  await kernel.run("const beat = setInterval(() => turns++, 5)");
  const cell = await kernel.run("void setTimeout(() => { console.log('now'); for (;;); }, 50)");
  await kernel.until(() => cell.stdout);
  const blocked = kernel.execute("await sleep(1e6)");
  await kernel.until(() => kernel.messagesOf(blocked).length > 1);
  await kernel.interrupt();
  await kernel.finish(blocked);
  expect(await kernel.value("turns < (await sleep(100), clearInterval(beat), turns)")).toBe(true);
});

test("an interrupt with nothing to stop harms no later cell", async () => {
  await kernel.interrupt();
  await kernel.run("for (const end = Date.now() + 400; Date.now() < end; );");
});

test("an interrupt that comes before the runtime has started fails only its cell", async () => {
  const fresh = await startKernel();
  const id = fresh.execute("for (;;);");
  await fresh.until(() => fresh.messagesOf(id).length > 1);
  await fresh.interrupt();
  expect((await fresh.finish(id)).reply.ename).toBe("Interrupted");
  expect(await fresh.value("1")).toBe(1);
});

test("a call that no interrupt reaches is ended by the second one", async () => {
  const deaf = `process.on("SIGINT", () => {}); console.log("deaf"); setTimeout(() => {}, 1e6)`;
  const id = kernel.execute(`spawnSync(process.execPath, ["-e", '${deaf}'], { stdio: "inherit" })`);
  const printed = (text) =>
    kernel.until(() => kernel.messagesOf(id).some((m) => m.content.text?.includes(text)));
  await printed("deaf");
  await kernel.interrupt();
  await printed("Interrupt again");
  await kernel.interrupt();
  expect((await kernel.finish(id)).error).toMatch("stopped by force");
  expect(await kernel.value("typeof sleep")).toBe("function");
});
