import { startKernel, stopKernels } from "../../testing";

let kernel;
beforeAll(async () => (kernel = await startKernel()));
afterAll(stopKernels);

function writePackage(name: string, manifest: object, files: Record<string, string>) {
  kernel.write(`node_modules/${name}/package.json`, JSON.stringify({ name, ...manifest }));
  for (const [file, text] of Object.entries(files))
    kernel.write(`node_modules/${name}/${file}`, text);
}

test("packages load as ES modules and as CommonJS, by import and by require", async () => {
  writePackage("esm", { type: "module", exports: "./i.js" }, { "i.js": "export const e = 1" });
  writePackage("cjs", {}, { "index.js": 'Object.assign(exports, { ["hid" + "den"]: 2 })' });
  await kernel.run('import { e } from "npm:esm@1"; import { hidden } from "cjs"');
  const values = '[e, hidden, require("esm").e, require("cjs").hidden, (await import("esm")).e]';
  expect(await kernel.value(values)).toEqual([1, 2, 1, 2, 1]);
});

test("a local file imports names that Node cannot see in CommonJS and JSON", async () => {
  writePackage("opaque", {}, { "index.js": 'Object.assign(exports, { ["a" + "b"]: 1, c: 2 })' });
  kernel.write("five.json", '{ "five": 5 }');
  kernel.write(
    "50% #1.ts",
    `import whole, { ab as one, /* why */ c } from "opaque"; import { five } from "./five.json"
     export default [one, c, whole.c, five]`,
  );
  expect(await kernel.value('(await import("./50% #1.ts")).default')).toEqual([1, 2, 2, 5]);
  kernel.write("typo.mjs", 'import { nope } from "opaque"');
  expect((await kernel.attempt('import "./typo.mjs"')).error).toContain("no export named nope");
});

test("local TypeScript loads with any syntax, by any spelling, with a BOM and CRLF", async () => {
  kernel.write("lib/kinds.mts", "export enum Side { L, R }\nexport interface Only {}");
  kernel.write("lib/old.cts", 'import path = require("node:path");\nexport = path.extname("a.b")');
  kernel.write(
    "lib/index.ts",
    '\uFEFFimport { Side, Only } from "./kinds.mjs";\r\nimport old from "./old";\r\n' +
      "const named = (type: any) => void (type.tag = 7);\r\n@named class A { declare static tag: Only }\r\n" +
      "export const all = [Side.R, old, A.tag];\r\n",
  );
  await kernel.run('import * as lib from "./lib"');
  expect(await kernel.value("lib.all")).toEqual([1, ".b", 7]);
  const others = '[await import("./lib/index.js"), require("./lib/index.ts")]';
  expect(await kernel.value(`${others}.map((other) => other === lib)`)).toEqual([true, true]);
});

test("a namespace that a file opens twice sees its own exports", async () => {
  kernel.write(
    "twice.ts",
    "export namespace N { export const a = 2 }\nexport namespace N { export const b = a * 3 }",
  );
  expect(await kernel.value('(await import("./twice.ts")).N.b')).toBe(6);
});

test("decorators are the older kind where a parameter or tsconfig.json says so", async () => {
  const own = await startKernel();
  const note =
    "const seen: unknown[] = []; const note = (...all: any[]) => void seen.push(all.length);";
  const [onMethod, onParameter] = ["class A { @note m() {} }", "class A { m(@note a) {} }"];
  const inCell = async (code) => (await own.run(`${note} ${code}; seen`)).result;
  let files = 0;
  const inFile = (code) => {
    own.write(`${++files}.ts`, `${note} ${code}; export default seen`);
    return own.value(`(await import("./${files}.ts")).default`);
  };
  expect([await inCell(onMethod), await inFile(onMethod)]).toEqual(["[ 2 ]", [2]]);
  expect([await inCell(onParameter), await inFile(onParameter)]).toEqual(["[ 3 ]", [3]]);
  own.write("base.json", '{ "compilerOptions": { "experimentalDecorators": true } }');
  own.write("tsconfig.json", '{ "extends": "./base.json", /* a comment */ }');
  expect([await inCell(onMethod), await inFile(onMethod)]).toEqual(["[ 3 ]", [3]]);
  expect(await own.value("Object.keys(TM.vars(TM.n - 1))")).toEqual(["A", "note", "seen"]);
});

test("JSON loads with and without attributes", async () => {
  kernel.write("d.json", '\uFEFF{ "a": 1 }');
  await kernel.run(`import one, { a } from "./d.json"
    import two from "./d.json" with { type: "json" }`);
  expect(await kernel.value('[one.a, two.a, a, require("./d.json").a]')).toEqual([1, 1, 1, 1]);
});

test("UTF-16 files load, and JSON in a legacy encoding is refused with its line", async () => {
  const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");
  kernel.write("wide.ts", utf16('export const name: string = "Zoë"'));
  kernel.write("wide.json", utf16('"Zoë"').swap16());
  await kernel.run('import { name } from "./wide"; import wide from "./wide.json"');
  expect(await kernel.value("[name, wide]")).toEqual(["Zoë", "Zoë"]);

  kernel.write("legacy.json", Buffer.from('[\n"Zoë"]', "latin1"));
  for (const use of ["await import", "require", "Jupyter.load"]) {
    const { error } = await kernel.attempt(`${use}("./legacy.json")`);
    expect(error).toMatch(/Line 2 of .*legacy\.json is not UTF-8/);
  }
});

test("a script in a legacy code page is refused with its line, unless only comments suffer", async () => {
  const legacy = (text) => Buffer.from(text, "latin1");
  const scripts = { "text.ts": 'export default "Zürich"', "name.js": "exports.größe = 1" };
  for (const [name, code] of Object.entries(scripts)) {
    kernel.write(name, legacy(`/* é\n */\n${code}`));
    for (const use of ["await import", "require"]) {
      expect((await kernel.attempt(`${use}("./${name}")`)).error).toMatch(/Line 3 .* not UTF-8/);
    }
  }
  kernel.write("comment.ts", legacy('// © Zoë\nexport default "a//b@c" as string /* é */'));
  kernel.write("unmarked.ts", Buffer.from('export default "Zoë"', "utf16le"));
  await kernel.run('import comment from "./comment"; import unmarked from "./unmarked"');
  expect(await kernel.value("[comment, unmarked]")).toEqual(["a//b@c", "Zoë"]);
});

test("extensions may be in capitals", async () => {
  kernel.write("DATA.JSON", '{ "size": 1 }');
  kernel.write("OLD.CJS", "exports.two = 2");
  kernel.write("MODEL.TS", 'import { size } from "./DATA.JSON"; export const one: number = size');
  await kernel.run('import { one } from "./MODEL.TS"; import { two } from "./OLD.CJS"');
  const required = 'require("./DATA.JSON").size, require("./MODEL").one';
  expect(await kernel.value(`[one, two, ${required}]`)).toEqual([1, 2, 1, 1]);
});

test("code that is nested too deeply fails alone, in a cell and in a file", async () => {
  const deep = `const deep: unknown = ${"[".repeat(2000)}${"]".repeat(2000)}`;
  kernel.write("deep.ts", deep);
  for (const code of [deep, 'import "./deep.ts"']) {
    expect((await kernel.attempt(code)).error).toContain("nested too deeply");
    expect((await kernel.run("const typed: number = 1; typed")).result).toBe("1");
  }
});

test("an edit renews the file and those that import it, and no other", async () => {
  kernel.write("still.ts", 'console.log("still")');
  kernel.write("leaf.cjs", "exports.v = 1");
  kernel.write("mid.js", 'export { v } from "./leaf.cjs"');
  kernel.write("top.ts", 'import "./still"; export { v } from "./mid"; console.log("top")');
  const load = async () =>
    (await kernel.run('import { v } from "./top.ts"; console.log(v)')).stdout;
  expect(await load()).toBe("still\ntop\n1\n");
  kernel.write("leaf.cjs", "exports.v = 1");
  expect(await load()).toBe("1\n");
  kernel.write("leaf.cjs", "exports.v = 2");
  expect(await load()).toBe("top\n2\n");
  kernel.write("leaf.cjs", "exports.v = 3");
  expect(await kernel.value('[require("./top").v, require("./leaf.cjs").v]')).toEqual([3, 3]);
});

test("a missing package says how to install it, and loads once it is there", async () => {
  kernel.write("needs.ts", 'export { late } from "@scope/late/part"');
  const cells = ['require("@scope/late/part").late', '(await import("./needs")).late'];
  for (const cell of cells) {
    expect((await kernel.attempt(cell)).error).toContain("%npm install @scope/late\n");
  }
  const manifest = { type: "module", exports: { "./part": "./p.js" } };
  writePackage("@scope/late", manifest, { "p.js": "export const late = 4" });
  expect(await kernel.value(`[${cells}]`)).toEqual([4, 4]);
});

test("so does a package that another package needs", async () => {
  writePackage("plugin", { type: "module" }, { "index.js": 'export * from "peer"' });
  expect((await kernel.attempt('import { p } from "plugin"')).error).toContain("%npm install peer");
  writePackage("peer", { type: "module", exports: "./i.js" }, { "i.js": "export const p = 6" });
  expect((await kernel.run('import { p } from "plugin"; p')).result).toBe("6");
});

test("a file that threw while loading can be tried again", async () => {
  kernel.write(
    "fussy.ts",
    'if (!process.env.READY) throw new Error("not yet"); export const k = 1',
  );
  kernel.write("outer.ts", 'export * from "./fussy"');
  expect((await kernel.attempt('import { k } from "./outer"; k')).error).toContain("not yet");
  await kernel.run('process.env.READY = "1"');
  expect((await kernel.run('import { k } from "./outer"; k')).result).toBe("1");
});

test('"timemachine" has the members of TM, in cells and in files', async () => {
  kernel.write("tm.ts", 'import tm, { past } from "timemachine"; export default { tm, past }');
  await kernel.run('import near from "./tm"; import * as all from "timemachine"');
  const checks = "[near.tm === TM, near.past === TM.past, all.vars === TM.vars, all.n === TM.n]";
  expect(await kernel.value(checks)).toEqual([true, true, true, true]);
  kernel.write("tm.cjs", 'exports.past = require("timemachine").past');
  expect(await kernel.value('require("./tm.cjs").past === TM.past')).toBe(true);
});

test("imports resolve beside the notebook after a change of directory", async () => {
  kernel.write("here.ts", "export default import.meta.dirname");
  await kernel.run('process.chdir("..")');
  const folders = await kernel.value('[(await import("./here")).default, import.meta.dirname]');
  expect(folders).toEqual([kernel.folder, kernel.folder]);
});

test("imported things come back in a new process as the same objects", async () => {
  const first = await startKernel();
  first.write("slow.ts", "export class Slow {}; await null");
  first.write("plain.cjs", "exports.f = () => 1");
  await first.run(
    'import { Slow } from "./slow"; const s = new Slow(), { f } = require("./plain")',
  );
  const second = await first.restart();
  await second.run("TM.resume()");
  const checks = '[s instanceof (await import("./slow")).Slow, f === require("./plain").f]';
  expect(await second.value(checks)).toEqual([true, true]);
});
