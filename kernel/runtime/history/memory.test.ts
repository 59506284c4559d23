import { startKernel, stopKernels, type TestKernel } from "../../testing";

afterAll(stopKernels);

describe("with a small heap", () => {
  let kernel: TestKernel;
  beforeAll(async () => {
    kernel = await startKernel({
      env: { NODE_OPTIONS: "--max-old-space-size=64 --max-semi-space-size=2 --expose-gc" },
    });
    await kernel.run(
      "const grid = (fill) => new Array(5e5).fill(fill); class Box { constructor(item) { this.item = item } }",
    );
  });

  const result = async (code: string) => (await kernel.run(code)).n;
  /** Pushes every earlier result out of the budget, and collects what `Out` has dropped. */
  async function age(cells = 3): Promise<void> {
    for (let cell = 0; cell < cells; cell++) await kernel.run(`grid(${cell}.25)`);
    await kernel.run("gc()");
  }
  const isDropped = (n: number) =>
    kernel.value(`"get" in Object.getOwnPropertyDescriptor(Out, ${n})`);

  test("Out drops large old results, and they read as before", async () => {
    const plain = await result("new Box(grid(0.5))");
    const text = await result('"ab".repeat(1e6)');
    await age(18);
    expect([await isDropped(plain), await isDropped(text)]).toEqual([true, true]);
    expect(await kernel.value(`Object.keys(Out).includes("${plain}")`)).toBe(true);
    const reads = `Out[${plain}] instanceof Box, Out[${plain}].item[9], Out[${plain}] === Out[${plain}], Out[${text}].length`;
    expect(await kernel.value(`[${reads}]`)).toEqual([true, 0.5, true, 2e6]);
  });

  test("Out[n] stays the live object, with later changes and with what it shares", async () => {
    const viaName = await result("var a; a = grid(1.5)");
    const again = await result("a");
    await kernel.run("void (a[0] = 7)");
    await kernel.run("a = null");
    const unsaved = await result("a = grid(2.5)");
    await kernel.run("a[0] = 8; a = null");
    const viaOut = await result("grid(3.5)");
    await kernel.run(`void (Out[${viaOut}][0] = 9)`);
    const wrapper = await result("var part = { n: 0 }; ({ part, data: grid(4.5) })");
    const whole = await result("({ note: {}, data: grid(5.5) })");
    const piece = await result(`Out[${whole}].note`);
    await age();
    await kernel.run(`part.n = 1; part = null; void (Out[${piece}].seen = true)`);
    await age();
    expect([await isDropped(viaName), await isDropped(whole)]).toEqual([true, true]);
    expect(await kernel.value(`[${viaName}, ${unsaved}, ${viaOut}].map((n) => Out[n][0])`)).toEqual(
      [7, 8, 9],
    );
    const shared = `Out[${viaName}] === Out[${again}], Out[${wrapper}].part.n, Out[${whole}].note === Out[${piece}]`;
    expect(await kernel.value(`[${shared}]`)).toEqual([true, 1, true]);
  });

  test("a rewind brings back the object that Out gives, and a forgotten one is named", async () => {
    const made = await result("var b; b = grid(6.5)");
    const forgotten = await result("b = grid(7.5)");
    await kernel.run("b = null");
    await age();
    await kernel.rpc("history.rewind", { ref: made });
    await kernel.run("b[0] = 1; b = null");
    await age();
    expect(await kernel.value(`Out[${made}][0]`)).toBe(1);
    await kernel.run("TM.clearPast()");
    expect((await kernel.attempt(`Out[${forgotten}]`)).error).toContain(
      `The result of cell ${forgotten} is gone`,
    );
  });
});

test("dropping a table that nearly fills the heap needs no memory, after a recovery too", async () => {
  const kernel = await startKernel({ env: { NODE_OPTIONS: "--max-old-space-size=150" } });
  await kernel.run(
    "let rows = Array.from({ length: 1e6 }, (_, i) => ({ i, j: i })); console.log(process.pid)",
  );
  await kernel.attempt("process.exit()");
  await kernel.run("console.log(rows.length, process.pid)");
  await kernel.run("rows = null");
});

test("in a container, the heaps of the runtime and of its jobs add up to less than its limit", async () => {
  const limit = 2 ** 30;
  const mock = `data:text/javascript,process.constrainedMemory=()=>${limit}`;
  const kernel = await startKernel({ env: { NODE_OPTIONS: `--import=${mock}` } });
  const heap = 'require("node:v8").getHeapStatistics().heap_size_limit';
  const [notebook, job] = await kernel.value(`[${heap}, await TM.thread(() => ${heap}).done]`);
  const { maxJobs } = await kernel.rpc("settings.get");
  expect(notebook).toBeGreaterThan(limit / 3);
  expect(notebook + maxJobs * job).toBeLessThanOrEqual(limit * 0.75);
});
