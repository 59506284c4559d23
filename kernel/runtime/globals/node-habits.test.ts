import { join } from "node:path";
import { startKernel, stopKernels, type TestKernel } from "../../testing";

let kernel: TestKernel;

beforeAll(async () => {
  kernel = await startKernel();
  await kernel.run(`import readline from "node:readline"; import promises from "node:readline/promises";
    const streams = () => ({ input: process.stdin, output: process.stdout })`);
});
afterAll(stopKernels);

/** Runs a cell that must ask for exactly these answers. Returns its result, and what it asked. */
async function answering(code: string, ...answers: string[]) {
  const before = kernel.questions.length;
  const id = kernel.execute(code, { allow_stdin: true });
  for (const [index, value] of answers.entries()) {
    const { header } = await kernel.until(() => kernel.questions[before + index]);
    kernel.send("stdin", "input_reply", { value }, { parent: header });
  }
  const cell = await kernel.finish(id);
  return [cell.shown, ...kernel.questions.slice(before).map(({ content }) => content.prompt)];
}

test("readline and process.stdin ask the front end, and only when a line is wanted", async () => {
  const pause = "await new Promise((done) => setTimeout(done, 50))";
  expect(
    await answering(
      `const rl = promises.createInterface(streams()); const a = await rl.question("A? "); ${pause};
       const b = await rl.question("B? "); rl.close(); a + b`,
      "x",
      "é",
    ),
  ).toEqual(["'xé'", "A? ", "B? "]);
  expect(
    await answering(
      `const rl = readline.createInterface(streams());
       rl.question("1", (a) => rl.question("2", (b) => (console.log(a, b), rl.close())))`,
      "x",
      "y",
    ),
  ).toEqual(["x y\n", "1", "2"]);
  expect(
    await answering(
      `const lines = [], rl = readline.createInterface(streams());
       for await (const line of rl) { if (!line) break; lines.push(line) } rl.close(); lines`,
      "x",
      "y",
      "",
    ),
  ).toEqual(["[ 'x', 'y' ]", "", "", ""]);
  const whole = `String(Buffer.concat(await Array.fromAsync(process.stdin)))`;
  expect(await answering(whole, "x", "\x04")).toEqual(["'x\\n'", "", ""]);
  const one = `String(await new Promise((done) => process.stdin.once("data", done)))`;
  expect(await answering(`const got = ${one}; ${pause}; got`, "x")).toEqual(["'x\\n'", ""]);
  expect(await answering(one, "y")).toEqual(["'y\\n'", ""]);
});

test("where nobody can answer, a question fails and the input is empty", async () => {
  const cell = await kernel.attempt(`await promises.createInterface(streams()).question("?")`);
  expect(cell.error).toContain("does not take input");
  expect(await kernel.value("await Array.fromAsync(readline.createInterface(streams()))")).toEqual(
    [],
  );
});

test("a promise shows its value or its error when it settles, and holds nothing up", async () => {
  const value = await kernel.run("const p = Promise.withResolvers(); p.promise");
  const error = await kernel.run("const q = Promise.withResolvers(); q.promise");
  await kernel.run("p.resolve(Jupyter.html`<b>`); q.reject(new Error('late'))");
  await kernel.until(() => value.bundles[1] && error.stderr);
  expect(value.bundles[1]["text/html"]).toBe("<b>");
  expect(error.stderr.match(/Uncaught/g)).toHaveLength(1);
  expect((await kernel.run("Promise.resolve(1)")).bundles).toHaveLength(1);
});

test("import.meta knows the notebook, and follows it to a new name", async () => {
  expect(await kernel.value("import.meta.filename")).toBe(join(kernel.folder, "a.ipynb"));
  await kernel.rpc("notebook.attach", { path: kernel.write("b.ipynb", "{}") });
  expect(await kernel.value("import.meta.url")).toMatch(/^file:.*\/b\.ipynb$/);
});

test("a failing test says why, and so does a failing hook", async () => {
  const cell =
    await kernel.run(`import { test, suite, before } from "node:test"; import assert from "node:assert";
    test("adds", () => assert.strictEqual(1 + 1, 3));
    suite("set up", () => { before(() => { throw new Error("no database") }); test("reads") });
    Deno.test("steps", (t) => t.step("first", () => Promise.reject(new Error("no file"))))`);
  await kernel.until(() => cell.stdout.includes("✖ steps"));
  expect(cell.shown).toMatch(/✖ adds[^]*2 !== 3[^]*Error: no database[^]*Error: no file/);
});
