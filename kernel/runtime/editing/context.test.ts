import * as fc from "fast-check";
import { findCompleting, findSubject } from "./context";

/** `|` marks the cursor, which is otherwise at the end. */
function split(marked: string): [string, number] {
  return [marked.replace("|", ""), marked.includes("|") ? marked.indexOf("|") : marked.length];
}

function subjectOf(marked: string) {
  const path = findSubject(...split(marked))?.path;
  return path && [path.root["name"], ...path.keys].join(".");
}

test.each([
  ["area(", "area"],
  ["area(w, (3", "area"],
  ["area(w|, 3)", "area"],
  ["area([1, [2, {a: 3|}]])", "area"],
  ["area((1 + 2)", "area"],
  ["area(1, 2)", "area"],
  ["outer(inner(1)|, 2)", "inner"],
  ["outer(inner(1), ", "outer"],
  ["outer(inn|er(1))", "inner"],
  ["a.b?.c(1,\n  2,\n  ", "a.b.c"],
  ['area(")", `${1})`, /[)]/, /* ) */ ', "area"],
  ["area(`${1} and ${2|}`)", "area"],
  ["area(`${1} and ${2}`, ", "area"],
  ["new Map<string, number[]>(", "Map"],
  ["promise.catch(", "promise.catch"],
  ["rows.map((row) => { const a = 1; Math.floor| })", "Math.floor"],
  ["if (ready", "ready"],
  ["for (let i = 0; i < count", "count"],
  ["Ma|th.floor", "Math"],
  ["area(1, 2); w", "w"],
  ["area(1, 2)\nw", "w"],
  ["area(1; w", "w"],
  ["area(1,\nconst x = w", "w"],
  ["area(1, 2);", undefined],
  ["area(1, 2)\n", undefined],
  ["area\n(1", undefined],
  ["area(1); [1, ", undefined],
  ["", undefined],
])("help in %j is for %s", (code, subject) => {
  expect(subjectOf(code)).toBe(subject);
});

test.each([
  ["ar", { kind: "name", start: 0 }],
  ["f(...ar", { kind: "name", start: 5 }],
  ["`${größ", { kind: "name", start: 3 }],
  ['a[0]["b c"]!.d', { kind: "member", start: 13, owner: { keys: ["0", "b c"] } }],
  ["a\n  // why\n  .", { kind: "member", owner: { root: { name: "a" } } }],
  ["[1, 2].ma", { owner: { root: { literal: [] } } }],
  ["f().x", { kind: "member", owner: undefined }],
  ["f().x.y", { kind: "member", owner: undefined }],
  ["a[i].x", { kind: "member", owner: undefined }],
  ['row["na', { kind: "string", start: 5, owner: { root: { name: "row" } } }],
  ['import x from "./', { kind: "string", isSpecifier: true }],
])("what is being completed in %j", (code, expected) => {
  expect(findCompleting(...split(code))).toMatchObject(expected);
});

test.each(["// Math.fl", "/* Math.", "1.", '"done"'])("nothing is completed in %j", (code) => {
  expect(findCompleting(...split(code))).toBeUndefined();
});

test("any text and cursor give positions inside the text", async () => {
  const pieces = [..."()[]{}`'\"/\\.<>;!\n 1a😀", "${", "=>", "?.", "/*", "*/", "const", "for"];
  const texts = fc.array(fc.constantFrom(...pieces), { maxLength: 14 }).map((p) => p.join(""));
  const holds = (code: string, n: number) => {
    const cursor = n % (code.length + 1);
    expect(findCompleting(code, cursor)?.start ?? 0).toBeLessThanOrEqual(cursor);
    expect(findSubject(code, cursor)?.at ?? 0).toBeLessThanOrEqual(code.length);
  };
  await fc.assert(fc.property(texts, fc.nat(), holds), { seed: 3, numRuns: 10_000 });
});
