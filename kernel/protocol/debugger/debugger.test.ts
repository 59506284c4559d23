import { startKernel, stopKernels, type TestKernel } from "../../testing";
import { DebugClient } from "../../testing/debugger";

let kernel: TestKernel;
let debug: DebugClient;

const lines = (...all: string[]) => all.join("\n");

/** Runs a cell as far as its first stop. */
async function runToStop(code: string) {
  const request = kernel.execute(code);
  const stop = (await debug.stopped(request))!;
  expect(stop).toBeDefined();
  const finish = async () => (await debug.ask("continue"), kernel.finish(request));
  return { ...stop, request, finish };
}

beforeAll(async () => {
  kernel = await startKernel();
  debug = new DebugClient(kernel);
});
beforeEach(() => debug.attach());
afterEach(() => debug.ask("disconnect"));
afterAll(stopKernels);

describe("breakpoints", () => {
  test("stop on the typed line, and move to the next line that has code", async () => {
    const cell = lines(
      "%%time",
      "enum Unit { Metre, Mile }",
      "interface Size {",
      "  length: number",
      "}",
      "function scale(size: Size) {",
      "  const é = size.length * 3",
      "  return é + Unit.Mile",
      "}",
      "scale({ length: 2 })",
      "// The end",
    );
    const placed = await debug.breakIn(cell, 4, 8, 11);
    expect(placed.map(({ line, verified }) => verified && line)).toEqual([7, 8, false]);
    expect(await debug.trace(cell, "continue")).toBe("scale:7 scale:8");
    const { frames, stack, finish } = await runToStop("\nscale({ length: 5 })");
    expect(stack).toEqual(["scale:7", "<cell>:2"]);
    expect(frames[0].source.path).toBe(placed[0].source.path);
    expect((await debug.ask("source", { source: frames[1].source })).content).toContain("5 })");
    const info = await debug.ask("debugInfo");
    expect(info).toMatchObject({ isStarted: true, stoppedThreads: [1] });
    await debug.breakIn(cell);
    expect((await finish()).shown).toContain("16");
  });

  test("take a condition in TypeScript, and stop with a warning if it fails", async () => {
    const cell = lines("for (let i = 0; i < 9; i++) {", "  new Map([[i, i]])", "}");
    await debug.breakIn(cell, { line: 2, condition: "(i as number) % 4 === 3" });
    expect(await debug.trace(cell, "continue")).toBe("<cell>:2 <cell>:2");
    await debug.breakIn(cell, { line: 2, condition: "i === 8 && missing" });
    expect((await (await runToStop(cell)).finish()).shown).toContain("missing is not defined");
  });

  test("work in local files of both kinds, from their first line and after an edit", async () => {
    const text = lines(
      "type N = number",
      "export const one: N = 1",
      "export function twice(n: N) {",
      "  return n * 2",
      "}",
    );
    const esm = kernel.write("twice.ts", text);
    const cjs = kernel.write("half.cjs", "exports.half = (n) => {\n  return n / 2\n}");
    await debug.breakInFile(esm, 1, 4);
    await debug.breakInFile(cjs, 2);
    const cell = 'import { twice } from "./twice"\nrequire("./half.cjs").half(twice(4))';
    expect(await debug.trace(cell, "continue")).toBe("<module>:2 twice:4 exports.half:2");
    kernel.write("twice.ts", `// A new line\n${text}`);
    await debug.breakInFile(esm, 5);
    await debug.breakInFile(cjs);
    const { frames, finish } = await runToStop(cell);
    expect(frames[0]).toMatchObject({ line: 5, source: { path: esm } });
    await finish();
  });

  test("are never hit by a save or a restore", async () => {
    const cell = lines(
      "function counter(n: number) {",
      "  return [() => n++, function (by = n) { n += by }]",
      "}",
      "class Box { #n = counter(1); constructor() { debugger } }",
    );
    await kernel.run(cell);
    await debug.ask("setExceptionBreakpoints", { filters: ["raised"] });
    await debug.breakIn(cell, 2, 4);
    expect(await debug.trace("var boxes = [new Box()]", "continue")).toMatch(/counter:2 Box:4$/);
    const saved = await kernel.value("TM.n");
    expect(await debug.trace("boxes = []; TM.checkpoint(); counter = Box = 0", "continue")).toBe(
      "",
    );
    expect(await debug.trace(`TM.past(${saved})`, "continue")).toBe("");
    expect(await kernel.value("boxes[0] instanceof Box")).toBe(true);
  });
});

describe("stepping", () => {
  test("goes over calls and awaits, a line at a time, and ends with the cell", async () => {
    const cell = lines(
      "let total = 0",
      "function add(n: number) { total += n }",
      "for (const n of [1, 2]) {",
      "  await new Promise((done) => setTimeout(done, 1))",
      "  add(n); console.log(total)",
      "}",
      "total",
    );
    await debug.breakIn(cell, 1);
    const visited = (await debug.trace(cell, "next")).replaceAll("<cell>:", "");
    expect(visited).toBe("1 3 4 5 3 4 5 3 7");
    expect(await debug.trace("add(1)", "next")).toBe("");
  });

  test("goes into the user's code only, even through Node's", async () => {
    const cell = lines(
      "const events = new (require('node:events'))()",
      "function* count(n: number) {",
      "  yield n",
      "}",
      "class Tally {",
      "  #sum = 0",
      "  add(n: number) {",
      "    this.#sum += n",
      "  }",
      "}",
      "const tally = new Tally()",
      "events.on('n', (n: number) =>",
      "  tally.add(n))",
    );
    await kernel.run(cell);
    const use = lines(
      "console.log(require('node:path').join('a'), TM.n)",
      "const n = count(2).next().value",
      "events.emit('n', n)",
      "n",
    );
    await debug.breakIn(use, 1);
    expect(await debug.trace(use, "stepIn")).toBe(
      "<cell>:1 <cell>:2 count:3 <cell>:3 <anonymous>:13 add:8 add:9 <anonymous>:13 <cell>:4",
    );
  });

  test("goes out to the caller, and over the callbacks on a line", async () => {
    const cell = lines(
      "async function load(n: number) {",
      "  await 0",
      "  return n",
      "}",
      "const loaded = await load(1)",
      "const doubled = [1, 2, 3].map((n) => n * 2)",
      "doubled",
    );
    await debug.breakIn(cell, 3);
    expect(await debug.trace(cell, "stepOut")).toBe("load:3 <cell>:6");
    await debug.breakIn(cell, 6);
    expect(await debug.trace(cell, "next")).toBe("<cell>:6 <cell>:7");
  });
});

describe("pausing", () => {
  test.each([
    ["spins", "for (;;) { spins++ }"],
    ["prints", "for (;;) { spins++; console.log('') }"],
    ["spins in a package", "require('spin')()"],
    ["waits", "for (;;) { spins++; await new Promise((done) => setTimeout(done, 5)) }"],
  ])("stops a cell that %s, and an interrupt then ends it there", async (_, loop) => {
    kernel.write("node_modules/spin/index.js", "module.exports = () => { for (;;); }");
    const request = await kernel.begin(`var spins = 0\n${loop}`);
    await debug.ask("inspectVariables");
    await debug.ask("pause");
    const { reason, stack } = (await debug.stopped())!;
    expect([reason, stack.at(-1)]).toEqual(["pause", "<cell>:2"]);
    const spins = await debug.evaluate("spins");
    await kernel.interrupt();
    expect((await kernel.finish(request)).shown).toContain("Interrupted");
    expect(String(await kernel.value("spins"))).toBe(spins);
    expect((await debug.ask("debugInfo")).stoppedThreads).toEqual([]);
  });

  test("a breakpoint can be set in a loop that is running, and turning off lets it go on", async () => {
    const cell = "var going = true\nwhile (going) {\n  Math.sqrt(2)\n}\n'left'";
    const request = await kernel.begin(cell);
    await debug.breakIn(`console.log(); ${cell}`, 3);
    expect((await debug.stopped())!.stack).toEqual(["<cell>:3"]);
    await debug.evaluate("going = false");
    await debug.ask("disconnect");
    expect((await kernel.finish(request)).shown).toContain("left");
    expect((await kernel.run("debugger; 1 + 1")).shown).toContain("2");
  });

  test("an interrupt ends a callback that is paused, and an evaluation that spins", async () => {
    await kernel.run(
      "var ran = []; setImmediate(() => { debugger; ran.push(1) }); setImmediate(() => ran.push(2))",
    );
    await debug.stopped();
    const spinning = debug.evaluate("console.log('spinning'); for (;;);").catch(String);
    await kernel.until(() => kernel.published.some((m) => m.content.text === "spinning\n"));
    await kernel.interrupt();
    expect(await spinning).toContain("interrupted");
    expect(await debug.evaluate("ran.length")).toBe("0");
    await kernel.interrupt();
    const seen = async () => (await debug.ask("evaluate", { expression: "ran.length" })).result;
    while ((await seen()) === "0");
    await kernel.attempt("await new Promise(setImmediate)");
    expect(await kernel.value("ran")).toEqual([2]);
  });

  test("exceptions stop where they are thrown, or only if nothing catches them", async () => {
    const fail = lines("function fail(why: string) {", "  throw new RangeError(why)", "}");
    await kernel.run(`${fail}\nasync function later() { await 0; fail('late') }`);
    const caught =
      "try { fail('a') } catch {}\nawait later().catch(() => 0)\ntry { await later() } catch {}";
    await debug.ask("setExceptionBreakpoints", { filters: ["raised"] });
    expect(await debug.trace(caught, "continue")).toBe("fail:2 fail:2 fail:2");
    await debug.ask("setExceptionBreakpoints", { filters: ["uncaught"] });
    expect(await debug.trace(caught, "continue")).toBe("");
    expect(await debug.trace("await later()", "continue")).toBe("fail:2");
    expect(await debug.trace("\nJSON.parse('{')", "continue")).toBe("<cell>:2");
    const { reason, text, finish } = await runToStop("fail('too far')");
    expect([reason, text]).toEqual(["exception", "RangeError: too far"]);
    expect(await debug.variables("Locals")).toEqual({ "(exception)": text, why: '"too far"' });
    const failed = await finish();
    expect(failed.shown).toContain("too far");
    expect([failed.ok, (await kernel.run("1")).ok, failed.stderr]).toEqual([false, true, ""]);
  });
});

describe("variables", () => {
  test("have their typed names, open to any depth, and run no getter", async () => {
    await kernel.run(
      lines(
        "const URL = 'mine'; var reads = 0",
        "class Shape { #sides = [3, 4]; name = 'kite' }",
        "const data = { big: new Float64Array(1e6), map: new Map([['k', new Shape()]]), get lazy() { return ++reads } }",
        "function outer(step: bigint) { return function inner(File: number) { { const deep = step; debugger } } }",
      ),
    );
    const { finish } = await runToStop("outer(2n)(7)");
    expect(await debug.variables("Locals")).toEqual({ deep: "2n", File: "7" });
    expect(await debug.variables("Closure")).toEqual({ step: "2n" });
    const globals = await debug.variables("Globals");
    expect(globals).toMatchObject({ URL: '"mine"', Shape: "ƒ Shape" });
    expect(globals.data).toBe("{big: Float64Array(1000000), map: Map(1), lazy: (getter)}");
    expect(Object.keys(globals).join()).not.toMatch(/__tm|\u200d|timemachine|TM|console/);
    const shape = await debug.variables("Globals", "data", "map", '"k"');
    expect(shape).toEqual({ name: '"kite"', "#sides": "Array(2) [3, 4]" });
    const last = await debug.variables(
      "Globals",
      "data",
      "big",
      "[990000 … 999999]",
      "[999900 … 999999]",
    );
    expect(Object.keys(last).at(-1)).toBe("999999");
    expect(await debug.evaluate("[URL, File satisfies number, reads]")).toBe("[ 'mine', 7, 0 ]");
    await expect(debug.evaluate("nothing")).rejects.toThrow("nothing is not defined");
    await expect(debug.evaluate("await 1")).rejects.toThrow("cannot wait");
    await finish();
    const { variables } = await debug.ask("inspectVariables");
    expect(variables).toContainEqual(expect.objectContaining({ name: "URL", value: '"mine"' }));
  });

  test("a change made through the debugger is in the next checkpoint", async () => {
    await kernel.run(
      "const config = { depth: { max: 1 } }, list = [1]; function peek(n: number) { debugger; return n }",
    );
    await kernel.run("0");
    const { finish } = await runToStop("peek(1)");
    const variablesReference = await debug.reference("Globals", "config", "depth");
    await debug.ask("setVariable", { variablesReference, name: "max", value: "n + 8" });
    await debug.evaluate("list.push(2); n = 5; const kept = n * 2");
    await debug.evaluate("const triple = (x: number) => x * 3");
    expect(await debug.variables("Locals")).toEqual({ n: "5" });
    const copy = { srcVariableName: "n", dstVariableName: "Blob", srcFrameId: debug.frameId };
    await debug.ask("copyToGlobals", copy);
    expect((await finish()).shown).toContain("5");
    const changed = (await kernel.value("TM.n")) - 1;
    await kernel.run(`TM.past(${changed - 1})`);
    expect(await kernel.value("[config, list]")).toEqual([{ depth: { max: 1 } }, [1]]);
    await kernel.run(`TM.past(${changed})`);
    const after = await kernel.value("[config.depth.max, list, kept, Blob, triple(2)]");
    expect(after).toEqual([9, [1, 2], 10, 5, 6]);
  });
});

test("bad requests fail with their cause", async () => {
  await expect(debug.ask("toString")).rejects.toThrow('no command "toString"');
  await expect(debug.ask("next")).rejects.toThrow("not paused");
  await expect(debug.ask("scopes", { frameId: 9999 })).rejects.toThrow("9999");
  await expect(debug.breakIn("1", 0)).rejects.toThrow("line must be a whole number");
  await expect(debug.breakInFile("a.ts", 1)).rejects.toThrow("absolute path");
  await expect(debug.ask("setExceptionBreakpoints", { filters: ["x"] })).rejects.toThrow('not "x"');
  await debug.ask("disconnect");
  await expect(debug.evaluate("1")).rejects.toThrow("debugger is off");
});

test("restored functions stop on their cell's lines, after a crash and after a restart", async () => {
  const cell = lines(
    "const unrelated = 1",
    "function counter(count: number) {",
    "  return (by: number) => {",
    "    count += by",
    "    return count",
    "  }",
    "}",
    "class Account { #total = 0",
    "  pay(n: number) {",
    "    return this.#total += tick(n)",
    "  } }",
    "const tick = counter(10), account = new Account()",
  );
  // Earlier tests have left values that cannot be saved.
  kernel = await kernel.restart();
  debug = await new DebugClient(kernel).attach();
  await kernel.run(cell);
  async function check(before: number) {
    const { stack, frames, finish } = await runToStop("account.pay(1)");
    expect(stack).toEqual(["<anonymous>:5", "pay:10", "<cell>:1"]);
    expect(frames[0].source.path).toBe((await debug.ask("dumpCell", { code: cell })).sourcePath);
    expect(await debug.variables("Closure")).toEqual({ count: String(before + 1) });
    expect(await debug.evaluate("this.#total >= 0", frames[1].id)).toBe("true");
    await debug.evaluate("count += by * 100");
    await finish();
  }
  await debug.breakIn(cell, 1, { line: 5, condition: "count > 10" });
  const crash = await runToStop("debugger; process.kill(process.pid, 'SIGKILL')");
  expect((await crash.finish()).shown).toContain("Crashed");
  await check(10);
  await debug.breakIn(cell);
  const { finish } = await runToStop("((paused: number) => { debugger })(1)");
  await debug.evaluate("const tied = () => paused, free = (n: number) => n + 1");
  await finish();

  kernel = await kernel.restart();
  debug = await new DebugClient(kernel).attach();
  const { inexact } = await kernel.rpc("history.resume");
  expect(inexact).toEqual([{ name: "tied", reason: expect.stringContaining("the debugger") }]);
  expect(await kernel.value("free(1)")).toBe(2);
  await debug.breakIn(cell, 5);
  await check(111);
  await debug.breakIn(cell);
  await debug.breakIn("tick(1)", 1);
  expect(await debug.trace("tick(1)", "stepIn")).toBe(
    "<cell>:1 <anonymous>:4 <anonymous>:5 <cell>:1",
  );
});

test("a restored function is shown in the latest saved cell that defined it", async () => {
  const definition = "function triple(n: number) { debugger; return 3 * n }";
  const latest = lines("const version = 2", definition);
  kernel = await kernel.restart();
  await kernel.run(definition);
  await kernel.run(latest);
  kernel = await kernel.restart();
  debug = await new DebugClient(kernel).attach();
  await kernel.rpc("history.resume");
  const { stack, frames, finish } = await runToStop("triple(1)");
  const { content } = await debug.ask("source", { source: frames[0].source });
  await finish();
  expect([stack[0], content]).toEqual(["triple:2", latest]);
});
