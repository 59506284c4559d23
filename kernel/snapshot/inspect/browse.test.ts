import { existsSync } from "node:fs";
import { join } from "node:path";
import { startKernel, stopKernels, type TestKernel } from "../../testing";

let kernel: TestKernel;
beforeAll(async () => {
  kernel = await startKernel();
  await kernel.run(`
    class Account { #balance = { eur: 5 }; owner = "ada" }
    const touch = () => require("node:fs").writeFileSync("ran", "");
    const data = {
      rows: Array.from({ length: 30_000 }, (_, id) => ({ id, name: "n" + id, tags: [id] })),
      byName: new Map([["a", { n: 1 }], [{ odd: 1 }, { n: 2, more: NaN }]]),
      columns: { x: Float32Array.of(1, 2.5), y: ["a", "b".repeat(20_000)] },
      matrix: [[1, 2], [3]],
      weights: Float64Array.from({ length: 1e5 }, (_, i) => i / 2),
      account: new Account(),
      guarded: new Proxy({ get lazy() { touch() }, toJSON: touch }, { get: touch, ownKeys: touch }),
      text: "ab".repeat(50_000) + "end",
    };
    data.self = data; 0`);
});
afterAll(stopKernels);

const browse = (path: unknown[], range = {}) =>
  kernel.rpc("history.browse", { ref: 1, name: "data", path, ...range });
const grid = (path: unknown[], range = {}) =>
  kernel.rpc("history.grid", { ref: 1, name: "data", path, ...range });
const pairs = ({ entries }) => entries.map(({ key, preview }) => [key, preview]);

test("any part of a value can be paged through", async () => {
  expect(await browse(["self", "self", "rows"], { offset: 29_999, limit: 5 })).toEqual({
    total: 30_000,
    entries: [{ key: 29_999, type: "Object", preview: expect.stringContaining("n29999"), size: 3 }],
    value: { type: "Array", preview: expect.any(String), size: 30_000 },
    tabular: true,
  });
  expect(pairs(await browse(["weights"], { offset: 99_999 }))).toEqual([[99_999, "49999.5"]]);
  expect(pairs(await browse(["account", "#balance"]))).toEqual([["eur", "5"]]);
  expect(pairs(await browse(["byName", "a"]))).toEqual([["n", "1"]]);
  expect(pairs(await browse(["byName", "{odd: 1}"]))).toEqual(
    pairs(await browse(["byName", { at: 1 }])),
  );
  expect(pairs(await browse(["text"], { offset: 1000 }))).toEqual([[100_000, '"end"']]);
  expect((await browse(["rows"], { offset: 1e9 })).entries).toEqual([]);
});

test("tables of each form come as a grid", async () => {
  expect(await grid(["rows"], { offset: 20_000, limit: 1 })).toEqual({
    total: 30_000,
    columns: ["id", "name", "tags"],
    keys: [20_000],
    rows: [[20_000, "n20000", { type: "Array", preview: "[20000]", size: 1 }]],
  });
  expect(await grid(["byName"])).toMatchObject({
    columns: ["n", "more"],
    keys: ["a", "{odd: 1}"],
    rows: [
      [1, null],
      [2, { preview: "NaN" }],
    ],
  });
  expect((await grid(["columns"])).rows).toEqual([
    [1, "a"],
    [2.5, expect.stringMatching(/^b+…$/)],
  ]);
  expect((await grid(["matrix"])).rows).toEqual([
    [1, 2],
    [3, null],
  ]);
  expect(await grid(["weights"], { offset: 3, limit: 1 })).toMatchObject({ rows: [[1.5]] });
  expect((await browse(["account"])).tabular).toBe(false);
  await expect(grid(["account"])).rejects.toThrow("This Account is not a table.");
});

test("a path that leads nowhere is named", async () => {
  await expect(browse(["rows", 7, "nope"])).rejects.toThrow('data.rows[7] has no entry "nope".');
  await expect(browse(["rows", -1])).rejects.toThrow("data.rows has no entry -1.");
  await expect(browse([null])).rejects.toThrow("path must be an array of keys");
  await expect(kernel.rpc("history.browse", { ref: 1, name: "nope" })).rejects.toThrow(
    "State 1 has no variable nope.",
  );
});

test("browsing and comparing run no stored code, and answer while a cell spins", async () => {
  const { n } = await kernel.run("data.matrix[1].push(4)");
  const spinning = await kernel.begin("for (;;);");
  expect((await browse(["guarded"])).entries.map(({ key }) => key)).toEqual(["lazy", "toJSON"]);
  const { changes } = await kernel.rpc("history.changes", { name: "data", from: 1, to: n });
  expect(changes).toEqual([{ path: ["matrix", 1, 1], kind: "added", before: null, after: "4" }]);
  await kernel.interrupt();
  await kernel.finish(spinning);
  expect(existsSync(join(kernel.folder, "ran"))).toBe(false);
});
