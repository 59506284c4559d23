import { startKernel, stopKernels, type TestKernel } from "../../../testing";
import { Schedule } from "./schedule";

afterAll(stopKernels);

async function partwayOf(kernel: TestKernel, cell: number) {
  const { checkpoints } = await kernel.rpc("history.list");
  return checkpoints.filter(({ code }) => code.startsWith(`// Part-way through cell ${cell}\n`));
}

describe("TM.checkpoint", () => {
  let kernel: TestKernel;
  beforeAll(async () => void (kernel = await startKernel()));

  test("keeps a cell's latest unlabelled checkpoint, and each label", async () => {
    const { n } = await kernel.run(`
      const ids = [], log = [];
      for (const label of [undefined, "best", undefined, "best", "other", undefined]) {
        log.push(log.length);
        ids.push(TM.checkpoint(label));
      }
      log.push("end")`);
    const ids = await kernel.value("ids");
    const kept = (await partwayOf(kernel, n)).map(({ id, label }) => [id, label]);
    expect(kept).toEqual([
      [ids[3], "best"],
      [ids[4], "other"],
      [ids[5], null],
    ]);
    expect(await kernel.value(`[TM.vars("best").log, TM.vars(${n}).log.at(-1)]`)).toEqual([
      [0, 1, 2, 3],
      "end",
    ]);
  });

  test("records what the cell has read so far, so that origins lead past it, after a crash too", async () => {
    const cells = [];
    for (const code of ["const fit = [], train = () => fit.push(...rows)", "const rows = [1]"])
      cells.push((await kernel.run(code)).n);
    const { n } = await kernel.attempt("train(); TM.checkpoint('trained'); process.exit(1)");
    const origin = (ref) => kernel.value(`TM.origin("fit", ${ref}).map(({ cell }) => cell)`);
    expect(await origin("'trained'")).toEqual([...cells, null]);
    expect(await origin(n)).toEqual([...cells, n]);
  });

  test("keeps the cell's read of a number that it then replaces with an object", async () => {
    await kernel.run("let size = 2");
    const { n } = await kernel.run("size = { was: size }; TM.checkpoint(); 0");
    expect(await kernel.value(`TM.history().findLast(({ cell }) => cell === ${n}).reads`)).toEqual([
      "size",
    ]);
  });

  test("leaves the cell one step, for its changes and for undo", async () => {
    await kernel.run("let a = 1, b = 1");
    const { n } = await kernel.run("a = 2; TM.checkpoint(); b = 2");
    const { checkpoint } = await kernel.rpc("history.show", { ref: n });
    expect(checkpoint.changes.changed).toEqual(["a", "b"]);
    await kernel.run("TM.undo()");
    expect(await kernel.value("[a, b]")).toEqual([1, 1]);
  });

  test("sees changes made through a local after it, and can be rewound to in its own cell", async () => {
    await kernel.run("const model = { w: [0] }");
    const { n } = await kernel.run(
      "{ const w = model.w; w[0] = 1; const id = TM.checkpoint(); w[0] = 2; TM.checkpoint('two'); w[0] = 3; TM.past(id); w.push(4) }",
    );
    expect(await kernel.value(`[TM.vars("two").model.w, TM.vars(${n}).model.w]`)).toEqual([
      [2],
      [1, 4],
    ]);
  });

  test("is where a crash comes back to", async () => {
    const before = await kernel.rpc("history.show", { ref: (await kernel.run("let step = 0")).n });
    const { n } = await kernel.attempt("step = 7; TM.checkpoint(); step = 8; process.exit(1)");
    expect(await kernel.value("step")).toBe(7);
    const { checkpoint } = await kernel.rpc("history.show", { ref: n });
    expect([checkpoint.parent, checkpoint.changes.changed]).toEqual([
      before.checkpoint.id,
      ["step"],
    ]);
  });

  test("saves nothing in a cell that is replayed, where the live variables are set aside", async () => {
    await kernel.run("const trained = [1]; TM.checkpoint()");
    const { n } = await kernel.run('await TM.replay("trained")');
    expect(await partwayOf(kernel, n)).toEqual([]);
  });

  test("refuses a bad label, and warns once when it cannot save", async () => {
    expect((await kernel.attempt("TM.checkpoint(3)")).error).toMatch("A label must be text");
    const cell = await kernel.run("TM.saving(false); [TM.checkpoint(), TM.checkpoint()]");
    expect(cell.result).toBe("[ null, null ]");
    expect(cell.stderr.match(/Saving was off/g)).toHaveLength(1);
  });
});

describe("a long cell", () => {
  let kernel: TestKernel;
  beforeAll(async () => {
    kernel = await startKernel({ env: { TIMEMACHINE_CHECKPOINT_SECONDS: "0.3" } });
    await kernel.rpc("notebook.attach");
  });

  async function untilSaved(code: string): Promise<string> {
    const seen = kernel.notifications.length;
    const id = await kernel.begin(code);
    await kernel.until(() =>
      kernel.notifications.slice(seen).some(({ params }) => params.added?.[0]?.cell === null),
    );
    return id;
  }

  test.each([
    ["in a loop of awaits", "for (;;) await 0"],
    ["in one long wait", "await new Promise(() => {})"],
  ])("is saved %s, until its own checkpoint replaces that", async (_, wait) => {
    const id = await untilSaved(wait);
    await kernel.interrupt();
    expect(await partwayOf(kernel, (await kernel.finish(id)).n)).toEqual([]);
  });

  test("is saved at TM.progress, and resumes from there after a kill", async () => {
    await untilSaved("let turns = 0; for (;;) { turns++; TM.progress(0.5) }");
    kernel = await kernel.restart({ kill: true });
    await kernel.run("TM.resume()");
    expect(await kernel.value("turns")).toBeGreaterThan(0);
  });
});

test.each([10, 2_000, 10_000, 60_000])(
  "saves that take %i ms never pass 5%% of the cell's time",
  (cost) => {
    const schedule = new Schedule(0, 60_000);
    let [spent, saved] = [0, 0];
    while (schedule.due < 3 * 3_600_000) {
      const from = schedule.due;
      const to = Math.min(from + cost, schedule.deadline(from));
      schedule.spend(from, to);
      spent += to - from;
      if (to === from + cost) saved++;
      expect(spent / to).toBeLessThanOrEqual(0.05);
    }
    expect(saved).toBeGreaterThan(2);
  },
);
