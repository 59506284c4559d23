import { statSync } from "node:fs";
import { Request } from "zeromq";
import { startKernel, stopKernels } from "../testing";
import { address } from "./transport/connection";
import { Wire } from "./transport/wire";

let kernel;
beforeAll(async () => (kernel = await startKernel()));
afterAll(stopKernels);

const types = ({ messages }) => messages.map((m) => m.content.execution_state ?? m.type);

test("a subscriber is welcomed before anything else", async () => {
  expect(kernel.published[0].type).toBe("iopub_welcome");
  expect((await kernel.connect()).published[0].content).toEqual({ subscription: "" });
});

test("the connection file that it writes is private, and agrees with connect_request", async () => {
  expect(statSync(kernel.connectionFile).mode & 0o077).toBe(0);
  const { status, ...ports } = await kernel.request("shell", "connect_request");
  expect(status).toBe("ok");
  expect(Object.keys(ports)).toHaveLength(5);
  expect(kernel.connection).toMatchObject(ports);
});

test("a cell is published between busy and idle", async () => {
  const cell = await kernel.run("console.log(1); 2");
  expect(types(cell)).toEqual(["busy", "execute_input", "stream", "execute_result", "idle"]);
  expect(cell.of("execute_input", "execute_result").map((c) => c.execution_count)).toEqual([
    cell.n,
    cell.n,
  ]);
});

test("silent and unrecorded requests take no number and leave no checkpoint", async () => {
  const { n } = await kernel.run("40");
  const silent = await kernel.run("globalThis.quiet = 1; console.log(1); display(1); 5", {
    silent: true,
  });
  const unrecorded = await kernel.run("6", { store_history: false });
  expect(types(silent)).toEqual(["busy", "idle"]);
  expect([silent.n, unrecorded.n, unrecorded.result]).toEqual([n, n, "6"]);
  expect(await kernel.value(`[quiet, ans, TM.n, In[${n}], TM.history().at(-1).cell]`)).toEqual([
    1,
    40,
    n + 1,
    "40",
    n,
  ]);
});

test("user expressions are answered one by one", async () => {
  const user_expressions = { sum: "base + 1", object: "{ a: 1 }", bad: "missing" };
  const { reply } = await kernel.run("const base = 2", { user_expressions });
  expect(reply.user_expressions).toMatchObject({
    sum: { status: "ok", data: { "text/plain": expect.stringContaining("3") } },
    object: { status: "ok", data: { "text/plain": expect.stringContaining("a:") } },
    bad: { status: "error", ename: "ReferenceError" },
  });
});

test("an error aborts the cells behind it, unless it was sent not to", async () => {
  for (const stop_on_error of [true, false]) {
    const failing = await kernel.begin("await new Promise(r => setTimeout(r, 300)); throw 1", {
      stop_on_error,
    });
    const behind = kernel.execute("1");
    expect((await kernel.finish(failing)).reply.status).toBe("error");
    expect((await kernel.finish(behind)).reply.status).toBe(stop_on_error ? "aborted" : "ok");
    await kernel.run("2");
  }
});

test("history answers by tail, range and search", async () => {
  const { n } = await kernel.run("111 + 1");
  await kernel.run("111 + 1");
  await kernel.run("let noResult");
  const history = async (content) =>
    (await kernel.request("shell", "history_request", content)).history;
  expect(await history({ hist_access_type: "tail", n: 2, output: true })).toEqual([
    [1, n + 1, ["111 + 1", expect.stringContaining("112")]],
    [1, n + 2, ["let noResult", null]],
  ]);
  const range = { hist_access_type: "range", session: 0, start: n, stop: n + 1 };
  expect(await history(range)).toEqual([[1, n, "111 + 1"]]);
  const search = { hist_access_type: "search", pattern: "1?1 +*" };
  expect(await history(search)).toHaveLength(2);
  expect(await history({ ...search, unique: true })).toEqual([[1, n + 1, "111 + 1"]]);
  expect((await kernel.request("shell", "history_request", {})).status).toBe("error");
});

test("editing requests count code points", async () => {
  const code = '"😀";Math.fl';
  const reply = await kernel.request("shell", "complete_request", { code, cursor_pos: 11 });
  expect(reply).toMatchObject({ cursor_start: 9, cursor_end: 11, matches: ["floor"] });
  const status = async (code) =>
    (await kernel.request("shell", "is_complete_request", { code })).status;
  expect([await status("f("), await status("!ls"), await status(")")]).toEqual([
    "incomplete",
    "complete",
    "invalid",
  ]);
});

test("control, heartbeat and kernel_info answer while a cell spins, and the kernel stays busy", async () => {
  const spinning = await kernel.begin("for (;;);");
  const heart = new Request({ linger: 0 });
  heart.connect(address(kernel.connection, kernel.connection.hb_port));
  await heart.send("ping");
  expect(String(await heart.receive())).toBe("ping");
  heart.close();
  for (const channel of ["control", "shell"]) {
    const info = await kernel.finish(kernel.send(channel, "kernel_info_request"));
    expect(info.reply.language_info.name).toBe("typescript");
  }
  await kernel.until(() => {
    const { parent, content } = kernel.published.at(-1);
    return parent.msg_id === spinning && content.execution_state === "busy";
  });
  await kernel.interrupt();
  await kernel.finish(spinning);
});

test("malformed, wrongly signed and unknown messages are logged and dropped", async () => {
  const content = { code: "globalThis.ran = true" };
  const forged = new Wire("another key").encode({
    identities: [],
    type: "execute_request",
    parent: {},
    content,
  });
  kernel.sendFrames("shell", forged.frames);
  kernel.sendFrames("shell", ["nonsense"]);
  kernel.sendFrames("control", ["<IDS|MSG>", "", "{"]);
  kernel.send("shell", "constructor");
  kernel.send("stdin", "input_reply", { value: "unasked" });
  const causes = [
    "signature is wrong",
    "no delimiter",
    "too few frames",
    "unknown type",
    "unexpected input_reply",
  ];
  for (const cause of causes) await kernel.until(() => kernel.terminal.includes(cause), cause);
  expect(await kernel.value("typeof ran")).toBe("undefined");
});

test("requests that are ill-typed or over a limit are refused by name", async () => {
  expect((await kernel.attempt(5)).reply.evalue).toMatch("must be text");
  expect((await kernel.attempt(" ".repeat(2 ** 24 + 1))).reply.evalue).toMatch("at most 16 MiB");
  const buffers = [Buffer.alloc(2 ** 27)];
  const huge = await kernel.finish(
    kernel.send("shell", "execute_request", { code: "1" }, { buffers }),
  );
  expect(huge.reply.evalue).toMatch("over the limit of 128 MiB");
  const sent = await kernel.attempt(
    `display({ "text/plain": "x".repeat(2 ** 27) }, { raw: true })`,
  );
  expect(sent.error).toMatch("over the limit of 128 MiB");
});

describe("stdin", () => {
  async function answer(code, value) {
    const before = kernel.questions.length;
    const id = kernel.execute(code, { allow_stdin: true });
    const { content, parent } = await kernel.until(() => kernel.questions[before]);
    expect(parent.msg_id).toBe(id);
    if (value === undefined) await kernel.interrupt();
    else kernel.send("stdin", "input_reply", { value });
    return [content, await kernel.finish(id)];
  }

  test("prompt and confirm ask the front end", async () => {
    const [asked, cell] = await answer(`prompt("Key?", { password: true })`, "Zoë");
    expect([asked, cell.result]).toEqual([
      { prompt: "Key?", password: true },
      expect.stringContaining("Zoë"),
    ]);
    expect((await answer(`confirm("Sure?")`, "Yes"))[1].result).toBe("true");
    expect((await answer(`confirm("Sure?")`, ""))[1].result).toBe("false");
  });

  test("an interrupt ends the wait, even in a loop that catches it", async () => {
    for (const code of ["prompt()", "for (;;) try { prompt() } catch {}"]) {
      expect((await answer(code))[1].reply.ename).toBe("Interrupted");
    }
  });

  test("they fail where nobody can answer", async () => {
    expect((await kernel.attempt("prompt()")).error).toMatch("does not take input");
    const late = await kernel.run("void setTimeout(prompt, 200)", { allow_stdin: true });
    await kernel.until(() => late.stderr.includes("while the cell that asks is running"));
  });
});

describe("the comms of user code", () => {
  const info = async (target_name) =>
    (await kernel.request("shell", "comm_info_request", { target_name })).comms;

  test("a client opens one, and both sides send buffers", async () => {
    kernel.execute("await new Promise(r => setTimeout(r, 200))");
    kernel.execute(`Jupyter.comms.registerTarget("echo", (comm, first) =>
      comm.onMessage((data, [bytes]) => comm.send({ first, data }, [bytes.reverse()])))`);
    kernel.send("shell", "comm_open", { comm_id: "c1", target_name: "echo", data: { a: 1 } });
    const buffers = [Buffer.from([1, 2, 255])];
    const id = kernel.send("shell", "comm_msg", { comm_id: "c1", data: { b: 2 } }, { buffers });
    const echo = await kernel.until(() => kernel.messagesOf(id).find((m) => m.type === "comm_msg"));
    expect(echo.content).toEqual({ comm_id: "c1", data: { first: { a: 1 }, data: { b: 2 } } });
    expect([...echo.buffers[0]]).toEqual([255, 2, 1]);
    expect(await info("echo")).toEqual({ c1: { target_name: "echo" } });
    kernel.send("shell", "comm_close", { comm_id: "c1" });
    expect(await info("echo")).toEqual({});
  });

  test("a cell opens one and waits for its answer, with another cell queued", async () => {
    const id = kernel.execute(
      `await new Promise(r => Jupyter.comms.open("front", { hi: 1 }).onMessage(r))`,
    );
    kernel.execute("0");
    const { content } = await kernel.until(() =>
      kernel.messagesOf(id).find((m) => m.type === "comm_open"),
    );
    expect(content).toMatchObject({ target_name: "front", data: { hi: 1 } });
    kernel.send("shell", "comm_msg", { comm_id: content.comm_id, data: { got: 7 } });
    expect((await kernel.finish(id)).result).toBe("{ got: 7 }");
  });

  test("a comm to an unknown target is closed", async () => {
    const id = kernel.send("shell", "comm_open", { comm_id: "c2", target_name: "nobody" });
    await kernel.until(() => kernel.messagesOf(id).some((m) => m.type === "comm_close"));
    expect(await info("nobody")).toEqual({});
  });
});
