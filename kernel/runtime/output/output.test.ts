import { startKernel, stopKernels } from "../../testing";

let kernel;
beforeAll(async () => {
  kernel = await startKernel();
  await kernel.run(`
    import * as fs from "node:fs";
    import { execFileSync, spawn } from "node:child_process";
    const sleep = (ms: number) => new Promise(r => setTimeout(r, ms));
    const node = process.execPath, inherit = { stdio: "inherit" }`);
});
afterAll(stopKernels);

test("every way of printing keeps its place among the others", async () => {
  const cell = await kernel.run(`
    console.log("a");
    execFileSync(node, ["-e", "console.error('b')"], inherit);
    process.stdout.write("c");
    display(0);
    fs.writeSync(1, Buffer.from("d"), 0, 1);
    fs.writeSync(2, "e");
    await new Promise(r => spawn(node, ["-e", "console.log('f')"], inherit).on("close", r));
    console.error("g")`);
  const seen = cell
    .of("stream", "display_data")
    .map((c) => (c.text ? `${c.name} ${c.text.trim()}` : "display"));
  expect(seen).toEqual([
    "stdout a",
    "stderr b",
    "stdout c",
    "display",
    "stdout d",
    "stderr e",
    "stdout f",
    "stderr g",
  ]);
});

test("a character is never cut in two", async () => {
  const cell = await kernel.run(`
    for (const byte of Buffer.from("é😀")) { fs.writeSync(1, Buffer.of(byte), 0, 1); await sleep(60) }
    for (const byte of Buffer.from("ñ😀")) process.stdout.write(Buffer.of(byte))`);
  expect(cell.stdout).toBe("é😀ñ😀");
});

test("output comes in batches, and while the cell still runs", async () => {
  const cell = await kernel.run("for (let i = 0; i < 5000; i++) console.log(i)");
  expect(cell.stdout).toBe(Array.from({ length: 5000 }, (_, i) => `${i}\n`).join(""));
  expect(cell.of("stream").length).toBeLessThan(500);
  const spinning = await kernel.begin("for (;;);");
  await kernel.interrupt();
  await kernel.finish(spinning);
});

test("the cap holds for each cell, cuts between characters and starts again after a clear", async () => {
  await kernel.run("Jupyter.maxOutput(11)");
  const direct = await kernel.run(`console.log("é".repeat(50)); console.log("more")`);
  const raw = await kernel.run(`void execFileSync(node, ["-p", "'é'.repeat(1e6)"], inherit)`);
  const cleared = await kernel.run(
    `console.log("x".repeat(50)); Jupyter.clearOutput(); console.log("after")`,
  );
  await kernel.run("Jupyter.maxOutput(512 * 1024)");
  for (const cell of [direct, raw]) {
    expect(cell.stdout).toBe("ééééé");
    expect(cell.stderr.match(/truncated after 11 bytes/g)).toHaveLength(1);
  }
  expect(cleared.stdout).toMatch(/after\n$/);
});

test("late output goes to the cell that caused it", async () => {
  const first = await kernel.run(`
    const { promise: go, resolve: start } = Promise.withResolvers();
    go.then(() => setTimeout(() => { console.log("timer", TM.n); fs.writeSync(1, "fd\\n"); display("rich") }));
    const child = spawn(node, ["-e", "process.stdin.pipe(process.stdout)"], { stdio: ["pipe", "inherit", "inherit"] })`);
  const second = await kernel.run(`
    start(); await sleep(50); child.stdin.end("child\\n");
    await new Promise(r => child.on("close", r)); console.log("mine")`);
  expect(first.stdout).toBe(`timer ${first.n}\nfd\nchild\n`);
  expect([first.bundles.length, second.bundles.length, second.stdout]).toEqual([1, 0, "mine\n"]);
});

test("stray errors show under the cell that caused them", async () => {
  const first = await kernel.run(`
    setTimeout(() => { throw new Error("from a timer") }, 300);
    void sleep(300).then(() => { throw new Error("from a promise") })`);
  const second = await kernel.run("await sleep(600)");
  expect(first.stderr).toMatch(/Uncaught.*from a timer[^]*Uncaught.*from a promise/);
  expect(second.shown).toBe("");
});

test("a rejection that a cell leaves behind shows before the cell is over", async () => {
  const { messages } = await kernel.run(`void Promise.reject(new Error("left"))`);
  expect(messages.at(-2).content.text).toMatch("left");
});

test("a runaway recursion that prints fails with its own error, and output stays in order", async () => {
  const cell = await kernel.attempt("(function dive() { process.stdout.write('.'); dive() })()");
  expect(cell.reply.ename).toBe("RangeError");
  const after = await kernel.run(`execFileSync(node, ["-p", "1"], inherit); console.log(2)`);
  expect(after.stdout).toBe("1\n2\n");
});

test("a stream piped to stdout finishes, and stdout stays open", async () => {
  const cell = await kernel.run(`
    const { Readable, promises: { pipeline } } = require("node:stream");
    await pipeline(Readable.from(["a", "b"]), process.stdout);
    await new Promise(r => process.stdout.write("c", r)); console.log("d")`);
  expect(cell.stdout).toBe("abcd\n");
});

test("progress is one display, which ends on the last report", async () => {
  const cell = await kernel.run("for (let i = 0; i <= 1e5; i++) TM.progress(i / 2e5, 'step ' + i)");
  expect(cell.of("display_data")).toHaveLength(1);
  expect(cell.bundles.length).toBeLessThan(5000);
  expect(cell.bundles.at(-1)["text/plain"]).toMatch("50% step 100000");
  expect((await kernel.attempt("TM.progress('half')")).error).toMatch("a number from 0 to 1");
});

test("Jupyter.verbose logs messages on the terminal", async () => {
  await kernel.run("Jupyter.verbose(true)");
  await kernel.run("'watched'; Jupyter.verbose(false)");
  await kernel.until(() => /shell <- execute_request .*watched/.test(kernel.terminal));
});

test("cells still run after one has closed stdout", async () => {
  await kernel.run("fs.closeSync(1)");
  expect(await kernel.value("1")).toBe(1);
});
