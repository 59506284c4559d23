import { existsSync, globSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { startKernel, stopKernels, type TestKernel } from "../../../testing";

afterEach(stopKernels);

test("resume passes over runs with nothing but imports, and a missing name says where it is", async () => {
  let kernel = await startKernel();
  kernel.write("units.ts", "export const metre = 1; export default [1]");
  await kernel.run("const first = 1");
  kernel = await kernel.restart();
  await kernel.run(
    'import os from "node:os"; const fitted = [0.5], size = require("node:os").EOL.length',
  );
  kernel = await kernel.restart();
  await kernel.run('import list, { metre as m } from "./units"; import * as path from "node:path"');
  await kernel.run('const { join: glue } = require("node:path"), one = 1; delete globalThis.one');
  await kernel.run('const fs = await import("node:fs")');
  kernel = await kernel.restart();

  const { runs } = await kernel.rpc("history.runs");
  expect(runs.map(({ variables, imports }) => [variables, imports])).toEqual([
    [["fitted", "size"], ["os"]],
    [["first"], []],
  ]);
  expect((await kernel.attempt("fitted.length")).error).toContain("TM.resume()");
  expect((await kernel.attempt("neverMade")).error).not.toContain("TM.");
  const advice = (await kernel.attempt("first")).error;
  expect(advice).not.toContain("TM.resume()");
  await kernel.run(/TM\.past\(.*\)/.exec(advice)![0]);
  expect(await kernel.value("first")).toBe(1);

  await kernel.run("TM.resume()");
  expect(await kernel.value("[fitted, typeof first]")).toEqual([[0.5], "undefined"]);
  const { n } = await kernel.run("const later = 2");
  await kernel.rpc("history.resume", { ref: runs[1].checkpoint });
  expect(await kernel.value("[first, typeof fitted]")).toEqual([1, "undefined"]);
  expect((await kernel.attempt("later")).error).toContain(`TM.past(${n}, { only: ["later"] })`);
});

test("a name that only a job made says how to get it", async () => {
  const kernel = await startKernel();
  await kernel.run("await TM.thread(() => { const score = 7 }).done");
  const { error } = await kernel.attempt("score");
  expect(error).toContain("The job of cell 1 made score");
  await kernel.run(/TM\.past\(.*\)/.exec(error)![0]);
  expect(await kernel.value("score")).toBe(7);
});

describe("with a damaged chunk", () => {
  /** Runs a cell, and spoils the largest file that its save added. */
  async function runAndSpoil(kernel: TestKernel, code: string): Promise<void> {
    const files = () => new Set(globSync(join(kernel.histories, "**/chunks/*")));
    const before = files();
    await kernel.run(code);
    const [path] = [...files().difference(before)].sort(
      (a, b) => statSync(b).size - statSync(a).size,
    );
    const bytes = readFileSync(path);
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(path, bytes);
  }

  /** Spoils the newest chunk in the database that holds this text. */
  function spoilRow({ histories }: TestKernel, text: string): void {
    const db = new DatabaseSync(globSync(join(histories, "**/history.db"))[0]);
    const newest = "SELECT max(id) FROM contents WHERE instr(CAST(data AS TEXT), ?)";
    expect(
      db.prepare(`UPDATE contents SET data = x'00' WHERE id = (${newest})`).run(text).changes,
    ).toBe(1);
    db.close();
  }

  test("a crash and a resume bring back the sound variables, and name the rest", async () => {
    let kernel = await startKernel();
    await runAndSpoil(
      kernel,
      'const sound = [1], spoiled = { sound, noise: require("node:crypto").randomBytes(1e6) }; spoiled',
    );
    kernel = await kernel.restart();
    expect((await kernel.run("TM.resume()")).stderr).toMatch(/spoiled: .*damaged/);
    expect(await kernel.value("[sound, typeof spoiled]")).toEqual([[1], "undefined"]);

    await runAndSpoil(kernel, 'const large = require("node:crypto").randomBytes(2e6)');
    expect((await kernel.attempt("process.exit(1)")).error).toMatch(
      /large did not come back.*damaged/,
    );
    await kernel.run("sound.push(2)");
    expect(await kernel.value("TM.vars(TM.n - 1)")).toEqual({ sound: [1, 2] });
  });

  test.each([
    ["a part of the table of variables", '[["b",', [1, "undefined"], "left out"],
    ["the table's root", '{"buckets"', [1, 1], "earlier one"],
  ])("the loss of %s costs only what it must", async (_, text, values, reason) => {
    let kernel = await startKernel();
    await kernel.run("let a = 1, b = 1");
    await kernel.run("b = 2");
    for (const each of [text, "text/plain"]) spoilRow(kernel, each);
    kernel = await kernel.restart();
    const { stderr } = await kernel.run("TM.resume()");
    expect(stderr).toMatch(new RegExp(`b: .*${reason}`));
    expect(stderr).not.toMatch(/\ba: /);
    expect(await kernel.value('[a, globalThis.b ?? "undefined"]')).toEqual(values);
  });
});

describe("at a shutdown", () => {
  async function resumed(kernel: TestKernel, expression: string) {
    const next = await kernel.restart();
    await next.run("void TM.resume()");
    return next.value(expression);
  }

  test("a save that is under way ends, in spite of the client's interrupt", async () => {
    const kernel = await startKernel();
    await kernel.run(`
      class Slow {}
      TM.register(Slow, { load: () => new Slow(), save() {
        const fs = require("node:fs");
        fs.writeFileSync("saving", "");
        return 1;
      } })`);
    kernel.execute(
      "const slow = new Slow(), rows = Array.from({ length: 3e5 }, (_, i) => ({ i }))",
    );
    await kernel.until(() => existsSync(join(kernel.folder, "saving")));
    void kernel.interrupt().catch(() => undefined);
    expect(await resumed(kernel, "[rows.length, TM.history()[1].cell]")).toEqual([3e5, 2]);
  });

  test("a running cell is interrupted and saved", async () => {
    const kernel = await startKernel();
    await kernel.begin("let turns = 1; for (;;) turns = 2");
    expect(await resumed(kernel, "[turns, TM.history()[0].status]")).toEqual([2, "interrupted"]);
  });

  test("what a timer has changed is saved, and nothing if nothing has", async () => {
    let kernel = await startKernel();
    const cell = await kernel.run(
      "const seen = []; void setTimeout(() => console.log(seen.push(1)), 50)",
    );
    await kernel.until(() => cell.stdout);
    kernel = await kernel.restart();
    await kernel.run("void TM.resume()");
    const count = (await kernel.rpc("store.stats")).checkpoints;
    kernel = await kernel.restart();
    expect((await kernel.rpc("store.stats")).checkpoints).toBe(count);
    await kernel.run("void TM.resume()");
    expect(await kernel.value("seen")).toEqual([1]);
  });
});
