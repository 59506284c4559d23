import { rmSync } from "node:fs";
import { join } from "node:path";
import { startKernel, stopKernels } from "../../../testing";

let kernel;
beforeEach(async () => (kernel = await startKernel()));
afterEach(stopKernels);

const write = (files: object) => Object.entries(files).forEach(([f, s]) => kernel.write(f, s));
const remove = (name: string) => rmSync(join(kernel.folder, name), { recursive: true });

async function inJob(expression: string) {
  const { n } = await kernel.run(`TM.thread(() => (${expression}))`);
  return kernel.value(`await TM.job(${n}).done`);
}

async function resume() {
  kernel = await kernel.restart({ kill: true });
  return (await kernel.run("TM.resume()")).stderr;
}

const KINDS = {
  TypeScript: {
    "m.ts": 'import { k } from "./lib/dep"; export const g = (): number => k',
    "lib/dep.ts": "export const k: number = 1",
  },
  "top-level await": {
    "m.mjs": 'import { k } from "./lib/dep.mjs"; export const g = () => k',
    "lib/dep.mjs": "export const k = await 1",
  },
  CommonJS: {
    "m.cjs": 'require("./first.cjs"); const { k } = require("./lib/dep"); exports.g = () => k',
    "first.cjs": 'require("./lib/dep"); require("node:path")',
    "lib/dep.js": "exports.k = 1",
  },
  "JSON in an ES module": {
    "m.js": 'import { k } from "./lib/dep.json"; export const g = () => k',
    "lib/dep.json": '{ "k": 1 }',
  },
  "a mixture": {
    "m.ts": 'import { k } from "./a.cjs"; export const g = () => k',
    "a.cjs": 'exports.k = require("./b.mjs").k * require("./lib/dep.json").k',
    "b.mjs": 'import d from "./lib/dep.json"; export const { k } = d',
    "lib/dep.json": '{ "k": 1 }',
  },
};

test.each(Object.entries(KINDS))("%s outlasts an edit and a deletion", async (_, files) => {
  write(files);
  const [main, dep] = [Object.keys(files)[0], Object.keys(files).at(-1)];
  await kernel.run(`import { g } from "./${main}"; import * as all from "./${main}"`);
  const hash = await kernel.value("TM.hash(g)");
  kernel.write(dep, files[dep].replace("1", "2"));
  expect(await inJob("[g(), all.g === g]")).toEqual([1, true]);
  expect(await resume()).toBe("");
  expect(await kernel.value("[g(), TM.hash(g)]")).toEqual([1, hash]);
  expect(await kernel.value(`(await import("./${main}")).g()`)).toBeGreaterThan(1);
  await kernel.run("const again = [g]");
  [main, "lib"].forEach(remove);
  expect(await resume()).toBe("");
  expect(await inJob("again[0]()")).toBe(1);
});

test("a queued job sees a file as it was, and returns instances of the notebook's class", async () => {
  write({ "p.ts": "export class P { v = 1 }", "c.cjs": "exports.f = () => 1" });
  await kernel.rpc("settings.set", { maxJobs: 1 });
  await kernel.run('import { P } from "./p"; const { f } = require("./c.cjs")');
  const blocker = await kernel.run("TM.thread(() => { for (;;); })");
  const { n } = await kernel.run("TM.thread(() => [new P(), f()])");
  write({ "p.ts": "export class P { v = 2 }", "c.cjs": "exports.f = () => 2" });
  await kernel.run(`await import("./p"); TM.job(${blocker.n}).cancel()`);
  await kernel.run(`const [p, one] = await TM.job(${n}).done`);
  expect(await kernel.value("[p.v, one, p instanceof P]")).toEqual([1, 1, true]);
});

test("a restore leaves the data of an edited file alone", async () => {
  const files = (a: number) => ({
    "d.json": `{ "a": ${a} }`,
    "t.ts": `export const cfg = { a: ${a} }`,
    "c.cjs": `module.exports = { a: ${a} }`,
    "via.ts": 'import d from "./d.json"; export const via = { ...d }',
  });
  const imports = `import d from "./d.json"; import { cfg } from "./t"; import { via } from "./via"
    const c = require("./c.cjs"), j = require("./d.json")`;
  const read = "[d, cfg, via, c, j].map(({ a }) => a).join('')";
  write(files(1));
  await kernel.run(imports);
  write(files(2));
  expect(await resume()).toBe("");
  expect(await kernel.value(read)).toBe("11111");
  await kernel.run(imports);
  expect(await kernel.value(read)).toBe("22222");
});

test("old versions share what they shared, and files that are unchanged stay the current ones", async () => {
  write({
    "base.ts": "export class Base {}",
    "dep.ts": 'import "./m"; export const cfg = { a: 1 }',
    "m.ts": `import { cfg } from "./dep"; import { Base } from "./base"
      export const read = () => cfg.a, make = () => new Base()`,
  });
  await kernel.run('import { cfg } from "./dep"; import { read, make } from "./m"; cfg.a = 5');
  write({ "dep.ts": "export const cfg = { a: 2 }" });
  expect(await inJob("[cfg.a++, read()]")).toEqual([5, 6]);
  expect(await resume()).toBe("");
  expect(await kernel.value("[cfg.a++, read()]")).toEqual([5, 6]);
  const fresh = '[(await import("./m")).read(), make() instanceof (await import("./base")).Base]';
  expect(await kernel.value(fresh)).toEqual([2, true]);
});

test("sources that are too long to keep are named once they change", async () => {
  const big = (k: number) => JSON.stringify({ k, pad: "x".repeat(5e6) });
  write({ "big.json": big(1), "m.ts": 'import d from "./big.json"; export const g = () => d.k' });
  await kernel.run('import { g } from "./m"');
  expect(await inJob("g()")).toBe(1);
  write({ "big.json": big(2) });
  expect(await resume()).toContain("g from m.ts, which has changed since");
});

test("a file that an ES module reads with its own require is named once it changes", async () => {
  write({
    "dep.cjs": "exports.k = 1",
    "m.mjs": `import { createRequire } from "node:module"
      const { k } = createRequire(import.meta.url)("./dep.cjs"); export const g = () => k`,
  });
  await kernel.run('import { g } from "./m.mjs"');
  expect(await inJob("g()")).toBe(1);
  write({ "dep.cjs": "exports.k = 2" });
  expect(await resume()).toContain("g from m.mjs, which has changed since");
});

test("two versions of a file come back side by side, and tracebacks quote the old text", async () => {
  const cells = ["const one = require('./c.cts'), first = await import('./e')"];
  cells.push("const two = require('./c.cts'), second = await import('./e')");
  for (const [v, cell] of cells.entries()) {
    write({
      "c.cts": `export class C { v: number = ${v} }\nexport function fail() { throw Error("c" + ${v}) }`,
      "e.ts": `const make = (n: number) => () => n; export const closure = () => make(${v})`,
    });
    await kernel.run(`${cell}; var made = [...(made ?? []), (await import("./e")).closure()]`);
  }
  await kernel.run("const old = new one.C()");
  const check = "[old instanceof one.C, old instanceof two.C, new two.C().v, made.map((f) => f())]";
  expect(await inJob(check)).toEqual([true, false, 1, [0, 1]]);
  expect(await resume()).toBe("");
  expect(await kernel.value(check)).toEqual([true, false, 1, [0, 1]]);
  expect((await kernel.attempt("one.fail()")).error).toContain('Error("c" + 0)');
});
