import { startKernel, stopKernels } from "../../../testing";
import { look } from "../testing/oracle";

afterEach(stopKernels);

test("a local file's variables, and a replaced Math.random, are part of history", async () => {
  let kernel = await startKernel();
  kernel.write(
    "seen.ts",
    "const seen: number[] = []; export const note = (n: number) => seen.push(n)",
  );
  kernel.write(
    "ids.ts",
    `import { note } from "./seen"; let last = 0;
     export class Id { static made = 0; n = ++last; static next() { Id.made++; return [new Id().n, note(last), Id.made] } }`,
  );
  const before = await kernel.run('import { Id } from "./ids"; const own = Math.random');
  const { n } = await kernel.run(
    'Id.next(); { let s = 1; Math.random = () => s++ / 10 } TM.label(TM.n, "it")',
  );
  const observe = "[Id.next(), Math.random()]";
  const expected = [[2, 2, 2], 0.1];
  expect(await look(kernel, `await TM.thread(() => ${observe}).done`)).toEqual(expected);
  await kernel.run(`${observe}; TM.past(${n})`);
  expect(await look(kernel, observe)).toEqual(expected);
  await kernel.run(`TM.past(${before.n})`);
  expect(await kernel.value("[Math.random === own, Id.next()]")).toEqual([true, [1, 1, 1]]);

  kernel = await kernel.restart();
  expect((await kernel.run('TM.past("it")')).stderr).toBe("");
  expect(await look(kernel, observe)).toEqual(expected);
});

test("a function whose module holds a live resource is named, and still works", async () => {
  let kernel = await startKernel();
  kernel.write(
    "feed.mjs",
    "const steps = (function* () { for (let n = 0; ; ) yield n++ })(); export const next = () => steps.next().value",
  );
  await kernel.run('import { next } from "./feed.mjs"; next()');
  expect(await look(kernel, "await TM.thread(() => next()).done")).toBe(0);
  kernel = await kernel.restart();
  expect((await kernel.run("TM.resume()")).stderr).toContain(
    "next: Its module holds a live Generator",
  );
  expect(await kernel.value("next()")).toBe(0);
});

test("a package's table is still saved once it holds functions, in a new process too", async () => {
  let kernel = await startKernel();
  kernel.write("node_modules/filters/package.json", '{ "type": "module" }');
  kernel.write(
    "node_modules/filters/index.js",
    "const all = {}; export const add = (name, fn) => { all[name] = fn }, run = (name) => all[name]()",
  );
  await kernel.run('import { add, run } from "filters"');
  await kernel.run('add("a", () => 1)');
  kernel = await kernel.restart();
  expect((await kernel.run("TM.resume()")).stderr).toBe("");
  expect(await kernel.value('run("a")')).toBe(1);
  const { n } = await kernel.run('add("a", () => 2)');
  await kernel.run('add("a", () => 3)');
  expect((await kernel.run(`TM.past(${n})`)).stderr).toBe("");
  expect(await kernel.value('run("a")')).toBe(2);
});

test("a package's entry loads before the inner module that an instance leads to", async () => {
  let kernel = await startKernel();
  const files = {
    "package.json": '{ "type": "module", "version": "1.0.0" }',
    "index.js": `import { Sheet, rules } from "./sheet.js"; rules.twice = (n) => 2 * n;
      export const build = (n) => new Sheet(n)`,
    "sheet.js": `export const rules = {};
      export class Sheet { constructor(n) { this.n = n } run(name) { return rules[name](this.n) } }`,
  };
  for (const [name, text] of Object.entries(files))
    kernel.write(`node_modules/sheets/${name}`, text);
  await kernel.run('const sheet = (await import("sheets")).build(4)');
  expect(await look(kernel, 'await TM.thread(() => sheet.run("twice")).done')).toBe(8);
  kernel = await kernel.restart();
  expect((await kernel.run("TM.resume()")).stderr).toBe("");
  expect(await kernel.value('sheet.run("twice")')).toBe(8);
});

test("an export keeps its state though its module also makes it a global", async () => {
  let kernel = await startKernel();
  kernel.write(
    "node_modules/rounding/index.js",
    "globalThis.rounding = exports; exports.digits = 4; exports.round = (n) => n.toFixed(exports.digits)",
  );
  await kernel.run('import numbers from "rounding"; numbers.digits = 2');
  expect(await look(kernel, "await TM.thread(() => numbers.round(1)).done")).toBe("1.00");
  kernel = await kernel.restart();
  expect((await kernel.run("TM.resume()")).stderr).toBe("");
  expect(await kernel.value("numbers.round(1)")).toBe("1.00");
});

test("an import is named while its settings hold a live resource", async () => {
  const kernel = await startKernel();
  kernel.write("node_modules/client/package.json", '{ "type": "module" }');
  kernel.write(
    "node_modules/client/index.js",
    "export const get = () => get.defaults.retries; get.defaults = { retries: 1 }",
  );
  const before = await kernel.run('import { get } from "client"');
  const { n } = await kernel.run("get.defaults.ids = (function* () {})(); 0");
  expect((await kernel.run(`TM.past(${n})`)).stderr).toContain(
    "get: Its module holds a live Generator",
  );
  expect((await kernel.run(`TM.past(${before.n})`)).stderr).toBe("");
  expect(await kernel.value("Object.keys(get.defaults)")).toEqual(["retries"]);
});

test("after an upgrade, only what it can matter to is named, with both versions", async () => {
  let kernel = await startKernel();
  const install = (name, version, field, extra = "") => {
    kernel.write(`node_modules/${name}/package.json`, JSON.stringify({ version, type: "module" }));
    const code = `export class Sum { add(n) { return (this.${field} = (this.${field} ?? 0) + n) } } export const zero = () => 0; ${extra}`;
    kernel.write(`node_modules/${name}/index.js`, code);
  };
  const names = ["major", "edited", "patched"];
  for (const name of names) install(name, "1.0.0", "sum");
  for (const name of names)
    await kernel.run(`const ${name} = new (await import("${name}")).Sum(); ${name}.add(2)`);
  await kernel.run('import { zero } from "major"');
  install("major", "2.0.0", "sum");
  install("edited", "1.0.1", "total");
  install("patched", "1.1.0", "sum", "export const one = () => 1");

  kernel = await kernel.restart();
  expect((await kernel.rpc("history.resume")).inexact).toEqual([
    { name: "edited", reason: expect.stringContaining("edited was 1.0.0, and is now 1.0.1") },
    { name: "major", reason: expect.stringContaining("major was 1.0.0, and is now 2.0.0") },
  ]);
  expect(await kernel.value("[patched.add(1), zero()]")).toEqual([3, 0]);
});
