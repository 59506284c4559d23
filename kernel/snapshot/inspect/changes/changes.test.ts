import { startKernel, stopKernels, type TestKernel } from "../../../testing";

let kernel: TestKernel;
beforeAll(async () => (kernel = await startKernel()));
afterAll(stopKernels);

/** Runs two cells, and returns how `x` differs between them: a summary, and a line for each change. */
async function changes(first: string, second: string) {
  const from = (await kernel.run(`${first}; 0`)).n;
  const to = (await kernel.run(`${second}; 0`)).n;
  const found = await kernel.rpc("history.changes", { name: "x", from, to, detail: true });
  const lines = found.changes.map(
    ({ where, before, after }) => `${where}: ${before ?? "nothing"} → ${after ?? "nothing"}`,
  );
  return { ...found, lines, from, to };
}

const ROWS = "x = Array.from({ length: 5000 }, (_, id) => ({ id, v: id % 7, at: { z: 0 } }))";

test.each([
  ["a primitive", "x = 1", "x = 'a'", ['x: 1 → "a"']],
  ["equal copies", ROWS, "x = structuredClone(x)", []],
  [
    "properties",
    "x = { a: 1, b: 2, c: NaN, z: 0 }",
    "delete x.a; x['d e'] = [1]; x.z = -0",
    ["x.a: 1 → nothing", "x.z: 0 → -0", 'x["d e"]: nothing → [1]'],
  ],
  ["a nested object of one row", ROWS, "x[4321].at.z = 1", ["x[4321].at.z: 0 → 1"]],
  [
    "a copy with an edit and a removal",
    ROWS,
    "x = x.filter((r) => r.id !== 9).map((r) => ({ ...r, v: r.id === 10 ? -1 : r.v }))",
    ["x[9]: {id: 9, v: 2, at: {z: 0}} → nothing", "x[9].v: 3 → -1"],
  ],
  ["repeated primitives", "x = [0, 1, 0, 1, 0, 1]", "x.splice(2, 0, 7)", ["x[2]: nothing → 7"]],
  [
    "a Map",
    "x = new Map([['a', { n: 1 }], [1, 'one'], ['1', 'text'], [true, 0]])",
    "x.get('a').n++; x.delete(1); x.set(true, 1)",
    ['x.get("a").n: 1 → 2', 'x.get(1): "one" → nothing', "x.get(true): 0 → 1"],
  ],
  ["a Map's key", "k = { id: 1 }; x = new Map([[k, 5]])", "k.id = 2", ["x.keys()[0].id: 1 → 2"]],
  [
    "a Set",
    "x = new Set(['a', 'b', 'c'])",
    "x.delete('b'); x.add('d')",
    ['x[1]: "b" → nothing', 'x[2]: nothing → "d"'],
  ],
  [
    "a Set's order",
    "x = new Set([1, 2])",
    "x = new Set([2, 1])",
    ["x: Set(2) {1, 2} → Set(2) {2, 1}"],
  ],
  [
    "a typed array inside a larger buffer",
    "x = { w: new Float64Array(new ArrayBuffer(8e6), 80, 900_000) }",
    "x.w[654_321] = NaN",
    ["x.w[654321]: 0 → NaN"],
  ],
  [
    "an insertion into a typed array",
    "x = BigInt64Array.of(1n, 2n, 3n)",
    "x = BigInt64Array.of(1n, 9n, 2n, 3n)",
    ["x[1]: nothing → 9n"],
  ],
  [
    "an array with holes",
    "x = []; x[5] = 1; x[1e9] = 2",
    "x[5] = 3; x[7] = 4",
    ["x[5]: 1 → 3", "x[7]: nothing → 4"],
  ],
  [
    "a ring, at its shortest path",
    "x = Array.from({ length: 50 }, (_, v) => ({ v })); x.forEach((n, i) => (n.next = x[(i + 1) % 50]))",
    "x = structuredClone(x); x[30].v = -1",
    ["x[30].v: 30 → -1"],
  ],
  [
    "private fields",
    "class A { #n = 1; #list = []; add() { this.#list.push(this.#n++) } }; class B extends A { #b = 0 }; x = new B()",
    "x.add()",
    ["x.#n: 1 → 2", "x.#list[0]: nothing → 1"],
  ],
  ["a captured variable", "x = ((count) => () => ++count)(0)", "x()", ["x.count: 0 → 1"]],
  ["a function's text", "x = { f: () => 1 }", "x.f = () => 2", ["x.f: () => 1 → () => 2"]],
  [
    "a date",
    "x = { at: new Date(0) }",
    "x.at.setTime(1)",
    ["x.at: 1970-01-01T00:00:00.000Z → 1970-01-01T00:00:00.001Z"],
  ],
  ["a proxy's target", "x = new Proxy({ a: 1 }, {})", "x.a = 2", ["x.a: 1 → 2"]],
  [
    "the middle of a long string",
    "x = { s: 'é'.repeat(90_000) }",
    "x.s = x.s.slice(0, 50_000) + '!' + x.s.slice(50_001)",
    [`x.s: …"${"é".repeat(80)}"… → …"${"é".repeat(30)}!${"é".repeat(49)}"…`],
  ],
])("changes are found in %s", async (_, first, second, expected) => {
  const { lines, total } = await changes(first, second);
  expect(lines).toEqual(expected);
  expect(total).toBe(expected.length);
});

test.each([
  [ROWS, "x.slice(0, 199).forEach((r) => r.v--); x.push({}, {}, {})", "199 rows changed, 3 added"],
  [
    ROWS,
    "x = x.map((r) => ({ ...r, w: 1 })).filter((r) => r.id % 5)",
    "4,000 rows changed, 1,000 removed",
  ],
  [ROWS, "x.reverse(); x[3].v = 9", "1 row changed, 4,999 moved"],
  [ROWS, "x = structuredClone(x).reverse()", "4,999 rows moved"],
  ["x = { model: { rate: 0.1 } }", "x.model.rate = 0.5", "model.rate: 0.1 → 0.5"],
  ["x = { rows: [{ a: 1 }, { a: 2 }] }", "x.rows.pop()", "rows: 1 row removed"],
  [
    "x = Array.from({ length: 999 }, (_, i) => i + 1)",
    "x = x.map((v) => 2 * v)",
    "999 items changed",
  ],
  [
    "x = Array.from({ length: 9e4 }, (_, i) => i % 3)",
    "x = x.filter(Boolean)",
    "30,000 items removed",
  ],
  ["x = [{ a: 1 }]", "Object.freeze(x[0])", expect.stringMatching(/^The entries are equal/)],
])("a summary follows %s and then %s", async (first, second, summary) => {
  expect((await changes(first, second)).summary).toEqual(summary);
});

test("changes can be paged, and their steps browse to both sides", async () => {
  const { from, to, total } = await changes(ROWS, "x.forEach((r) => r.at.z++); x.shift()");
  const page = { name: "x", from, to, offset: 4000, limit: 2, detail: true };
  const [first, second] = (await kernel.rpc("history.changes", page)).changes;
  expect([total, first.path, second.path]).toEqual([5000, [3999, "at", "z"], [4000, "at", "z"]]);
  const rowAt = async (ref: number, steps: unknown[]) =>
    (await kernel.rpc("history.browse", { ref, name: "x", path: steps.slice(0, 1) })).entries[0];
  expect((await rowAt(from, first.from)).preview).toBe("4000");
  expect((await rowAt(to, first.to)).preview).toBe("4000");
});

test("TM.changes compares with the present, and names what is wrong with a call", async () => {
  const { n } = await kernel.run(
    "x = { big: new Uint8Array(1e6) }; secret = 1; TM.dontSave('secret')",
  );
  expect(await kernel.value(`(x.big[9e5] = 1, fresh = [], TM.changes("x", ${n}))`)).toEqual({
    total: 1,
    changes: [{ path: ["big", 9e5], kind: "changed", before: "0", after: "1" }],
  });
  expect((await kernel.value(`TM.changes("fresh", ${n})`)).changes).toEqual([
    { path: [], kind: "added", before: null, after: "[]" },
  ]);
  for (const [call, message] of [
    [`TM.changes("nope", ${n})`, "Neither state has a variable nope"],
    [`TM.changes("secret", ${n})`, "left out by TM.dontSave"],
    [`TM.changes(x, ${n})`, "takes the name of a variable"],
    [`TM.changes("x", ${n}, ${n}, { deep: true })`, "no option deep"],
  ])
    expect((await kernel.attempt(call)).error).toContain(message);
});

test("the changes of random edits turn the old value into the new one", async () => {
  await kernel.run(`
    let seed = 1;
    const pick = (n) => (seed = (seed * 48271) % 2147483647) % n;
    const make = (depth) => {
      const kind = depth === 0 ? 0 : pick(4);
      if (kind === 0) return [pick(4), pick(1000), "s" + pick(3), null][pick(4)];
      const items = Array.from({ length: pick(kind === 1 ? 4 : 9) }, () => make(depth - 1));
      return kind === 1 ? Object.fromEntries(items.map((item, at) => ["k" + at, item])) : items;
    };
    const edit = (value) => {
      const keys = Object.keys(value), key = keys[pick(keys.length || 1)], inner = value[key];
      const how = pick(9);
      if (inner && typeof inner === "object" && how < 4) edit(inner);
      else if (how === 4 && key) value[key] = structuredClone(inner);
      else if (!Array.isArray(value)) how % 2 && key ? delete value[key] : (value["k" + pick(9)] = make(1));
      else if (how === 5) value.reverse();
      else value.splice(pick(value.length + 1), pick(3), ...Array.from({ length: pick(3) }, () => make(2)));
    };
    // Removals are counted in the old value and go first. Additions and changes are counted in the new one.
    const apply = (old, now, changes) => {
      const at = (value, path) => path.reduce((inner, key) => inner[key], value);
      const holders = changes.map(({ kind, path }) => kind === "removed" && at(old, path.slice(0, -1)));
      changes.map((change, k) => [change, holders[k]]).reverse().forEach(([{ path }, holder]) => {
        if (holder) Array.isArray(holder) ? holder.splice(path.at(-1), 1) : delete holder[path.at(-1)];
      });
      for (const { kind, path } of changes.filter(({ kind }) => kind !== "removed")) {
        if (path.length === 0) return structuredClone(now);
        const holder = at(old, path.slice(0, -1)), value = structuredClone(at(now, path));
        if (kind === "added" && Array.isArray(holder)) holder.splice(path.at(-1), 0, value);
        else holder[path.at(-1)] = value;
      }
      return old;
    };
    const { isDeepStrictEqual } = require("node:util");
  `);
  const { n } = await kernel.run("x = Array.from({ length: 400 }, () => [make(3), make(3)]); 0");
  const outcome = await kernel.value(`(() => {
    for (const tree of x) for (let left = pick(4); left > 0; left--) edit(tree);
    const { total, changes } = TM.changes("x", ${n}, undefined, { limit: 1e6, detail: true });
    const old = TM.vars(${n}).x;
    // What moved is added whole, so the changes inside it are left out.
    const isInside = ({ path }, outer) => outer.length < path.length && outer.every((key, k) => key === path[k]);
    const under = (kind, change) => changes.some((outer) => outer.kind === kind && isInside(change, outer.path));
    const outermost = changes.filter((change) => !under(change.kind === "removed" ? "removed" : "added", change));
    const patched = apply(old, x, outermost);
    return { listed: changes.length === total && total > 300, wrong: x.flatMap((tree, k) => (isDeepStrictEqual(tree, patched[k]) ? [] : k)) };
  })()`);
  expect(outcome).toEqual({ listed: true, wrong: [] });
});
