import { readFileSync } from "node:fs";
import { startKernel, stopKernels } from "../../testing";
import { LIST, TRICKS } from "../history/testing/unseen-writes";

const WATCHER = `
import { subscribe } from "node:diagnostics_channel";
import { writeFileSync } from "node:fs";
subscribe("timemachine:capture", ({ compared }) => writeFileSync("compared", String(compared)));`;

let kernel;
beforeAll(async () => {
  kernel = await startKernel();
  kernel.write("watcher.mjs", WATCHER);
  await kernel.run('import "./watcher.mjs"');
});
afterAll(stopKernels);

/** Runs a cell. Returns the variables that its checkpoint changed, and how many pages its save compared. */
async function save(code) {
  const { n } = await kernel.attempt(code);
  const compared = Number(readFileSync(`${kernel.folder}/compared`, "utf8"));
  const { checkpoints } = await kernel.rpc("history.list");
  return { changed: checkpoints.findLast(({ cell }) => cell === n).changes.changed, compared };
}

/** A cell that has every variable compared in full. */
const COMPARE_ALL = "void Object.values(globalThis)";

test.each(Object.keys(TRICKS))("no write is missed: %s", async (group) => {
  for (const [prepare, write, undo = ""] of TRICKS[group]) {
    await kernel.run(`var list = ${LIST}; ${prepare}; void 0`);
    await kernel.run("0");
    const { changed } = await save(write);
    await kernel.run(undo);
    const missed = (await save(COMPARE_ALL)).changed;
    expect({ write, wrote: changed.length > 0, missed }).toEqual({
      write,
      wrote: true,
      missed: [],
    });
  }
});

test("a function from a cell with no checkpoint is not trusted", async () => {
  await kernel.run("var list = [1]");
  const silent = { silent: true, store_history: false };
  await kernel.run("var own = [], fill = () => { for (const i of [0]) own[i] = 9 }", silent);
  expect((await save("own = list; fill()")).changed).toContain("list");
});

describe("beside a large table", () => {
  const FEW = 5;
  beforeAll(() =>
    kernel.run(`
      class Row {
        constructor(id) { this.id = id; this.town = "t" + (id % 7); this.x = id / 3 }
        double() { return 2 * this.x }
        move() { this.x++ }
      }
      function mean(of, key) { let sum = 0; for (const row of of) sum += row[key]; return sum / of.length }
      function count(of) { const n = new Map(); of.forEach((r) => n.set(r.town, (n.get(r.town) ?? 0) + 1)); return n }
      const rows = Array.from({ length: 30_000 }, (_, id) => new Row(id));`),
  );

  test.each([
    "console.log(rows[5].x)",
    "rows[5]",
    "rows",
    "rows[5].double()",
    'mean(rows, "x")',
    "count(rows)",
    "const totals = new Map(); for (const r of rows) totals.set(r.town, (totals.get(r.town) ?? 0) + r.x)",
    "rows.reduce((sums, r) => { sums[r.town] = (sums[r.town] ?? 0) + r.x; return sums }, {})",
    "const groups = {}; for (const r of rows) (groups[r.town] ??= []).push(r.id); 0",
    "rows.filter((r) => r.x > 5).sort((a, b) => b.x - a.x).slice(0, 3)",
    "let best = rows[0]; rows.forEach((r) => { if (r.x > best.x) best = r }); best.id",
    "const xs = new Float64Array(rows.length); for (let i = 0; i < xs.length; i++) xs[i] = rows[i].x",
    "JSON.stringify(Object.groupBy(rows.slice(0, 9), ({ town }) => town))",
    "const stats = {}; for (const r of rows) { stats[r.town] ??= { n: 0 }; stats[r.town].n++ }",
    "rows[7].x = -1",
    "rows.push(new Row(-1))",
  ])("%s compares a few pages at most", async (code) => {
    expect((await save(code)).compared).toBeLessThan(FEW);
    const everything = await save(COMPARE_ALL);
    expect(everything.changed).toEqual([]);
    expect(everything.compared).toBeGreaterThan(FEW);
  });

  test("a timer that is a cell's code costs only what it touches", async () => {
    await kernel.run(
      "const clock = { ticks: 0 }; const timer = setInterval(() => clock.ticks++, 1)",
    );
    let saved;
    do saved = await save("1 + 1");
    while (!saved.changed.includes("clock"));
    await kernel.run("clearInterval(timer)");
    expect(saved.compared).toBeLessThan(FEW);
  });

  test.each([
    "setInterval(() => rows[9].move(), 1)",
    "((row) => setInterval(() => row.x++, 1))(rows[9])",
    "setInterval((row) => row.x++, 1, rows[9])",
    "Object.assign(setInterval(function () { this.row.x++ }, 1), { row: rows[9] })",
    "setInterval(rows[9].move.bind(rows[9]), 1)",
  ])("what %s writes is saved", async (start) => {
    await kernel.run(`const writer = ${start}`);
    await kernel.run("0");
    while (!(await save("1 + 1")).changed.includes("rows"));
    await kernel.run("clearInterval(writer)");
  });

  test("a timer that spins can be interrupted, and what it wrote is saved", async () => {
    const cell = await kernel.run(
      'setTimeout(() => { rows[3].x = -5; console.log("spinning"); for (;;); }, 1); 0',
    );
    while (!cell.stdout.includes("spinning")) await new Promise((done) => setTimeout(done, 10));
    await kernel.interrupt();
    expect((await save("1 + 1")).changed).toEqual(["rows"]);
  });
});

test.each(["state.items.push(1)", "state.items.sort()", "[0].forEach(() => state.items.add(1))"])(
  "the error of %s quotes what was typed",
  async (code) => {
    const { error } = await kernel.attempt(`const state = { items: {} }; ${code}`);
    expect(error).toMatch(/^TypeError: state\.items\.\w+ is not a function/);
  },
);
