/** Jobs on a real Slurm. `npm run test:slurm` starts one and runs these, and `npm test` does not. */
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync, truncateSync } from "node:fs";
import { dirname, join } from "node:path";
import { startKernel, stopKernels, type TestKernel } from "../../testing";
import { EPOCHS, PRELUDE, readText } from "./cells";

const ON = `{ on: "slurm" }`;

const slurm = (command: string, ...args: string[]) =>
  execFileSync(command, args, { encoding: "utf8", env: process.env }).trim();
const queue = () => slurm("squeue", "-h", "-r", "-o", "%i").split("\n").filter(Boolean);
const jobsFolder = (kernel: TestKernel) => join(kernel.folder, ".timemachine-jobs");
const batchFolder = (kernel: TestKernel) =>
  join(jobsFolder(kernel), readdirSync(jobsFolder(kernel))[0]);
const failure = (kernel: TestKernel, job: string) =>
  kernel.value(`await ${job}.done.catch((e) => e.message)`);

async function until(holds: () => unknown): Promise<void> {
  while (!(await holds())) await new Promise((resolve) => setTimeout(resolve, 200));
}

async function start(): Promise<TestKernel> {
  const kernel = await startKernel({ env: { API_TOKEN: "very-secret" } });
  await kernel.run(PRELUDE);
  return kernel;
}

/** Starts `EPOCHS` on the cluster, and waits until it has stopped at its gate. */
async function startEpochs(options = ON): Promise<TestKernel> {
  const kernel = await start();
  await kernel.run(EPOCHS(options));
  await until(() => readText(kernel, "epochs") === "123");
  return kernel;
}

async function expectToCarryOn(kernel: TestKernel): Promise<void> {
  kernel.write("go", "");
  expect([await kernel.value("await job.done"), readText(kernel, "epochs")]).toEqual([6, "123456"]);
  await until(() => !existsSync(jobsFolder(kernel)));
}

afterEach(async () => {
  await stopKernels();
  slurm("scancel", "--user=root");
  await until(() => queue().length === 0);
});

test("a cell runs on a node with its log, progress and environment, from a private folder", async () => {
  const kernel = await start();
  await kernel.run(`class Fit {}; const data = require("node:crypto").randomBytes(5e6)`);
  const before = await kernel.value("TM.stats().bytes");
  const cell =
    await kernel.run(`%%thread --on=slurm --time=5 --cpus=2 --arg="--comment=$(touch owned); x"
    console.log(process.env.API_TOKEN); TM.progress(0.5, "half"); await gate("go");
    const fit = Object.assign(new Fit(), { size: data.length }); process.env.SLURM_CPUS_PER_TASK`);
  await until(() =>
    cell.bundles.some((card) => /running on Slurm.*50% half/.test(card["text/plain"])),
  );
  expect([cell.stdout, statSync(batchFolder(kernel)).mode & 0o777]).toEqual([
    "very-secret\n",
    0o700,
  ]);
  expect(slurm("squeue", "-h", "-o", "%l %k")).toBe("5:00 $(touch owned); x");
  const controller = join(dirname(process.env.SLURM_CONF!), "controller");
  const kept = readdirSync(controller, { recursive: true, encoding: "utf8" }).filter((name) =>
    name.endsWith("environment"),
  );
  expect(kept.map((name) => readFileSync(join(controller, name)).includes("very-secret"))).toEqual([
    false,
  ]);

  kernel.write("go", "");
  expect(await kernel.value(`await TM.job(${cell.n}).done`)).toBe("2");
  await kernel.run(`TM.past(${cell.n}, { only: ["fit"] })`);
  expect(await kernel.value("[fit instanceof Fit, fit.size]")).toEqual([true, 5e6]);
  expect((await kernel.value("TM.stats().bytes")) - before).toBeLessThan(1e5);
  expect(await failure(kernel, `TM.thread(() => TM.history(), ${ON})`)).toMatch(
    "cannot reach the history",
  );
  await until(() => !existsSync(jobsFolder(kernel)));
});

test("a sweep goes out as arrays, outlives a shutdown, and retries only what failed", async () => {
  let kernel = await start();
  await kernel.rpc("settings.set", { runOn: "slurm" });
  await kernel.run(`const sweep = TM.sweep({ n: [0, 1, 2, 3, 4, 5] }, async ({ n }) => {
    await gate("go"); appendFileSync("ran", String(n));
    if (n === 4 && !existsSync("fixed")) process.exit(3);
    const square = n * n; return square;
  })`);
  await until(() => queue().length === 6);
  expect(new Set(queue().map((id) => /^(\d+)_\d$/.exec(id)![1])).size).toBe(2);
  await kernel.shutdown();
  expect(kernel.terminal).toMatch("The cluster goes on with 6 trials");
  kernel.write("go", "");
  await until(() => queue().length === 0);

  kernel = await kernel.restart();
  await kernel.run("TM.resume()");
  expect(await kernel.value("(await sweep.done).map((t) => t.result ?? t.error)")).toEqual([
    ...[0, 1, 4, 9, expect.stringContaining("exited with code 3"), 25],
  ]);
  kernel.write("fixed", "");
  await kernel.run("sweep.retry(); await sweep.done");
  expect(await kernel.value("TM.vars(sweep.trials[4].checkpoint).square")).toBe(16);
  expect([...readText(kernel, "ran")].sort().join("")).toBe("0123445");
});

test("the kernel after a killed one attaches to a running job, and can cancel and retry it", async () => {
  const kernel = await (await startEpochs()).restart({ kill: true });
  await kernel.run("TM.resume()");
  await until(async () => (await kernel.value("job.log")) === "epoch 1\nepoch 2\nepoch 3\n");
  await kernel.run("job.cancel()");
  await until(() => queue().length === 0);
  await kernel.run("job.retry()");
  await expectToCarryOn(kernel);
});

test("a waiting job shows the cluster's reason, and a refusal says why", async () => {
  const kernel = await start();
  const cell = await kernel.run(
    `const job = TM.thread(() => 1, { on: "slurm", slurm: { args: ["--hold"] } })`,
  );
  await until(() =>
    cell.bundles.some((card) => /queued on Slurm.*JobHeld/.test(card["text/plain"])),
  );
  slurm("scancel", ...queue());
  expect(await failure(kernel, "job")).toMatch("was cancelled");
  const on = (options: string) => `TM.thread(() => 1, { on: "slurm", slurm: ${options} })`;
  expect(await failure(kernel, on(`{ partition: "nowhere" }`))).toMatch(
    /not submitted.*invalid partition/,
  );
  const unshared = JSON.stringify(join(dirname(process.env.SLURM_CONF!), "unshared"));
  expect(await failure(kernel, on(`{ folder: ${unshared} }`))).toMatch(
    /cannot see or write .*unshared.*slurm.folder/,
  );
  await until(() => !existsSync(jobsFolder(kernel)));
});

test("a preempted job carries on from its checkpoint", async () => {
  const kernel = await startEpochs();
  const rival = slurm(
    "sbatch",
    "--parsable",
    "-p",
    "first",
    "-N",
    "2",
    "-c",
    "2",
    "-o",
    "/dev/null",
    "--wrap=sleep 600",
  );
  await until(async () => (await kernel.value("job.status")) === "queued");
  slurm("scancel", rival);
  await expectToCarryOn(kernel);
  expect(await kernel.value("job.log")).toMatch(/epoch 3\n.*from its last checkpoint.\nepoch 4/);
});

test("a job that is requeued too often fails, and keeps its checkpoint", async () => {
  const kernel = await startEpochs(`{ on: "slurm", slurm: { restarts: 0 } }`);
  slurm("scontrol", "requeue", ...queue());
  expect(await failure(kernel, "job")).toMatch("slurm.restarts");
  expect(await kernel.value("TM.vars(job.checkpoint).state.epoch")).toBe(3);
});

test("a job whose node is lost is submitted again", async () => {
  const kernel = await startEpochs(`{ on: "slurm", slurm: { args: ["--no-requeue"] } }`);
  const node = slurm("squeue", "-h", "-o", "%N");
  slurm("scontrol", "update", `nodename=${node}`, "state=down", "reason=test");
  await until(async () => (await kernel.value("job.log")).includes(`node was lost (${node})`));
  slurm("scontrol", "update", `nodename=${node}`, "state=resume");
  await expectToCarryOn(kernel);
});

test("a job that reaches its time limit carries on, unless it has saved nothing", async () => {
  const kernel = await startEpochs();
  await kernel.run(
    `const stuck = TM.thread(() => (appendFileSync("stuck", "."), gate("never")), ${ON})`,
  );
  await until(() => readText(kernel, "stuck"));
  // A limit is whole minutes, but an end can be moved. Slurm looks for late jobs every 30 s.
  for (const id of queue()) slurm("scontrol", "update", `jobid=${id}`, "endtime=now+1");
  await until(async () => (await kernel.value("stuck.status")) === "failed");
  expect(await failure(kernel, "stuck")).toMatch("time limit with no new checkpoint");
  await until(async () => (await kernel.value("job.log")).includes("submitted again"));
  await expectToCarryOn(kernel);
}, 200_000);

test("a result that is cut off fails the job, which a retry finishes from its last checkpoint", async () => {
  let kernel = await startEpochs();
  await kernel.shutdown();
  kernel.write("go", "");
  await until(() => queue().length === 0);
  truncateSync(join(batchFolder(kernel), "0", "result.json"), 20);
  kernel = await kernel.restart();
  await kernel.run("TM.resume()");
  expect(await failure(kernel, "job")).toMatch(/result.json is cut off/);
  await kernel.run("job.retry()");
  await expectToCarryOn(kernel);
});
