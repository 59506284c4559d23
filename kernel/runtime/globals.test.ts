import { startKernel, stopKernels } from "../testing";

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
