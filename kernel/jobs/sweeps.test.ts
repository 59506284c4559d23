import { startKernel, stopKernels, type TestKernel } from "../testing";
import { PRELUDE, readText } from "./testing/cells";

let kernel: TestKernel;

beforeAll(async () => {
  kernel = await startKernel();
  await kernel.run(PRELUDE);
});
afterAll(stopKernels);

const results = (sweep: string) =>
  kernel.value(`(await TM.sweep(${sweep}).done).map((t) => t.result)`);

test("a grid gives one table, one notice, and a checkpoint for each trial", async () => {
  const cell = await kernel.run(`const base = 100;
    const grid = TM.sweep({ a: [1, 2], b: ["<i>", "yy"] }, ({ a, b }) => {
      const model = [a, b]; console.log(model.join()); return { loss: base - a * b.length };
    });
    await grid.done; TM.vars(grid.min("loss").checkpoint).model`);
  expect([cell.result, cell.stdout]).toEqual(["[ 2, '<i>' ]", ""]);
  expect(cell.of("display_data")).toHaveLength(1);
  const table = cell.of("update_display_data").at(-1).data;
  expect(table["text/plain"]).toMatch(
    /4 trials: 4 done\n# +a +b +loss +time +status\n0 +1 +<i> +97 /,
  );
  expect(table["text/html"]).toMatch(/<td>&lt;i&gt;<\/td>.*<img src="data:image\/svg/);
  expect(kernel.terminal.match(/Cell \d+ finished.*/g)).toEqual([
    `Cell ${cell.n} finished. 4 of 4 trials done.`,
  ]);
  expect(
    await kernel.value(
      `[grid.max((r) => r.loss).params, TM.job(grid.trials[1].id).log, TM.finished, TM.sweeps()[0].id === grid.id]`,
    ),
  ).toEqual([{ a: 1, b: "yy" }, "1,yy\n", [cell.n], true]);
  expect((await kernel.attempt(`grid.min("los")`)).error).toMatch(
    "no result that has a number called los",
  );

  const id = await kernel.value("grid.id");
  const { trials } = await kernel.rpc("jobs.trials", { id });
  const { checkpoints } = await kernel.rpc("history.list");
  expect(
    checkpoints
      .filter(({ sweep }) => sweep === id)
      .map(({ id }) => id)
      .sort(),
  ).toEqual(trials.map(({ checkpoint }) => checkpoint).sort());
});

test("points may hold functions and instances, and the inputs are stored once", async () => {
  await kernel.run(`class Net { size = 3 }; const data = require("node:crypto").randomBytes(3e6)`);
  const before = await kernel.value("TM.stats().bytes");
  expect(
    await results(
      `{ f: [Math.abs, (x) => x * 2], net: [new Net()] }, ({ f, net }) => f(-net.size) + data.length * +(net instanceof Net)`,
    ),
  ).toEqual([3e6 + 3, 3e6 - 6]);
  expect((await kernel.value("TM.stats().bytes")) - before).toBeLessThan(1e5);
});

test("samples follow their seed, and repeat no point while others are left", async () => {
  const space = "{ rate: (u) => 10 ** (-3 * u), size: [1, 2] }";
  const draw = (given: string, options: string) =>
    kernel.value(
      `((sweep) => (sweep.cancel(), sweep.trials.map((t) => t.params)))(TM.sweep(${given}, () => 0, ${options}))`,
    );
  const first = await draw(space, "{ samples: 5, seed: 1 }");
  expect(first.map(({ rate }) => rate > 1e-3 && rate <= 1)).toEqual(Array(5).fill(true));
  expect(await draw(space, "{ samples: 5, seed: 1 }")).toEqual(first);
  expect(await draw(space, "{ samples: 5, seed: 2 }")).not.toEqual(first);
  expect((await draw("[1, 2, 3]", "{ samples: 6, seed: 1 }")).sort()).toEqual([1, 1, 2, 2, 3, 3]);
});

test.each([
  ["a variable", "() => seen.push(1)"],
  ["a new global", "() => (leak = (typeof leak === 'number' ? leak : 0) + 1)"],
  ["a built-in object", "() => (Math.leak = (Math.leak ?? 0) + 1)"],
  ["a module", "() => (require('node:os').leak = (require('node:os').leak ?? 0) + 1)"],
  ["a shared part of its point", "({ shared }) => shared.push(1)"],
])("no trial sees what another did to %s", async (_, body) => {
  await kernel.run("var seen = []");
  expect(await results(`{ n: [1, 2, 3], shared: [[]] }, ${body}, { maxJobs: 1 }`)).toEqual([
    1, 1, 1,
  ]);
});

test.each([
  ["TM.sweep({ a: 1 }, () => 0)", "a must be a list"],
  ["TM.sweep({ a: [] }, () => 0)", "the list of a is empty"],
  ["TM.sweep({ a: (u) => u }, () => 0)", "needs the option samples"],
  ["TM.sweep([1], () => 0, { sample: 3 })", "has no option sample"],
  ["grid.retry({ maxJobs: 1 })", "sweep.retry has no option maxJobs"],
  ["TM.jobs()[0].retry({ on: 'slurm' })", "job.retry has no option on"],
  ["TM.jobs({ status: 'done' })", "TM.jobs has no option status"],
  ["TM.resume({ only: ['grid'] })", "TM.resume has no option only"],
  ["TM.sweep([1], () => 0, { maxJobs: 0 })", "maxJobs of TM.sweep must be a whole number"],
  ["TM.sweep({ a: Array(999).fill(0), b: Array(999).fill(0) }, () => 0)", "the limit is 100,000"],
  ["TM.thread(() => 0, { on: 'slurm', slurm: { nodes: 2 } })", "has no option nodes"],
  ["TM.thread(() => 0, { on: 'slurm', slurm: { args: ['--output=x'] } })", "sets that itself"],
  ["%%thread --time=5\n0", "but would run here"],
  ["%%thread --on=cloud\n0", 'must be "local" or "slurm"'],
  ["TM.thread(() => 0); TM.thread(() => 0)", "TM.sweep starts many"],
  [
    "process.env.PATH = '/nowhere'; await TM.thread(() => 0, { on: 'slurm' }).done",
    "sbatch is not on the PATH",
  ],
])("%s is refused", async (code, cause) => {
  expect((await kernel.attempt(code)).error).toMatch(cause);
});

test("a crash spoils no other trial, and after a kill only the unfinished ones run again", async () => {
  await kernel.run(`const sweep = TM.sweep([1, 2, 3, 4, 5], async (n) => {
    appendFileSync("ran", String(n));
    if (n === 2 && !existsSync("fixed")) process.exit(1);
    if (n === 4) await gate("fixed");
    return n;
  }, { maxJobs: 1 })`);
  await kernel.until(() => readText(kernel, "ran") === "1234");
  const statuses = () => kernel.value("sweep.trials.map((t) => t.status).join()");
  expect(await statuses()).toBe("done,failed,done,running,queued");
  kernel = await kernel.restart({ kill: true });
  await kernel.run("TM.resume()");
  expect(await statuses()).toBe("done,failed,done,failed,failed");
  kernel.write("fixed", "");
  const retry = await kernel.run(
    "sweep.retry(); (await sweep.done).map((t) => t.result + t.params).join()",
  );
  expect([retry.result, readText(kernel, "ran")]).toEqual(["'2,4,6,8,10'", "1234245"]);
  expect(retry.of("update_display_data").at(-1).data["text/plain"]).toMatch("5 trials: 5 done");
  const id = await kernel.value("sweep.id");
  const { checkpoints } = await kernel.rpc("history.list");
  expect(checkpoints.filter(({ sweep }) => sweep === id)).toHaveLength(5);
});

test("a sweep that has lost trials says so, once in each cell that reads it", async () => {
  const best = await kernel.value("sweep.max().checkpoint");
  expect((await kernel.run("sweep.max().result")).stderr).toBe("");
  await kernel.rpc("history.clear", { refs: [best] });
  kernel = await kernel.restart();
  await kernel.run("TM.resume()");
  const cell = await kernel.run("sweep.trials; sweep.max().result");
  expect(cell.result).toBe("4");
  expect(cell.stderr.match(/only \d of this sweep's \d trials/g)).toEqual([
    "only 4 of this sweep's 5 trials",
  ]);
  expect((await kernel.attempt(`TM.past("${best}")`)).error).toMatch("has been forgotten");
});

test("trials that fill the history give one notice of it, and an oversized input names the way out", async () => {
  await kernel.rpc("settings.set", { maxStoreBytes: 1_000_000 });
  const { stderr } = await kernel.run(`await TM.sweep([1, 2, 3, 4, 5, 6, 7, 8], (n) => {
    const model = new Float64Array(50_000).fill(n);
  }).done; 0`);

  expect(stderr.match(/The history reached its limit/g)).toHaveLength(1);
  await kernel.run("const wide = new Float64Array(200_000).fill(1)");
  const { error } = await kernel.attempt("await TM.thread(() => wide.length).done");
  expect(error).toMatch("Raise that limit");
});

test("a job's variable that is larger than the history is named, and costs no other", async () => {
  await kernel.run(`const heavy = TM.thread(() => {
    const weights = new Float64Array(300_000).fill(2), score = 7;
    return weights.length;
  })`);
  expect((await kernel.run("await heavy.done")).result).toBe("300000");
  await kernel.run("0");
  expect(await kernel.value("heavy.log")).toMatch("weights takes 2.3 MiB");
  expect(await kernel.value("TM.vars(heavy.checkpoint).score")).toBe(7);
  expect(await kernel.value("TM.inexact(heavy.checkpoint)")).toContainEqual({
    name: "weights",
    reason: expect.stringContaining("maxStoreBytes"),
  });
});

test("a string under TM.dontSave stays out of a trial's stored log", async () => {
  await kernel.run(`const token = "open" + "sesame"; TM.dontSave("token");
    const [told] = await TM.sweep([1], () => console.log("key", token)).done`);
  expect(await kernel.value("[TM.outputs(told.checkpoint)[0].text, TM.job(told.id).log]")).toEqual([
    "key [left out]\n",
    "key [left out]\n",
  ]);
});
