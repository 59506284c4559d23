import { startKernel, stopKernels, type TestKernel } from "../testing";

let kernel: TestKernel;
beforeAll(async () => (kernel = await startKernel()));
afterAll(stopKernels);

const show = async (ref: unknown) => (await kernel.rpc("history.show", { ref })).checkpoint;

/** Runs each cell, and returns their numbers. */
async function runAll(...cells: string[]): Promise<number[]> {
  const numbers: number[] = [];
  for (const code of cells) numbers.push((await kernel.attempt(code)).n);
  return numbers;
}

async function originOf(name: string, ref?: number): Promise<number[]> {
  const { checkpoints } = await kernel.rpc("history.origin", { name, ref });
  return checkpoints.map(({ cell }) => cell);
}

describe("reads", () => {
  const SETUP = `let rate = 2, size = 3, list = [1], Date = 4;
    function scale(x) { return x * rate }
    const outer = () => scale(1), shadow = ((rate) => () => rate)(1);
    class Model { #k = 1; fit() { return size + this.#k } }; const model = new Model(); 0`;
  beforeAll(() => kernel.run(SETUP));

  test.each([
    ["rate", ["rate"]],
    ["Date + 1", ["Date"]],
    ["outer()", ["outer", "rate", "scale"]],
    ["model.fit()", ["model", "size"]],
    ["shadow()", ["shadow"]],
    ["list.map((rate) => rate + size)", ["list", "size"]],
    ["({ rate: 'size' }).rate // list", []],
    ["false && list", []],
    ["eval('rate') + globalThis['li' + 'st'].length", ["list", "rate"]],
    ["function unused() { return rate + list.length }", []],
    ["const twice = () => 2 * size; twice()", ["size"]],
    ["rate = 2; list = [1]; scale(rate) + list.length", ["scale"]],
    ["rate = rate + 0", ["rate"]],
    ["const typed: number = size as number", ["size"]],
    ["%%time\nsize", ["size"]],
    ["list.length; TM.checkpoint(); size; throw new Error()", ["list", "size"]],
    [SETUP, []],
  ])("of %s", async (code, reads) => {
    expect((await show((await kernel.attempt(code)).n)).reads).toEqual(reads);
  });

  test("a timer's reads between cells are no cell's, and hide none", async () => {
    const cell = await kernel.run("void setTimeout(() => console.log(list.length, model), 50)");
    await kernel.until(() => cell.stdout);
    expect((await show((await kernel.run("list[0]")).n)).reads).toEqual(["list"]);
  });

  test("seconds cover the whole cell", async () => {
    const { n } = await kernel.run("await new Promise((resolve) => setTimeout(resolve, 120))");
    expect((await show(n)).seconds).toBeGreaterThanOrEqual(0.1);
  });
});

describe("origins", () => {
  test("an assignment cuts off what came before it, even if it changes nothing", async () => {
    const [, , c, d, e] = await runAll(
      "let a = [0], n = 1",
      "a.push(n)",
      "n = 1",
      "a = [n]",
      "a.push(2)",
      "n++",
    );
    expect(await originOf("a")).toEqual([c, d, e]);
    expect(await originOf("a", d)).toEqual([c, d]);
    await expect(originOf("nope")).rejects.toThrow("has no variable nope");
  });

  test("a change through another name counts, and so does a use of what cannot be seen into", async () => {
    const [a, b, c] = await runAll("const inner = []", "const holder = { inner }", "inner.push(1)");
    expect(await originOf("holder")).toEqual([a, b, c]);
    const [d, e, f] = await runAll(
      "const it = [1, 2].values()",
      "const box = { it }",
      "box.it.next()",
    );
    expect(await originOf("it")).toEqual([d, e, f]);
  });

  test("a rewind leads to the cells that made what it brought", async () => {
    const [a, b] = await runAll("let p = [1]", "p = [2]; let q = 5", "p = [3]");
    await kernel.run(`TM.past(${a}, { only: ["p"] })`);
    expect(await originOf("p")).toEqual([a]);
    await kernel.rpc("history.rewind", { ref: a, keepNew: true });
    expect(await originOf("q")).toEqual([b]);
  });
});

describe("rewinding to before a cell", () => {
  test("goes to where the cell began, though it rewound or its job failed", async () => {
    const [first, , rewind] = await runAll("let at = 1", "at = 2", "TM.past(TM.n - 2)", "at = 4");
    expect((await kernel.run(`TM.past(${rewind}, { before: true })`)).result).toBeUndefined();
    expect(await kernel.value("at")).toBe(2);
    const job = await kernel.run(
      "at = 5; TM.thread(() => new Promise(() => setInterval(Object, 999)))",
    );
    await kernel.run(`TM.job(${job.n}).cancel(); await TM.job(${job.n}).done.catch(() => 0)`);
    await kernel.rpc("history.rewind", { ref: job.n, before: true });
    expect(await kernel.value("at")).toBe(2);
    await kernel.rpc("history.rewind", { ref: first + 1, before: true, only: ["at"] });
    expect(await kernel.value("at")).toBe(1);
  });

  test("refuses when that state is forgotten, and empties the notebook before its first cell", async () => {
    const [, b, c] = await runAll("let v = 1", "v = 2", "v = 3");
    await kernel.rpc("history.clear", { refs: [b] });
    expect((await kernel.attempt(`TM.past(${c}, { before: true })`)).error).toContain(
      `The state before ${c} has been forgotten.`,
    );
    await kernel.run("TM.past(1, { before: true })");
    expect(await kernel.value("[typeof v, typeof rate]")).toEqual(["undefined", "undefined"]);
  });
});
