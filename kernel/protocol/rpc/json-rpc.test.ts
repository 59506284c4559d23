import { startKernel, stopKernels } from "../../testing";

let kernel;
beforeAll(async () => (kernel = await startKernel()));
afterAll(stopKernels);

async function responseTo(data) {
  const messages = kernel.messagesOf(kernel.sendOnComm(data));
  await kernel.until(() => messages.some(({ content }) => content.execution_state === "idle"));
  return messages.find(({ type }) => type === "comm_msg")?.content.data;
}

test.each([
  ["text"],
  [[{ jsonrpc: "2.0", id: 1, method: "settings.get" }]],
  [{ id: 1, method: "settings.get" }],
  [{ jsonrpc: "2.0", id: {}, method: "settings.get" }],
  [{ jsonrpc: "2.0", id: 1, method: "history.list", params: { query: "x".repeat(2 ** 22) } }],
])("invalid request %# is refused", async (data) => {
  expect((await responseTo(data)).error.code).toBe(-32600);
});

test.each([
  ["toString", {}, -32601, "no method toString"],
  ["history.variables", {}, -32602, "ref must be"],
  ["history.variables", [1], -32602, "must be an object"],
  ["history.rewind", { ref: 1.5 }, -32602, "ref must be"],
  ["history.rewind", { ref: 1, only: "a" }, -32602, "only must be an array"],
  ["history.rewind", { ref: 1, keepnew: true }, -32602, 'no param "keepnew"'],
  ["history.clear", { refs: null }, -32602, "refs must be"],
  ["history.label", { ref: 1, name: "" }, -32602, "not empty"],
  ["history.list", { limit: -1 }, -32602, "limit must be"],
  ["settings.set", { saving: false, maxJobs: 0 }, -32602, "maxJobs must be"],
  ["notebook.attach", { path: "a", defaults: { persist: 0 } }, -32602, "persist must be"],
  ["history.diff", { from: 999, to: 999 }, -32000, "State 999 was not saved."],
  ["history.rewind", { ref: "nowhere" }, -32000, "State nowhere was not saved."],
  ["jobs.cancel", { cell: 999 }, -32000, "Cell 999 started no job."],
])("%s with %j fails with %d", async (method, params, code, saying) => {
  expect((await kernel.call(method, params)).error).toEqual({
    code,
    message: expect.stringContaining(saying),
  });
  expect((await kernel.rpc("settings.get")).saving).toBe(true);
});

test("a notification is carried out and gets no response", async () => {
  const data = { jsonrpc: "2.0", method: "settings.set", params: { maxJobs: 3 } };
  expect(await responseTo(data)).toBeUndefined();
  expect((await kernel.rpc("settings.get")).maxJobs).toBe(3);
});

test("history can be listed, shown, compared, labelled and cleared while a cell spins", async () => {
  const code = "let apple = 1; 'first'";
  const first = await kernel.finish(
    kernel.send("shell", "execute_request", { code }, { metadata: { cellId: "c-1" } }),
  );
  const second = await kernel.run("apple = 2; const pear = [1]");
  const third = await kernel.run("0");
  const spinning = await kernel.begin("for (;;);");

  const cells = async (params) =>
    (await kernel.rpc("history.list", params)).checkpoints.map(({ cell }) => cell);
  expect(await cells({ limit: 1, before: third.n })).toEqual([second.n]);
  expect(await cells({ query: "PEAR", limit: null })).toEqual([second.n]);
  expect(await kernel.rpc("history.show", { ref: first.n })).toMatchObject({
    checkpoint: { code, cellId: "c-1", request: first.id },
    display: first.bundles[0],
  });
  const diff = await kernel.rpc("history.diff", { from: first.n, to: second.n });
  expect(diff).toEqual({ added: ["pear"], removed: [], changed: ["apple"] });
  await kernel.rpc("history.label", { ref: first.n, name: "start" });
  expect((await kernel.rpc("history.variables", { ref: "start" })).variables).toMatchObject([
    { name: "apple", preview: "1", exact: true },
  ]);
  await kernel.rpc("history.label", { ref: "start", name: null });
  await expect(kernel.rpc("history.clear", { refs: [second.n, "start"] })).rejects.toThrow(
    "start was not saved",
  );
  await kernel.rpc("history.clear", { refs: [second.n] });
  expect(await cells({})).toEqual([first.n, third.n]);
  expect((await kernel.rpc("store.stats")).checkpoints).toBe(2);

  await kernel.interrupt();
  await kernel.finish(spinning);
});

test("a rewind waits for the cells before it, and can be undone", async () => {
  const { n } = await kernel.run("let step = 1");
  const waiting = await kernel.begin("await new Promise(() => {})");
  kernel.execute("step = 2");
  const rewind = kernel.rpc("history.rewind", { ref: n });
  expect(await Promise.race([rewind, kernel.rpc("jobs.list")])).toMatchObject({ jobs: [] });
  await kernel.interrupt();
  await kernel.finish(waiting);
  const { checkpoint } = await kernel.rpc("history.show", { ref: n });
  expect(await rewind).toEqual({ head: checkpoint.id, inexact: [] });
  expect(await kernel.value("step")).toBe(1);
  await kernel.rpc("history.undo");
  expect(await kernel.value("step")).toBe(2);
});

test("every client is told of every change, until it closes its comm", async () => {
  const other = await kernel.connect();
  await other.rpc("settings.get");
  const cell = await kernel.run("let told = 1");
  await kernel.rpc("settings.set", { notifyTerminal: false });
  await other.until(() => other.notifications.length === 2);
  const [history, settings] = other.notifications;
  expect(history).toMatchObject({
    method: "history.changed",
    params: { added: [{ cell: cell.n }] },
  });
  expect(history.params.head).toBe(history.params.added[0].id);
  expect(settings).toMatchObject({ method: "settings.changed", params: { notifyTerminal: false } });
  expect(await kernel.value("TM.notifyTerminal()")).toBe(false);

  const open = async () => Object.keys((await other.request("shell", "comm_info_request")).comms);
  const [, own] = await open();
  other.send("shell", "comm_close", { comm_id: own });
  expect(await open()).toHaveLength(1);
});

test("saving that is switched off during a cell holds for that cell", async () => {
  const id = await kernel.begin(`while (!require("node:fs").existsSync("go"));`);
  await kernel.rpc("settings.set", { saving: false });
  kernel.write("go", "");
  const { n } = await kernel.finish(id);
  await kernel.rpc("settings.set", { saving: true });
  await expect(kernel.rpc("history.show", { ref: n })).rejects.toThrow("Saving was off.");
});
