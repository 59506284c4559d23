import { startKernel, stopKernels } from "../../testing";
import { FINGERPRINT, look } from "./testing/oracle";
import { CODE, DATA, FILES } from "./testing/values";

/** Makes the kernel look at every variable again, which must find what was saved. */
async function changesOnRescan(kernel, head) {
  const { variables } = await kernel.rpc("history.variables", { ref: head });
  const { n } = await kernel.run(`void [${variables.map(({ name }) => name)}]`);
  return Object.values(await kernel.rpc("history.diff", { from: head, to: n })).flat();
}

describe("data", () => {
  const saved = {};
  let kernel;
  const start = async (starting) => {
    kernel = await starting;
    await kernel.run("Jupyter.maxOutput(1e8)");
  };
  beforeAll(() => start(startKernel()));
  afterAll(stopKernels);

  test.each(Object.entries(DATA))(
    "%s: in place and as a copy",
    async (name, [make, ruin, view = "v"]) => {
      const print = `${FINGERPRINT}([${view}])`;
      const { n } = await kernel.run(`let v = ${make}`);
      const graph = await look(kernel, print);
      const ruined = await kernel.run(`${ruin}; 0`);
      expect(await kernel.value(`TM.diff(${n}, ${ruined.n}).changed`)).toEqual(["v"]);
      expect(await look(kernel, `((v) => ${print})(TM.vars(${n}).v)`)).toEqual(graph);
      const { head, inexact } = await kernel.rpc("history.rewind", { ref: n });
      saved[name] = { head, print, graph };
      expect(inexact).toEqual([]);
      expect(await look(kernel, print)).toEqual(graph);
    },
  );

  describe("after a kill", () => {
    beforeAll(() => start(kernel.restart({ kill: true })));

    test.each(Object.keys(DATA))("%s", async (name) => {
      const { head, print, graph } = saved[name];
      const { inexact } = await kernel.rpc("history.rewind", { ref: head });
      expect(await changesOnRescan(kernel, head)).toEqual([]);
      expect(inexact).toEqual([]);
      expect(await look(kernel, print)).toEqual(graph);
    });
  });
});

describe("code", () => {
  afterEach(stopKernels);

  test.each(Object.entries(CODE))(
    "%s: in place, in a job and after a kill",
    async (_, [make, ruin, use, expected]) => {
      let kernel = await startKernel();
      for (const [name, text] of Object.entries(FILES)) kernel.write(name, text);
      const { n } = await kernel.run(make);
      await kernel.run(ruin);
      const { head, inexact } = await kernel.rpc("history.rewind", { ref: n });
      expect(inexact).toEqual([]);
      expect(await look(kernel, `await TM.thread(async () => (${use})).done`)).toEqual(expected);
      expect(await look(kernel, use)).toEqual(expected);

      kernel = await kernel.restart({ kill: true });
      expect((await kernel.run(`void TM.past("${head}")`)).stderr).toBe("");
      expect(await changesOnRescan(kernel, head)).toEqual([]);
      expect(await look(kernel, use)).toEqual(expected);
      // What was rebuilt is saved and rewound like the original.
      await kernel.run(`void TM.past("${head}")`);
      expect(await look(kernel, use)).toEqual(expected);
    },
  );

  test("saving runs no getter, trap or toJSON", async () => {
    const kernel = await startKernel();
    await kernel.run(`
    let calls = 0;
    const count = () => void calls++;
    const traps = Object.fromEntries(Object.getOwnPropertyNames(Reflect).map((name) => [name, count]));
    class Nosy extends Error { get name() { count() } get [Symbol.toStringTag]() { count() } toJSON() { count() } }
    const rows = Array.from({ length: 100 }, (_, a) => ({ a }));
    const nosy = [{ get a() { count() } }, new Proxy({}, traps), new Proxy(count, traps), Object.create(new Proxy({}, traps)), new Nosy(), Object.defineProperty([], 0, { get: count })];
    calls = 0; 0`);
    const { n } = await kernel.run(
      'Object.defineProperty(rows[50], "a", { get: count }); nosy.length',
    );
    await kernel.run(`nosy.length = 0; void TM.past(${n})`);
    expect(await kernel.value("[calls, nosy.length]")).toEqual([0, 6]);
  });
});
