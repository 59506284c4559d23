import { startKernel, stopKernels } from "../../testing";

let kernel;
beforeAll(async () => {
  kernel = await startKernel();
  // Live answers do not wait for the types to load.
  while (!(await complete("Math.abs(1).toF")).length);
});
afterAll(stopKernels);

/** `|` marks the cursor, which is otherwise at the end. */
function ask(type: string, marked: string, more = {}) {
  const cursor_pos = marked.includes("|") ? marked.indexOf("|") : marked.length;
  return kernel.request("shell", type, { code: marked.replace("|", ""), cursor_pos, ...more });
}
const complete = async (marked: string) => (await ask("complete_request", marked)).matches;
const help = async (marked: string, detail_level = 0) =>
  (await ask("inspect_request", marked, { detail_level })).data["text/plain"];

test("live values complete where types know nothing", async () => {
  await kernel.run(`TM.assign({ loaded: JSON.parse('{ "rows": [{ "größe": 1, "a b": 2 }] }') })`);
  expect(await complete("loade")).toEqual(["loaded"]);
  expect(await complete("f(loaded.rows[0].gr|, 1)")).toEqual(["größe"]);
  expect(await complete('loaded.rows[0]["a')).toEqual(["a b"]);
});

test("types come from cells with JSX, and widgets have theirs", async () => {
  await kernel.run("const tag = () => <b>a</b>, size = () => 1");
  expect(await complete("size().toFi")).toEqual(["toFixed"]);
  expect(await complete("<i>{Jupyter.widgets.slider().value.toFi|}</i>")).toEqual(["toFixed"]);
});

test("completion and help run no getter, trap or call", async () => {
  await kernel.run(`let ran = 0
    const spy: any = { get lazy() { ran++ }, get [Symbol.toStringTag]() { ran++ }, call() { ran++ } }
    const traps = new Proxy({}, { get: () => void ran++ })
    const proxy: any = new Proxy({}, traps), heir = Object.create(proxy)
    Object.defineProperty(globalThis, "tricky", { get: () => ran++, configurable: true })`);
  await kernel.run("ran = 0");
  expect(await complete("spy.la")).toEqual(["lazy"]);
  for (const code of ["spy", "spy.lazy", "spy.call()", "proxy", "proxy.a", "heir", "tricky"]) {
    await complete(`${code}.`);
    await help(code, 1);
  }
  expect(await kernel.value("ran")).toBe(0);
});

test("types come from earlier cells, where the latest declaration wins", async () => {
  await kernel.run('const make = () => "text"; const before = () => make()');
  await kernel.run("interface Options { alpha: number }\nconst make = (o: Options) => [o]");
  await kernel.attempt("const make = = 1");
  expect(await complete("make({ al")).toEqual(["alpha"]);
  expect(await complete("make(null!)[0].al")).toEqual(["alpha"]);
  expect(await complete("before().toUpp")).toEqual(["toUpperCase"]);
  expect(await complete("let o: Opti")).toEqual(["Options"]);
  const { metadata } = await ask("complete_request", "before().trimE");
  expect(metadata._jupyter_types_experimental).toEqual([
    { start: 9, end: 14, text: "trimEnd", type: "function", signature: "() => string" },
  ]);
});

test("types come from packages installed later, edited files, Node and the kernel", async () => {
  const draft = 'import { open } from "typed"; open().ha';
  expect(await complete(draft)).toEqual([]);
  kernel.write("node_modules/typed/index.d.ts", "export function open(): { handle: 1 }");
  await kernel.run("0");
  expect(await complete(draft)).toEqual(["handle"]);
  for (const key of ["first", "finally"]) {
    kernel.write("near.ts", `export default { ${key}: 1 }`);
    expect(await complete('import near from "./near"; near.fi')).toEqual([key]);
  }
  expect(await complete('import fs from "node:fs"; fs.statSync("").isDir')).toEqual([
    "isDirectory",
  ]);
  expect(await complete('import { job } from "timemachine"; job(1).can')).toEqual(["cancel"]);
});

test("the declarations cover every member of TM and Jupyter", async () => {
  for (const name of ["TM", "Jupyter"]) {
    const typed = await complete(`(() => ${name})().`);
    expect(typed.sort()).toEqual(await kernel.value(`Object.keys(${name}).sort()`));
  }
});

test("a variable that a rewind took away is not offered", async () => {
  const { n } = await kernel.run("0");
  await kernel.run("const fleeting = 1");
  expect(await complete("fleet")).toEqual(["fleeting"]);
  await kernel.run(`TM.past(${n})`);
  expect(await complete("fleet")).toEqual([]);
});

test("paths and magics complete", async () => {
  kernel.write("data/flights.csv", "");
  expect(await complete('read("data/fl')).toEqual(["data/flights.csv"]);
  expect(await complete("%%t")).toEqual(["%%time", "%%thread"]);
  expect(await complete("%%time\nMath.flo")).toEqual(["floor"]);
});

test("help gives the signature and doc comment of the enclosing call", async () => {
  await kernel.run(
    "/** Area. */\nfunction area(w: number, h: number) { return w * h }\nconst w = 2",
  );
  expect(await help("area(w, [(3")).toBe("area(w: number, h: number): number\n\nArea.");
  expect(await help("area(1, 2)", 1)).toContain("return w * h");
  expect(await help("area(1, 2)\nw")).toBe("const w: 2\n\nValue: 2");
  expect(await help("(w: string) => w")).toBe("(parameter) w: string");
  expect(await help("area(1, 2);")).toBeUndefined();
  expect(await help("TM.past(")).toContain("Rewinds the variables");
});

test("help on a function with no type falls back on its live parameters", async () => {
  await kernel.run("TM.assign({ loose(first, second = (2)) {} })");
  expect(await help("Math.abs(loose(")).toBe("loose(first, second = (2))");
});

test("a live signature has no blanks where its types were", async () => {
  await kernel.run('TM.assign({ gappy(w: number, h?: number, s: string = "a  b"): void {} })');
  expect(await help("gappy(")).toBe('gappy(w, h, s = "a  b")');
});

test("a function that returns any keeps its declared signature", async () => {
  expect(await help("TM.past")).toMatch(/past\(ref: (TimeMachine\.)?Ref, options\?/);
});

test("help follows the current branch, through rewinds, restarts and unsaved cells", async () => {
  const a = "area(w: number, h: number): number\n\nDoc A.";
  const b = "area(r: number): number\n\nDoc B.";
  const first = await kernel.run("/** Doc A. */ function area(w: number, h: number) { return w }");
  const second = await kernel.run("/** Doc B. */ function area(r: number) { return r }");
  expect(await help("area(")).toBe(b);
  await kernel.run(`TM.past(${first.n})`);
  expect(await help("area(")).toBe(a);
  await kernel.rpc("history.rewind", { ref: second.n });
  expect(await help("area(")).toBe(b);
  await kernel.run(`TM.past(${first.n})`);
  kernel = await kernel.restart();
  await kernel.run("TM.resume()");
  expect(await help("area(")).toBe(a);
  await kernel.run("/** Cleared. */ function gone() {}");
  expect(await help("gone(")).toContain("Cleared.");
  await kernel.run("TM.clearPast()");
  await kernel.run("TM.saving(false)");
  await kernel.run("/** Unsaved. */ function area() {}");
  expect(await help("area(")).toContain("Unsaved.");
  expect(await help("gone(")).toContain("Cleared.");
});
