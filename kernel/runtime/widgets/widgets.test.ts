import { type Cell, startKernel, stopKernels, type TestKernel } from "../../testing";

let kernel: TestKernel;

beforeAll(async () => void (kernel = await startKernel()));
afterAll(stopKernels);

const idOf = (cell: Cell): string =>
  cell.bundles[0]["application/vnd.jupyter.widget-view+json"].model_id;

/** The state that a front end would hold, from all that the kernel has sent. */
function seen(id: string): any {
  const messages = kernel.published.filter(({ content }) => content.comm_id === id);
  return Object.assign({}, ...messages.map(({ content }) => content.data.state));
}

/** Sends a message on a comm, and returns what came back for it. */
async function tell(id: string, data: unknown, buffers: Buffer[] = []) {
  const messages = kernel.messagesOf(
    kernel.send("shell", "comm_msg", { comm_id: id, data }, { buffers }),
  );
  await kernel.until(() => messages.some(({ content }) => content.execution_state === "idle"));
  return messages.filter(({ type }) => type !== "status");
}

const move = (id: string, state: object) => tell(id, { method: "update", state });

test("each control goes both ways, and its handler prints under the cell that shows it", async () => {
  const controls = [
    ["slider({ min: 1, max: 9, label: 'k' })", { value: 4 }, 4, "7", { value: 7 }],
    ["select({ options: { a: [1], b: [2] } })", { index: 1 }, [2], "[1]", { index: 0 }],
    ["checkbox()", { value: true }, true, "false", { value: false }],
    ["text({ description: 'Name' })", { value: "<é>" }, "<é>", "'b'", { value: "b" }],
  ] as const;
  for (const [make, update, value, assigned, model] of controls) {
    await kernel.run(`const w = Jupyter.widgets.${make}`);
    await kernel.run(`w.onChange((v) => console.log(JSON.stringify(v)))`);
    const cell = await kernel.run("w");
    const [echo] = await move(idOf(cell), update);
    expect(echo.content.data).toMatchObject({ method: "echo_update", state: update });
    expect(cell.stdout).toBe(`${JSON.stringify(value)}\n`);
    expect(await kernel.value("w.value")).toEqual(value);
    expect((await kernel.run(`w.value = ${assigned}; 0`)).stdout).not.toBe("");
    expect(seen(idOf(cell))).toMatchObject(model);
  }
});

test("a button counts clicks, and one handler's failure does not stop the next", async () => {
  const cell = await kernel.run(`const go = Jupyter.widgets.button({ label: "Go" });
    go.onChange(() => { throw new Error("first") }); go.onChange((n) => console.log(n)); go`);
  for (let click = 0; click < 2; click++)
    await tell(idOf(cell), { method: "custom", content: { event: "click" } });
  expect(cell.stdout).toBe("1\n2\n");
  expect(cell.stderr).toContain("first");
});

test("bad options and bad updates are refused, and the value stays", async () => {
  for (const [code, error] of [
    ["slider({ mni: 1 })", "no option mni"],
    ["slider({ min: 5, max: 1 })", "above its max"],
    ["slider({ value: '3' })", "must be a number"],
    ["select({ options: ['a'], value: 'b' })", "not among"],
    ["select()", "options are an array"],
    ["custom({ state: {} })", "takes esm"],
  ]) {
    expect((await kernel.attempt(`Jupyter.widgets.${code}`)).error).toContain(error);
  }
  const id = idOf(await kernel.run("const safe = Jupyter.widgets.slider({ value: 3 }); safe"));
  await move(id, { value: "x" });
  expect([seen(id).value, await kernel.value("safe.value")]).toEqual([3, 3]);
  await move(id, { value: 500 });
  expect([seen(id).value, await kernel.value("safe.value")]).toEqual([100, 100]);
});

test("a loop that sets a value ends on its last one, without a message for each", async () => {
  const id = idOf(await kernel.run("const bar = Jupyter.widgets.slider({ max: 1e4 }); bar"));
  const loop = await kernel.run("for (let i = 1; i <= 1e4; i++) bar.value = i");
  expect(seen(id).value).toBe(1e4);
  expect(loop.of("comm_msg").length).toBeLessThan(5000);
});

test("an anywidget carries buffers and messages, and a new page gets every state", async () => {
  const cell = await kernel.run(`const any = Jupyter.widgets.custom({ esm: "export default {}",
    state: { list: [1], deep: { bytes: new Uint8Array([1, 2]) } } });
    any.onMessage((content) => any.send({ got: content })); any`);
  const id = idOf(cell);
  const open = cell.messages.find(({ type }) => type === "comm_open")!;
  expect(open.metadata.version).toBe("2.1.0");
  expect(open.content.data).toMatchObject({
    state: { _model_module: "anywidget", _model_module_version: "*", _esm: "export default {}" },
    buffer_paths: [["deep", "bytes"]],
  });
  expect([...open.buffers[0]]).toEqual([1, 2]);

  await tell(id, { method: "update", state: {}, buffer_paths: [["raw"]] }, [Buffer.from([9])]);
  expect(await kernel.value("[...any.value.raw]")).toEqual([9]);
  await tell(id, { method: "custom", content: "hi" });
  expect(cell.of("comm_msg").at(-1).data.content).toEqual({ got: "hi" });
  await kernel.run("any.state.list.push(2)");
  expect(seen(id).list).toEqual([1, 2]);

  kernel.send("shell", "comm_open", { comm_id: "page", target_name: "jupyter.widget.control" });
  const [answer] = await tell("page", { method: "request_states" });
  expect(answer.content.data.states[id].state.list).toEqual([1, 2]);
  expect(answer.content.data.buffer_paths).toContainEqual([id, "state", "deep", "bytes"]);
});

test("widgets follow a rewind, work in a job, and come back after a crash and a restart", async () => {
  kernel = await kernel.restart();
  await kernel.run(`const form = { k: Jupyter.widgets.slider({ value: 10 }) };
    const log = ((moves) => (form.k.onChange((v) => moves.push(v)), moves))([]);
    const off = form.k.onChange((v) => console.log("at", v))`);
  const shown = await kernel.run("form.k");
  const id = idOf(shown);
  await move(id, { value: 78 });
  // This cell names no variable, so only the widget's own report can get the move saved.
  const moved = await kernel.run("0");
  expect(await kernel.value(`TM.diff(${shown.n}, ${moved.n}).changed`)).toEqual(
    expect.arrayContaining(["form", "log"]),
  );

  expect((await kernel.rpc("history.rewind", { ref: shown.n })).inexact).toEqual([]);
  expect([seen(id).value, await kernel.value("log")]).toEqual([10, []]);
  await kernel.run(`TM.past(${moved.n}); 0`);
  expect([seen(id).value, await kernel.value("log")]).toEqual([78, [78]]);

  await kernel.run(`const copy = TM.vars(${shown.n}).form.k; copy.value = 1`);
  const job = await kernel.run("%%thread\nform.k.value += 1; display(form.k); [form.k.value, log]");
  expect(await kernel.value(`await TM.job(${job.n}).done`)).toEqual([79, [78, 79]]);
  expect(seen(id).value).toBe(78);

  await kernel.attempt("process.exit(1)");
  await move(id, { value: 5 });
  expect(await kernel.value("[form.k.value, copy.value]")).toEqual([5, 1]);

  kernel = await kernel.restart({ kill: true });
  const resumed = await kernel.run("TM.resume(); 0");
  expect(resumed.stderr).toBe("");
  expect(seen(id)).toMatchObject({ _model_name: "FloatSliderModel", value: 5 });
  const printed = await move(id, { value: 6 });
  expect(printed.at(-1)!.content.text).toBe("at 6\n");
  expect(await kernel.value("log")).toEqual([78, 5, 6]);
  await kernel.run("off()");
  expect(await move(id, { value: 7 })).toHaveLength(1);
  expect(idOf(await kernel.run("copy"))).not.toBe(id);
});
