import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { startKernel, stopKernels, type TestKernel } from "../../testing";

let kernel: TestKernel;
beforeAll(async () => (kernel = await startKernel()));
afterAll(stopKernels);

const outputsOf = async (ref: unknown) => (await kernel.rpc("history.show", { ref })).outputs;

/** A checkpoint's outputs, each as its text. */
async function textsOf(ref: unknown): Promise<string[]> {
  return (await outputsOf(ref)).map(
    ({ text, data, ename }) => text ?? ename ?? data["text/plain"].replace(/\x1b\[\d+m/g, ""),
  );
}

const shownBy = async (code: string) => textsOf((await kernel.attempt(code)).n);

function isOnDisk(text: string): boolean {
  return readdirSync(kernel.histories, { recursive: true, encoding: "utf8" })
    .map((name) => join(kernel.histories, name))
    .some((path) => statSync(path).isFile() && readFileSync(path).includes(text));
}

test("outputs are kept as the reader was left with them", async () => {
  expect(await shownBy(`console.log("a"); console.log("b"); console.error("c"); 7`)).toEqual([
    "a\nb\n",
    "c\n",
    "7",
  ]);
  expect(await shownBy(`console.log("gone"); Jupyter.clearOutput(); console.log("x")`)).toEqual([
    "x\n",
  ]);
  expect(await shownBy(`console.log("stays"); Jupyter.clearOutput(true)`)).toEqual(["stays\n"]);
  expect(
    await shownBy(`display(1, { id: "d" }); display(2); display(3, { id: "d", update: true })`),
  ).toEqual(["3", "2"]);
  const { n } = await kernel.run(`display(4, { id: "d", update: true })`);
  expect([await textsOf(n - 1), await textsOf(n)]).toEqual([["3", "2"], []]);
  expect(await shownBy("!echo from a shell")).toEqual(["from a shell\n"]);
});

test("late output joins its own cell's checkpoint", async () => {
  const cell = await kernel.run(`
    display("early", { id: "e" }); console.log("one");
    let go; void new Promise((resolve) => (go = resolve)).then(() => { display("late", { id: "e", update: true }); console.log("two") })`);
  expect(await shownBy("go()")).toEqual([]);
  await kernel.until(() => cell.stdout.includes("two"));
  expect(
    await kernel.value(`TM.outputs(${cell.n}).map((o) => o.text ?? o.data["text/plain"])`),
  ).toEqual([expect.stringContaining("late"), "one\ntwo\n"]);
});

test("a job, a checkpoint part-way and a crash keep their outputs", async () => {
  const job = await kernel.run(`TM.thread(() => { console.log("working"); display(5); return 6 })`);
  await kernel.run(`await TM.job(${job.n}).done`);
  expect(await textsOf(job.n)).toEqual(expect.arrayContaining(["working\n", "5", "6"]));
  await kernel.run(`console.log("epoch 1"); TM.checkpoint("first"); console.log("epoch 2")`);
  expect(await textsOf("first")).toEqual(["epoch 1\n"]);
  expect(await shownBy(`console.log("last words"); process.kill(process.pid, "SIGKILL")`)).toEqual([
    "last words\n",
    "Crashed",
  ]);
});

test("past the cap, a notice stands for what is missing, and the result is still kept", async () => {
  const texts = await shownBy(
    `for (let i = 0; i < 5; i++) display({ "text/plain": "frame", "text/html": String(i).repeat(5e6) }, { raw: true }); "end"`,
  );
  expect(texts).toEqual([
    ...["frame", "frame", "frame"],
    expect.stringMatching(/missing here\. A checkpoint keeps 16 M/),
    expect.stringContaining("end"),
  ]);
  await kernel.run("TM.clearPast()");
});

test("forgetting, saving off and dontSave keep outputs off the disk", async () => {
  const { n } = await kernel.run(`console.log("forget" + "-me");
    let late; void new Promise((resolve) => (late = resolve)).then(() => console.log("too" + "-late"))`);
  expect(isOnDisk("forget-me")).toBe(true);
  await kernel.run(`TM.saving(false); console.log("while" + "-off"); late()`);
  await kernel.run(`console.log("still" + "-off"); TM.saving(true)`);
  await kernel.run(
    `const key = ["hidden", "key"].join("-"); TM.dontSave("key"); console.log("Bearer", key); key`,
  );
  expect(await textsOf(n)).toEqual(["forget-me\n"]);
  await kernel.run(`TM.clearPast([${n}])`);
  expect(
    ["forget-me", "too-late", "while-off", "still-off", "hidden-key"].filter(isOnDisk),
  ).toEqual([]);
});

test("outputs and the layout last through an export and a kill", async () => {
  const cells = [
    { id: "a", type: "markdown", source: "# Title ".repeat(500) },
    { id: "b", type: "code" },
  ];
  const before = await kernel.run("0");
  await kernel.rpc("notebook.layout", { cells });
  const { n } = await kernel.run(`TM.label(TM.n, "kept"); console.log("x".repeat(50_000)); 1`);
  const outputs = await outputsOf(n);
  expect(outputs).toHaveLength(2);
  expect(await kernel.rpc("history.layout", { ref: before.n })).toEqual({ cells: null });
  await expect(kernel.rpc("notebook.layout", { cells: [{ id: "a" }] })).rejects.toThrow(
    "cells must be",
  );
  await kernel.run(`TM.export("out.tmhistory", ["kept"])`);

  kernel = await kernel.restart({ kill: true });
  expect(await outputsOf("kept")).toEqual(outputs);
  expect(await kernel.rpc("history.layout", { ref: "kept" })).toEqual({ cells });
  expect(await kernel.value(`TM.open("out.tmhistory").outputs("kept")`)).toEqual(outputs);
  await kernel.rpc("history.clear");
  expect((await kernel.rpc("store.stats")).bytes).toBe(0);
});

test("a checkpoint of format 1 shows its saved display as its output", async () => {
  const path = join(__dirname, "../../snapshot/fixtures/v1/export.tmhistory");
  const [row, outputs] = await kernel.value(
    `((old) => [old.history()[0], old.outputs(old.history()[0].id)])(TM.open(${JSON.stringify(path)}))`,
  );
  expect(row).toMatchObject({ code: "0", seconds: null, reads: [] });
  expect(outputs).toEqual([
    {
      output_type: "execute_result",
      data: { "text/plain": "0" },
      metadata: {},
      execution_count: 1,
    },
  ]);
});
