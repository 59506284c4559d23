import { startKernel, stopKernels } from "../../testing";

afterEach(stopKernels);

test("In, Out and ans follow the cells that have a result", async () => {
  const kernel = await startKernel();
  await kernel.run("[1]");
  await kernel.run("let nothing");
  await kernel.attempt("throw 1");
  expect(await kernel.value("[In[3], Out, ans === Out[1], TM.n]")).toEqual([
    "throw 1",
    { 1: [1] },
    true,
    4,
  ]);
});

test("a cell may take any helper's name, and a rewind gives it back", async () => {
  const kernel = await startKernel();
  await kernel.run("1");
  const names = [
    "ans",
    "Out",
    "In",
    "TM",
    "Jupyter",
    "display",
    "prompt",
    "require",
    "console",
    "JSON",
    "Promise",
    "setTimeout",
  ];
  await kernel.run(`const ${names.map((name) => `${name} = "mine"`).join()}`);
  expect((await kernel.run("await 0; 2")).result).toBe("2");
  expect((await kernel.run(`[${names}].every(value => value === "mine")`)).result).toBe("true");
  const { variables } = await kernel.rpc("history.variables", { ref: 3 });
  expect(variables.map(({ name }) => name).sort()).toEqual(names.sort());
  await kernel.rpc("history.rewind", { ref: 1 });
  await kernel.run("5");
  expect(await kernel.value("[ans, Out[3], TM.n]")).toEqual([5, 2, 6]);
});

test("a name that the kernel cannot give up is refused", async () => {
  const kernel = await startKernel();
  for (const name of ["globalThis", "__tm", "NaN"])
    expect((await kernel.attempt(`const ${name} = 1`)).error).toContain(
      `${name} cannot be declared`,
    );
  expect(await kernel.value("await 1")).toBe(1);
});

describe("a variable with the name of a global", () => {
  const DECLARE = `import { Map } from "./immutable.mjs"; import { setTimeout } from "node:timers/promises"
    const URL = "mine"; function process(x) { return 2 * x }; class Event {}; enum Request { A }`;
  const IN_CELLS =
    "[Map({ a: 1 }).get('a'), await setTimeout(1, URL), process(2), Request.A, read()]";
  const IN_LIBRARY = `export const probe = () => new Promise((done) => setTimeout(done, 1,
    [new Map([[1, 2]]).get(1), new URL("a:b").href, process.pid > 0, new Event("e").type]))`;

  test("hides it from cells alone, in jobs and after a restart too", async () => {
    let kernel = await startKernel();
    kernel.write(
      "immutable.mjs",
      "export const Map = (entries) => ({ get: (key) => entries[key] })",
    );
    kernel.write("library.mjs", IN_LIBRARY);
    await kernel.run('import { probe } from "./library.mjs"; const read = () => ({ URL })');
    await kernel.run(DECLARE);
    const both = `[${IN_CELLS}, await probe()]`;
    const expected = [
      [1, "mine", 4, 0, { URL: "mine" }],
      [2, "a:b", true, "e"],
    ];
    expect(await kernel.value(both)).toEqual(expected);
    expect(await kernel.value("Object.keys(TM.vars(2)).join()")).toBe(
      "Event,Map,Request,URL,probe,process,read,setTimeout",
    );
    await kernel.run(`const inJob = await TM.thread(async () => ${both}).done`);
    expect(await kernel.value("inJob")).toEqual(expected);
    kernel = await kernel.restart();
    await kernel.run(`TM.resume(); const atOnce = ${both}`);
    expect(await kernel.value("atOnce")).toEqual(expected);
  });

  test("is not the same as replacing the global, and a rewind brings back each", async () => {
    const kernel = await startKernel();
    const both = "[btoa('a'), globalThis.btoa('a')]";
    await kernel.run("0");
    await kernel.run("btoa = () => 'replaced'");
    await kernel.run("const btoa = () => 'declared'");
    expect(await kernel.value("Object.keys(TM.vars(3))")).toEqual(["btoa", "globalThis.btoa"]);
    for (const [cell, expected] of [
      [1, ["YQ==", "YQ=="]],
      [3, ["declared", "replaced"]],
      [2, ["replaced", "replaced"]],
    ]) {
      await kernel.run(`TM.past(${cell})`);
      expect(await kernel.value(both)).toEqual(expected);
    }
  });

  test("reaches a job that names it, though history leaves it out", async () => {
    const kernel = await startKernel();
    await kernel.run('const File = ["mine"]; TM.dontSave("File")');
    await kernel.run("const inJob = await TM.thread(() => File[0]).done");
    expect(await kernel.value("inJob")).toBe("mine");
  });

  test("goes by the name that was typed in errors and in completion", async () => {
    const kernel = await startKernel();
    await kernel.run("const URL = { mine: 1 }");
    expect((await kernel.attempt("URL.nope()")).error).toContain("URL.nope is not a function");
    expect(
      (await kernel.request("shell", "complete_request", { code: "URL.mi", cursor_pos: 6 }))
        .matches,
    ).toEqual(["mine"]);
    expect(
      (
        await kernel.request("shell", "complete_request", { code: "UR", cursor_pos: 2 })
      ).matches.filter((m) => /^URL\W*$/.test(m)),
    ).toEqual(["URL"]);
  });
});

test("hooks run around cells until removed, and one that fails spoils nothing", async () => {
  const kernel = await startKernel();
  await kernel.run(`const removers = ["preExecute", "postExecute", "postError"].map(
    when => Jupyter.hooks.add(when, async (error) => { await 0; console.log(when, error ?? "") }))`);
  expect((await kernel.run("console.log('body')")).stdout).toBe(
    "preExecute \nbody\npostExecute \n",
  );
  expect((await kernel.attempt("throw 7")).stdout).toBe("preExecute \npostError 7\n");
  await kernel.run(
    `removers.forEach(remove => remove()); void Jupyter.hooks.add("preExecute", () => { throw 8 })`,
  );
  const after = await kernel.run("1");
  expect([after.stdout, after.stderr]).toEqual([
    "",
    expect.stringContaining("A preExecute hook failed"),
  ]);
  expect((await kernel.attempt(`Jupyter.hooks.add("later", () => {})`)).error).toMatch(
    "not at later",
  );
});

test("changes made through a hook, Out or ans reach the checkpoint", async () => {
  const kernel = await startKernel();
  await kernel.run("const list = []; list");
  const lengthAfter = async (code) =>
    kernel.value(`TM.vars(${(await kernel.run(code)).n}).list.length`);
  expect(await lengthAfter("void ans.push(0)")).toBe(1);
  expect(await lengthAfter("void Out[1].push(0)")).toBe(2);
  await kernel.run(`void Jupyter.hooks.add("preExecute", () => list.push(0))`);
  expect(await lengthAfter("0")).toBe(3);
});

test("processes that a cell starts get none of the runtime's flags", async () => {
  const kernel = await startKernel({ env: { NODE_COMPILE_CACHE: undefined } });
  const leaks = "[process.execArgv, process.env.TIMEMACHINE_FENCE, process.env.NODE_COMPILE_CACHE]";
  expect(await kernel.value(leaks)).toEqual([[], null, null]);
});

test("additions to every array and object disturb neither messages nor history", async () => {
  let kernel = await startKernel();
  await kernel.run('Array.prototype.toJSON = () => "odd"; Object.prototype.extra = 1; 0');
  const made = await kernel.run(
    "const rows = Array.from({ length: 900 }, (_, i) => ({ i })), next = ((n) => () => ++n)(0); JSON.stringify([])",
  );
  expect([made.result, made.stderr]).toEqual([`'"odd"'`, ""]);
  kernel = await kernel.restart();
  await kernel.run("TM.resume()");
  expect(await kernel.value("[rows[899], next()]")).toEqual([{ i: 899 }, 1]);
});
