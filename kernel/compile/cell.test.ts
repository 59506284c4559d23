import { createContext, runInContext } from "node:vm";
import * as fc from "fast-check";
import { ALIASED, aliasOf, compileCell, CompileError, isComplete, typedText } from ".";

const same = (value) => value;

/** Runs cells in a context of their own, with hooks that do nothing. */
async function run(...cells) {
  const __tm = {
    on: false,
    define() {},
    key: same,
    home: same,
    symbol: same,
    pause: same,
    resume: same,
    own: same,
    read: same,
    unsure() {},
  };
  const context = createContext({ __tm });
  for (const name of ALIASED) context[aliasOf(name)] = runInContext(`globalThis.${name}`, context);
  let result;
  for (const { script, declared } of cells.map((cell) => compileCell(cell))) {
    for (const { name, kind } of declared) if (kind !== "lexical") context[name] ??= undefined;
    result = (await runInContext(script, context)())?.[0];
  }
  return result === undefined ? undefined : JSON.parse(JSON.stringify(result));
}

test.each([
  [
    ["const { a, b: [c = 2] } = { a: 1, b: [] }", "[a, c]"],
    [1, 2],
  ],
  [["let a = 1", "let a", "typeof a"], "undefined"],
  [["var a = 1", "var a", "a"], 1],
  [
    [
      "for (var i = 0; i < 2; i++) { var j = i; let k = 1 } for (var key in { z: 1 });",
      "[i, j, key, typeof k]",
    ],
    [2, 1, "z", "undefined"],
  ],
  [["if (0) var a = 1; else var b = 2", "b"], 2],
  [
    [
      "const early = f()\nfunction f() { return g() }\nfunction g() { return 1 }",
      "function g() { return 2 }",
      "[early, f()]",
    ],
    [1, 2],
  ],
  [["let a = 1\nclass B {}\n[a] = [2]\na"], 2],
  [
    ["export const a = 1; export default function f() { return 2 }; export { a as b }", "a + f()"],
    3,
  ],
  [["// an object\n{ a: 1, b: [2] };"], { a: 1, b: [2] }],
  [["{ let a = 1; a++ }", "typeof a"], "undefined"],
  [["1, 2;"], 2],
  [["{ const a = 1\na + 1 }"], 2],
  [["if (0) 1; else if (1) 2\nelse 3"], 2],
  [["if (0) 1"], undefined],
  [["let a = 0; try { a.b.c } catch (e) { e.name } finally { a++ }"], "TypeError"],
  [["let a = 0; try { await 4; } finally { a++ }", "a"], 1],
  [["for (const a of [1]) a"], undefined],
  [
    [
      "const { Map, Set: Date = 2, Error = 3 } = { Map: 1 }",
      "[{ Map }, Date, Error, typeof globalThis.Map]",
    ],
    [{ Map: 1 }, 2, 3, "function"],
  ],
  [
    [
      "function Map() {}; class Set {}; let Date = () => 0, [Error = class {}] = [], URL; URL = () => 0",
      "[Map, Set, Date, Error, URL].map((f) => f.name)",
    ],
    ["Map", "Set", "Date", "Error", "URL"],
  ],
  [
    ["const Map = 1", "const f = (Map) => Map; with ({ Map: 3 }) var g = Map; [f(2), g]"],
    [2, 3],
  ],
  [["{ function Map() { return 1 } } Map()"], 1],
  [["for (var Map of [1, 2]); [Map++, Map]"], [2, 3]],
  [["8/await 2\n+ 1"], 5],
  [['import { type A } from "types-alone"; 1'], 1],
  [
    [
      "const log = []; using r = { [Symbol.dispose]: () => log.push(2) }; log.push(1)",
      "[log, typeof r]",
    ],
    [[1, 2], "undefined"],
  ],
  [["\uFEFFconst a = 1;\r\nconst b: number = a + 1 // end\r\n", "b // end"], 2],
  [["const id = <T,>(x: T) => x; id<number>(5)"], 5],
  [["const id = (x) => x", "id<number>(5)"], 5],
  [["const enum E { A = 3 }; namespace N { export const n = E.A }; N.n"], 3],
  [["namespace N { export const a = 2 }\nnamespace N { export const b = a * 3 }\nN.b"], 6],
  [
    [
      "namespace N { export let a = 1 }; namespace N.M { export const up = () => ++a }",
      "N.M.up(); N.a",
    ],
    2,
  ],
  [["namespace N { export const a = 2 }", "namespace N { export const b = N.a * 3 }", "N.b"], 6],
  [
    [
      "abstract class A { abstract x: number; constructor(readonly y = <number>2) {} }; class B extends A { declare x: 1 }; new B() satisfies A",
    ],
    { y: 2 },
  ],
  [
    [
      "const f = (a, cb = () => 0) => cb.name, g = ((k) => (cb = () => k) => cb.name)(1); [f(), g()]",
    ],
    ["cb", "cb"],
  ],
  [["let n = 0; for await (const x of [1, 2]) n += await x; n"], 3],
])("%j", async (cells, expected) => expect(await run(...cells)).toEqual(expected));

test("positions lead back to what was typed", () => {
  const source = "enum E { A }\nconst f = (k: number) => () => k\nfunction g() {}\n  boom(E)";
  const { script, locate } = compileCell(source);
  const lines = script.split("\n");
  const line = lines.findIndex((text) => text.includes("boom"));
  expect(locate(line + 1, lines[line].indexOf("boom"))).toEqual({ line: 4, column: 2 });
  expect(() => compileCell("1\nconst a: = 2")).toThrow(
    expect.objectContaining({ line: 2, column: 9 }),
  );
});

test.each([
  ["1 + 1", "complete"],
  ["function f() {", "incomplete"],
  ["const a: Array<", "incomplete"],
  ["`text", "incomplete"],
  ["a b", "invalid"],
  ["f(]", "invalid"],
])("%j is %s", (source, status) => expect(isComplete(source).status).toBe(status));

const { expression } = fc.letrec((tie) => {
  const inner = tie("expression");
  const form = (write) => fc.tuple(inner, inner).map(([a, b]) => write(a, b));
  return {
    expression: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(
        "x",
        "y",
        "1",
        "(x++)",
        "(y = x / 2)",
        "this?.z",
        "4/Map.name.length",
        "Object.keys({ Set, Date: Date })",
        "'/*'",
        "/a/.source",
        "`${x}`",
      ),
      form((a, b) => `[${a}, ${b}]`),
      form(
        (a, b) =>
          `[8/Symbol("ab").description.length, 8/{ m() { return super.x ?? 2 } }.m(), ${a}, ${b}]`,
      ),
      form((a, b) => `((y) => (${a}, ${b}))(x)`),
      form((a, b) => `(({ x }, [q = ${a}]) => { return [x, q, ${b}] })({ x: y }, [])`),
      form((a, b) => `(function (p = ${a}) { // note\n return [p, ${b}] }).call({ z: y })`),
      form(
        (a, b) =>
          `({ __proto__: { m: () => 4 }, ["m"]() { return [super.m(), ${a}] }, x, k: ${b} }).m()`,
      ),
      form(
        (a, b) =>
          `new (class extends Object { #p = ${a}; static s = ${b}; constructor({ u } = {}) { super() } get = () => this.#p })().get()`,
      ),
      form(
        (a, b) =>
          `[...(function* () { for (let x = 0; x < 2; x++) yield () => [${a}, ${b}] })()].map((f) => f())`,
      ),
    ),
  };
});

test("compiled functions compute what was typed, and print as it was typed", () =>
  fc.assert(
    fc.asyncProperty(expression, async (body) => {
      const typed = `(x, y) => [${body}, x, y]`;
      const [result, text] = await run(`const f = ${typed}; [f(3, 5), f.toString()]`);
      expect(result).toEqual(
        JSON.parse(runInContext(`JSON.stringify((${typed})(3, 5))`, createContext())),
      );
      expect(typedText(text)).toBe(typed);
    }),
    { seed: 1, numRuns: 300 },
  ));

test("any text compiles to a script that parses, or is refused with a position", () => {
  const tokens =
    "const let var function class enum import export default from await async for of if else try catch a b 1 '' ` ${ ( ) { } [ ] < > = => , ; : . * # @ ... \n /* // \uFEFF".split(
      " ",
    );
  return fc.assert(
    fc.property(fc.array(fc.constantFrom(...tokens), { maxLength: 7 }), (words) => {
      let script;
      try {
        ({ script } = compileCell(words.join(" ")));
      } catch (error) {
        expect({
          error: String(error),
          known: error instanceof CompileError && error.line >= 1,
        }).toMatchObject({ known: true });
        return;
      }
      runInContext(script, createContext());
    }),
    { seed: 1, numRuns: 5000 },
  );
});
