import { stripVTControlCharacters } from "node:util";
import { startKernel, stopKernels } from "../../testing";

let kernel;
beforeAll(async () => (kernel = await startKernel()));
afterAll(stopKernels);

/** The traceback, with the failing cell's own number as `n`. */
async function traceback(code: string): Promise<string> {
  const cell = await kernel.attempt(code);
  const text = stripVTControlCharacters(cell.of("error")[0].traceback.join("\n"));
  return text.replaceAll(`In[${cell.n}]`, "In[n]");
}

test("a traceback holds each typed line with a caret, and nothing of the kernel's", async () => {
  const { n } = await kernel.run(
    "enum E { A }\nfunction parse(text: string): E {\n  return JSON.parse(text);\n}",
  );
  expect((await traceback('type T = E\nconst t: T = parse("{")')).split("\n").slice(1)).toEqual([
    "    at JSON.parse",
    `    at parse (In[${n}]:3:15)`,
    "      3 | return JSON.parse(text);",
    "        |             ^",
    "    at In[n]:2:14",
    '      2 | const t: T = parse("{")',
    "        |              ^",
  ]);
});

test("a syntax error points into the cell", async () => {
  expect(await traceback("const a = 1\r\nconst b = = 2")).toMatch(
    /^SyntaxError: .*\n {4}at In\[n\]:2:11\n.*2 \| const b = = 2\n +\| {11}\^$/,
  );
});

test.each([
  ["throws.ts", "enum E { A }\n\nthrow new Error(E[0])", "throws.ts:3:7"],
  ["throws.cts", "enum E { A }\n\nthrow new Error(E[0])", "throws.cts:3:7"],
  ["broken.ts", "const a = 1\nlet b: = 2", "broken.ts:2:8"],
  ["broken.mjs", "export const a = 1\nlet b = = 2", "broken.mjs:2:9"],
])("a fault in %s points at the typed line", async (name, text, place) => {
  kernel.write(name, text);
  const shown = await traceback(`await import("./${name}")`);
  expect(shown).toContain(`at ${place}\n`);
  expect(shown).toContain(text.split("\n").at(-1));
  expect(shown).not.toMatch(/node:|runtime\.cjs|\?v=/);
});

test("causes and aggregated errors are shown, even in a cycle", async () => {
  const shown = await traceback(`class Mine extends Error {}
    const inner = new Mine("inner"), outer = new AggregateError([inner, 5], "many", { cause: "why" })
    inner.cause = outer; throw outer`);
  expect(shown.split("\n").filter((line) => !/^ +(at |\d* \|)/.test(line))).toEqual([
    "AggregateError: many",
    "  [1 of 2] Mine: inner",
    "  Caused by AggregateError: many",
    "  [2 of 2] 5",
    "Caused by why",
  ]);
});

test("recursion is folded", async () => {
  const shown = await traceback("const ping = () => pong(), pong = () => ping(); ping()");
  expect(shown).toMatch(/\d+ more calls/);
  expect(shown.split("\n").length).toBeLessThan(20);
});

test("the depths of a package are folded", async () => {
  kernel.write(
    "node_modules/deep/index.js",
    "const f = (exports.f = (n) => n ? f(n - 1) : null.x)",
  );
  expect((await traceback('require("deep").f(9)')).split("\n").slice(2, 6)).toEqual([
    expect.stringContaining("index.js:1:"),
    "    … 7 more calls in packages",
    expect.stringContaining("index.js:1:"),
    "    at In[n]:1:17",
  ]);
});

test("a caught error prints none of the kernel's frames", async () => {
  const cell = await kernel.run('try { JSON.parse("{") } catch (error) { console.log(error) }');
  expect(cell.stdout.trim().split("\n").at(-1)).toContain(`at In[${cell.n}]:1:`);
});

test("a caught error that the kernel threw has only the cell in its own stack", async () => {
  const { stdout } = await kernel.run(
    "try { TM.past(-1) } catch ({ stack }) { console.log(stack) }",
  );
  expect(stdout).toMatch(/^Error: State -1 was not saved.\n {4}at In\[\d+\]:\d+:\d+\n$/);
});

test("a stack quoted in a message adds no frames", async () => {
  const shown = await traceback('throw new Error("a\\n    at fake (other.js:1:1)")');
  expect(shown.split("\n").filter((line) => line.startsWith("    at fake"))).toHaveLength(1);
});

test.each([
  ["404", "Uncaught 404"],
  ["undefined", "Uncaught undefined"],
  ['Symbol("s")', "Uncaught Symbol(s)"],
  ["{ code: 7, toString() { throw 1 } }", "code: 7"],
  ["new Proxy({}, { get() { throw 1 }, getPrototypeOf() { throw 1 } })", "Proxy"],
  ['Object.defineProperty(new RangeError(), "message", { get() { throw 1 } })', "RangeError"],
])("throwing %s is reported", async (value, text) => {
  expect(await traceback(`throw ${value}`)).toContain(text);
});

test("a job's traceback leads to the cells that its functions were typed in", async () => {
  const { n } = await kernel.run(
    "const risky = ((left: number) => () => {\n  left--; return (null as any)[left].x;\n})(1)",
  );
  const job = await kernel.run("TM.thread(() => {\n  const got = risky();\n})");
  await kernel.until(() => job.shown.includes("TypeError") && job.shown.includes("^"));
  expect(job.shown).toContain(`In[${n}]:2:31`);
  expect(job.shown).toContain("2 | left--; return (null as any)[left].x;");
  expect(job.shown).toContain(`In[${job.n}]:2:15`);
});

test("a failed cell's checkpoint shows its error, and has no result", async () => {
  const { n } = await kernel.attempt('throw new RangeError("far")');
  expect((await kernel.rpc("history.show", { ref: n })).display).toEqual({
    "text/plain": "RangeError: far",
  });
  expect((await kernel.run(`TM.past(${n})`)).bundles).toEqual([]);
});
