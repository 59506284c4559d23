import { startKernel, stopKernels } from "../../../testing";

let kernel;
beforeEach(async () => void (kernel = await startKernel()));
afterEach(stopKernels);

const run = async (code) => (await kernel.run(code)).n;
const fails = async (code) => (await kernel.attempt(code)).error;
const NAMES = "Object.keys(TM.vars(TM.n - 1))";

describe("TM.label", () => {
  const labels = () =>
    kernel.value("TM.history().filter((row) => row.label).map((row) => [row.cell, row.label])");

  test("names the checkpoint of the running cell, which holds all that the cell did", async () => {
    await run('let x = 1; TM.label(TM.n, "best")');
    const second = await run('TM.label(TM.n, "best"); x = 2');
    await run('x = 3; TM.label(TM.n, "dropped"); TM.label(TM.n, null)');
    expect(await labels()).toEqual([[second, "best"]]);
    expect(await kernel.value('TM.vars("best").x')).toBe(2);
  });

  test("refuses at once a label that the running cell could not get", async () => {
    expect(await fails('TM.label(TM.n, "two\\nlines")')).toContain("one line");
    expect(await fails('TM.thread(() => new Promise(() => {})); TM.label(TM.n, "a")')).toContain(
      "still running",
    );
    expect(await fails('TM.saving(false); TM.label(TM.n, "b")')).toContain("was not saved");
    expect(await labels()).toEqual([]);
  });
});

describe("TM.past", () => {
  test("returns the result, which shares what it shared, and starts a branch", async () => {
    const first = await run("const list = [1]; ({ list })");
    const second = await run("list.push(2)");
    const back = await run(`const result = TM.past(${first}); result.list.push(3)`);
    expect(await kernel.value("list")).toEqual([1, 3]);
    const rows = await kernel.value("TM.history()");
    const row = (n) => rows.find(({ cell }) => cell === n);
    expect([row(second).parent, row(back).parent]).toEqual([row(first).id, row(first).id]);
    expect(await kernel.value(`TM.vars(${second}).list`)).toEqual([1, 2]);
  });

  test("says why a number given as text finds nothing", async () => {
    expect(await fails(`TM.past("${await run("1")}")`)).toContain("as a number");
  });

  test("keepNew keeps later variables, and what they share", async () => {
    const n = await run("const old = { v: 1 }");
    await run("old.v = 2; const later = [old]");
    await run(`TM.past(${n}, { keepNew: true })`);
    expect(await kernel.value("[later[0] === old, old.v]")).toEqual([true, 1]);
  });

  test("only restores those variables, in place unless another would change", async () => {
    const n = await run(
      "const shared = { v: 1 }, a = { shared, own: [1] }, b = { shared }; let c = 1",
    );
    await run("shared.v = 2; a.own.pop(); c = 2; Math.own = a.own");
    await run(`TM.past(${n}, { only: ["a"] })`);
    expect(await kernel.value("[a, a.own === Math.own, b, c]")).toEqual([
      { shared: { v: 1 }, own: [1] },
      true,
      { shared: { v: 2 } },
      2,
    ]);
    expect(await kernel.value("TM.vars(TM.n - 1).a")).toEqual({ shared: { v: 1 }, own: [1] });
    await run("TM.undo()");
    expect(await kernel.value("[a.own, a.shared === shared]")).toEqual([[], true]);
  });

  test("a variable restored over the comm is saved at once", async () => {
    const n = await run("let a = 1, b = 1");
    await run("a = b = 2");
    await kernel.rpc("history.rewind", { ref: n, only: ["a"] });
    kernel = await kernel.restart({ kill: true });
    await run("TM.resume()");
    expect(await kernel.value("[a, b]")).toEqual([1, 2]);
  });

  test("never removes what history does not hold", async () => {
    const n = await run("0");
    await run(
      'const plain = 1, live = new Promise(() => {}), secret = "s", big = [1]; TM.dontSave("secret"); TM.dontSave(big)',
    );
    await run("TM.saving(false)");
    await run("const meanwhile = 1");
    await run(`TM.past(${n})`);
    expect(await kernel.value("[typeof plain, typeof live, secret, big, meanwhile]")).toEqual([
      "undefined",
      "object",
      "s",
      [1],
      1,
    ]);
  });

  test("first saves what the same cell has changed", async () => {
    const n = await run("let work = 1");
    await run(`work = 2; TM.past(${n})`);
    await run("TM.undo()");
    expect(await kernel.value("work")).toBe(2);
  });

  test("sees a change made through a local that outlives it", async () => {
    const n = await run("const a = [1]");
    await run("a.push(2)");
    const after = await run(`{ const held = a; TM.past(${n}); held.push(3) }`);
    expect(await kernel.value(`TM.vars(${after}).a`)).toEqual([1, 3]);
  });

  test("gives back a global that a variable hid, and leaves a module's own globals", async () => {
    kernel.write("pollute.mjs", "globalThis.polyfilled = {}");
    const n = await run("0");
    await run('import "./pollute.mjs"; const fetch = 1, Map = 2');
    await run(`TM.past(${n})`);
    expect(await kernel.value("[typeof fetch, typeof Map, typeof polyfilled]")).toEqual([
      "function",
      "function",
      "object",
    ]);
  });

  test("shows a result as it was shown", async () => {
    const { n, bundles } = await kernel.run(
      '({ p: new Promise(() => {}), [Symbol.for("Jupyter.display")]: () => ({ "text/html": `<b>${Math.random()}</b>` }) })',
    );
    const { head } = await kernel.rpc("history.list");
    expect((await kernel.run(`TM.past(${n})`)).bundles).toEqual(bundles);
    kernel = await kernel.restart();
    expect((await kernel.run(`TM.ans("${head}")`)).bundles).toEqual(bundles);
  });

  test.each([
    ["TM.past(99)", "State 99 was not saved. That cell has not finished"],
    ['TM.past("nowhere")', "State nowhere was not saved."],
    ["TM.past(1.5)", "not by 1.5"],
    ["TM.past()", "not by undefined"],
    ['TM.past(1, { only: "a" })', "only is a list"],
    ['TM.past(1, { only: ["z"] })', "has no variable z"],
    ["TM.past(1, { keepnew: true })", "no option keepnew"],
    ["TM.clearPast([1]); TM.past(1)", "It has been forgotten."],
    ["TM.resume()", "nothing to resume"],
    ["TM.dontSave(5)", "takes an object"],
    ["TM.register(class {}, {})", "{ save, load }"],
  ])("%s fails and changes nothing", async (code, message) => {
    await run("let a = 1");
    await run("a = 2");
    expect(await fails(code)).toContain(message);
    expect(await kernel.value("a")).toBe(2);
  });
});

test("a crash just after a cell whose result left a variable loses nothing", async () => {
  await run("const stack = [{ kept: 1 }, { popped: {} }]");
  await run("Object.assign(stack.pop(), { more: [[1]] })");
  await kernel.attempt("process.exit(1)");
  const n = await run("stack.push(2)");
  kernel = await kernel.restart();
  await run("TM.resume()");
  expect([n, await kernel.value("stack")]).toEqual([4, [{ kept: 1 }, 2]]);
});

test("TM.undo steps back over cells and rewinds that changed something", async () => {
  const n = await run("let x = 1");
  await run("x = 2");
  await run(`TM.past(${n})`);
  const seen = [];
  for (let step = 0; step < 3; step++) {
    await run("TM.undo()");
    seen.push(await kernel.value("globalThis.x ?? null"));
  }
  expect(seen).toEqual([2, 1, null]);
  expect(await fails("TM.undo()")).toContain("nothing to undo");
});

describe("changes that no cell names", () => {
  test("a timer between cells", async () => {
    await run("const ticks = [], still = []");
    const start = await kernel.run(
      'setTimeout((list) => { list.push(1); console.log("done") }, 300, ticks); 0',
    );
    await kernel.until(() => start.stdout.includes("done"));
    const n = await run("0");
    expect(await kernel.value(`TM.vars(${n}).ticks`)).toEqual([1]);
  });

  test.each([
    ["Out", "a", "Out[TM.n - 1].push(1)"],
    ["ans", "({ a })", "ans.a.push(1)"],
    [
      "a hook",
      "Jupyter.hooks.add('preExecute', ((list) => () => list.length || list.push(1))(a)); 0",
      "0",
    ],
    [
      "a promise that nothing awaits",
      "0",
      "void (async (list) => { for (let i = 0; i < 999; i++) await 0; list.push(1) })(a)",
    ],
    ["a generator", "const g = (function* (list) { yield list.push(1) })(a)", "g.next()"],
    ["an object that is left out", "const out = { a }; TM.dontSave(out)", "out.a.push(1)"],
    [
      "a built-in's new method",
      "Array.prototype.poke = ((list) => () => list.push(1))(a); 0",
      "[].poke()",
    ],
    ["Function", "0", "(() => {}).constructor('a.push(1)')()"],
  ])("%s", async (_, arrange, act) => {
    await run("const a = []");
    await run(arrange);
    const n = await run(act);
    expect(await kernel.value(`TM.vars(${n}).a`)).toEqual([1]);
  });

  test("a built-in that holds what its variable no longer does", async () => {
    await run("let a = []; const alias = a");
    await run("Math.held = a; a = 0");
    const n = await run("Math.held.push(1)");
    expect(await kernel.value(`TM.vars(${n}).alias`)).toEqual([1]);
  });

  test("a timer that goes on after it has rewound", async () => {
    await run("const a = []");
    const start = await kernel.run(
      'setTimeout((list) => { TM.past(1); list.push(1); console.log("done") }, 300, a); 0',
    );
    await kernel.until(() => start.stdout.includes("done"));
    const n = await run("0");
    expect(await kernel.value(`TM.vars(${n}).a`)).toEqual([1]);
  });

  test("a library's object that a rewind has linked to another", async () => {
    kernel.write(
      "node_modules/keeper/index.mjs",
      "let held; export const keep = (x) => { held = x }, poke = () => held.list.push(1)",
    );
    await run('import { keep, poke } from "keeper/index.mjs"');
    await run("const a = []");
    const linked = await run("const holder = { list: a }");
    await run("delete holder.list");
    await run("keep(holder)");
    await kernel.rpc("history.rewind", { ref: linked });
    const n = await run("poke()");
    expect(await kernel.value(`TM.vars(${n}).a`)).toEqual([1]);
  });

  test("a variable that a cell cannot reach is not looked at", async () => {
    await run(
      "let looks = 0; class Probe {}; TM.register(Probe, { save: () => void looks++, load: () => new Probe() })",
    );
    await run("const probe = new Probe(), other = [1]");
    expect(Number((await kernel.run("looks")).result)).toBeGreaterThan(0);
    const looksInQuietCells = async () => {
      await run("looks = 0");
      for (const code of [
        "1 + 1",
        "console.log(Math.sqrt(2))",
        "const fresh = { n: [1, 2].map(String) }",
      ])
        await run(code);
      return (await kernel.run("looks")).result;
    };
    // The watchdog's thread calls back as it starts, which may be late, and any callback costs a look.
    let looks;
    for (let round = 0; round < 4 && looks !== "0"; round++) looks = await looksInQuietCells();
    expect(looks).toBe("0");
  });
});

test("TM.vars and TM.ans give copies, made of the notebook's classes", async () => {
  const n = await run(
    "class P { static made = 1; #x = 1; add() { return ++this.#x } }; const p = new P(), twin = [p], next = ((i) => () => ++i)(0); p",
  );
  await run(`const v = TM.vars(${n}); P.made = 2; v.p.add(); v.next(); TM.ans(${n}).add()`);
  expect(
    await kernel.value(
      `[v.p instanceof P, v.twin[0] === v.p, p.add(), next(), TM.vars(${n}).p.add(), TM.vars(${n}).P.made]`,
    ),
  ).toEqual([true, true, 2, 1, 2, 1]);
  expect(await kernel.value("TM.inexact(TM.n - 1)")).toEqual([]);
});

test("TM.diff and TM.hash go by content", async () => {
  const a = await run("let same = [1], gone = 1, moved = { x: 1, y: 2 }");
  const b = await run(
    "same = [1]; delete globalThis.gone; moved = { y: 2, x: 1 }; const fresh = 0",
  );
  expect(await kernel.value(`TM.diff(${a}, ${b})`)).toEqual({
    added: ["fresh"],
    removed: ["gone"],
    changed: ["moved"],
  });
  const distinct =
    "[0, -0, '0', 0n, [0], [[0]], [, 0], [undefined, 0], { 0: 0 }, new Set([0]), Int8Array.of(0), Uint8Array.of(0), Object.freeze([0]), ((x) => [x, x])([]), [[], []], () => 0, () => 1]";
  expect(await kernel.value(`new Set(${distinct}.map(TM.hash)).size`)).toBe(17);
  expect(await kernel.value(`${distinct}.map(TM.hash)`)).toEqual(
    await kernel.value(`${distinct}.map(TM.hash)`),
  );
  expect(
    await kernel.value(
      "TM.hash(Int16Array.of(1, 2, 3).subarray(1)) === TM.hash(Int16Array.of(2, 3))",
    ),
  ).toBe(true);
  const { variables } = await kernel.rpc("history.variables", { ref: b });
  expect(variables.find(({ name }) => name === "moved")).toMatchObject({
    hash: await kernel.value("TM.hash({ y: 2, x: 1 })"),
    preview: "{y: 2, x: 1}",
    type: "Object",
  });
});

test("a small change to a large value stores a small amount", async () => {
  await run(
    'const rows = Array.from({ length: 1e5 }, (_, id) => ({ id, x: Math.sin(id), tags: ["t" + id] })); let text = JSON.stringify(rows), numbers = rows.map((r) => r.x)',
  );
  const total = await kernel.value("TM.stats().bytes");
  for (const code of [
    "rows[500].x = 0",
    "rows.unshift({ id: -1 })",
    "const copy = structuredClone(rows)",
    "const part = { rows, some: rows.slice(9) }",
    'text = "a" + text',
    "numbers.splice(9, 1)",
  ]) {
    await run(`${code}; 0`);
    const { checkpoints } = await kernel.rpc("history.list", { limit: 1 });
    expect({ code, small: checkpoints[0].bytes < total / 20 }).toEqual({ code, small: true });
  }
});

test("a decoder in the middle of a character, and a response's headers, are named", async () => {
  const n = await run(`const { headers } = Response.error(), decoder = new TextDecoder()
    decoder.decode(Uint8Array.of(0xe2), { stream: true })`);
  expect(await kernel.value(`TM.inexact(${n}).map(({ name }) => name)`)).toEqual([
    "decoder",
    "headers",
  ]);
});

test("what is inexact is named with its reason and its cells, and spoils nothing else", async () => {
  await run('import net from "node:net"; const holder = { n: 1 }');
  const n = await run(
    "holder.server = net.createServer(); const timer = setTimeout(() => {}, 1), it = [1].values()",
  );
  await run("holder.n = 2; const server = holder.server");
  const { stderr } = await kernel.run(`TM.past(${n})`);
  expect(stderr).toContain(
    "holder: It holds a live Server, which cannot be copied. It was made by cell 1, cell 2.",
  );
  expect(await kernel.value("[holder.n, holder.server === server]")).toEqual([1, true]);
  kernel = await kernel.restart();
  const named = (await kernel.rpc("history.resume")).inexact.map(({ name }) => name);
  expect(named).toEqual(["holder", "it", "server", "timer"]);
  expect(await kernel.value("[holder, typeof timer, typeof net.connect]")).toEqual([
    { n: 1, server: { why: "it holds a live Server, which cannot be copied" } },
    "undefined",
    "function",
  ]);
  kernel = await kernel.restart();
  expect((await kernel.rpc("history.resume")).inexact.map(({ name }) => name)).toEqual(["holder"]);
});

test("an import whose file has been edited keeps its code in a new process", async () => {
  kernel.write("model.ts", "export const rate = () => 1");
  await run('import { rate } from "./model.ts"');
  kernel = await kernel.restart();
  kernel.write("model.ts", "export const rate = () => 2");
  expect((await kernel.run("TM.resume()")).stderr).toBe("");
  expect(await kernel.value("rate()")).toBe(1);
});

test("a variable that a rewind left in place is still put down to the cell that made it", async () => {
  await run("0");
  await run("const it = [1].values()");
  await run("TM.past(1)");
  expect(await kernel.value("TM.inexact(3)[0].reason")).toContain("made by cell 2.");
});

test("showing what is left out stores neither it nor its text", async () => {
  const n = await run('const token = "se" + "cret"; TM.dontSave("token"); token');
  expect([
    await kernel.value(`TM.ans(${n}) ?? null`),
    (await kernel.rpc("history.show", { ref: n })).display,
  ]).toEqual([null, null]);
});

test("TM.dontSave by name outlasts a new value and a restart", async () => {
  await run('let token = "a"; TM.dontSave("token")');
  kernel = await kernel.restart();
  expect((await kernel.run("TM.resume()")).stderr).toContain(
    "token: It was left out by TM.dontSave",
  );
  await run('token = "b"');
  expect(await kernel.value(NAMES)).toEqual([]);
});

test("saving picks up after TM.unhook and after everything is forgotten", async () => {
  const n = await run("const a = [1], s = 'text'");
  await run("a.push(2); TM.unhook()");
  expect(await kernel.value('"value" in Object.getOwnPropertyDescriptor(globalThis, "a")')).toBe(
    true,
  );
  await run(`TM.saving(true); TM.past(${n})`);
  kernel = await kernel.restart();
  await run("TM.resume()");
  await run("TM.clearPast()");
  expect(await kernel.value("[TM.history().length, TM.vars(TM.n - 1)]")).toEqual([
    1,
    { a: [1], s: "text" },
  ]);
});

describe("slow work", () => {
  const SLOW = `
    class Slow {}
    let delay = 0;
    const wait = () => { console.log("waiting"); for (const end = Date.now() + delay; Date.now() < end; ); return new Slow() };
    TM.register(Slow, { save: () => void wait(), load: wait });`;

  async function interrupt(code) {
    const id = kernel.execute(code);
    await kernel.until(() =>
      kernel.messagesOf(id).some(({ content }) => content.text?.includes("waiting")),
    );
    await kernel.interrupt();
    return kernel.finish(id);
  }

  test("a slow save shows progress, and one hint names the variable", async () => {
    await run(SLOW);
    const cell = await kernel.run("delay = 1500; const slow = new Slow(), quick = [1]");
    expect(cell.shown).toMatch(/% Saving/);
    expect(cell.stderr).toContain('TM.dontSave("slow")');
    expect((await kernel.run("slow.x = 1")).stderr).toBe("");
  });

  test("interrupting a save skips that checkpoint and says so", async () => {
    await run(SLOW);
    const cell = await interrupt("delay = Infinity; const slow = new Slow(), kept = [1]; 5");
    expect([cell.result, cell.stderr]).toEqual(["5", expect.stringContaining("has no checkpoint")]);
    const n = await run("delay = 0");
    expect(await fails(`TM.past(${cell.n})`)).toContain("Its save was interrupted.");
    expect(await kernel.value(`TM.vars(${n}).kept`)).toEqual([1]);
  });

  test("interrupting a restore leaves the present whole", async () => {
    await run(SLOW);
    // Any callback between cells makes the next save ask the codec again, so only `load` may wait.
    await run("TM.register(Slow, { save: () => undefined, load: wait })");
    await run("const slow = new Slow(), list = [1]");
    await run("delay = Infinity");
    kernel = await kernel.restart();
    await run("const list = [2], mine = 1");
    expect((await interrupt("TM.resume()")).error).toContain("No variable has changed");
    expect(await kernel.value("[list, mine, typeof slow]")).toEqual([[2], 1, "undefined"]);
  });
});
