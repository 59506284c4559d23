import { startKernel, stopKernels } from "../../../testing";
import { look } from "../testing/oracle";
import { HIDDEN_STATE, NAMED } from "../testing/packages";

afterAll(stopKernels);

let kernel;
let count = 0;

/** Returns the id of the checkpoint in which `v` has been made with a package of this code. */
async function makeWith(code, make) {
  const name = `package-${count++}`;
  kernel.write(`node_modules/${name}/package.json`, '{ "type": "module", "main": "index.js" }');
  kernel.write(`node_modules/${name}/index.js`, code);
  const { n } = await kernel.run(`import * as lib from "${name}"; let v = ${make}; 0`);
  return (await kernel.rpc("history.show", { ref: n })).checkpoint.id;
}

beforeAll(async () => {
  kernel = await startKernel();
});

describe("state that a library hides", () => {
  const saved = {};

  test.each(Object.entries(HIDDEN_STATE))(
    "%s: in a job and in place",
    async (name, [code, make, change, observe, expected]) => {
      const ref = (saved[name] = await makeWith(code, make));
      expect(await look(kernel, `await TM.thread(async () => (${observe})).done`)).toEqual(
        expected,
      );
      await kernel.run(change);
      expect((await kernel.rpc("history.rewind", { ref })).inexact).toEqual([]);
      expect(await look(kernel, observe)).toEqual(expected);
    },
  );

  describe("after a kill", () => {
    beforeAll(async () => {
      kernel = await kernel.restart({ kill: true });
    });

    test.each(Object.entries(HIDDEN_STATE))("%s", async (name, [, , , observe, expected]) => {
      // What was rebuilt is saved and rewound like the original.
      for (let round = 0; round < 2; round++) {
        expect((await kernel.rpc("history.rewind", { ref: saved[name] })).inexact).toEqual([]);
        expect(await look(kernel, observe)).toEqual(expected);
      }
    });
  });
});

test.each(Object.entries(NAMED))("%s is named", async (_, [code, make, reason]) => {
  const ref = await makeWith(code, make);
  const { inexact } = await kernel.rpc("history.rewind", { ref });
  expect(inexact).toEqual([{ name: "v", reason: expect.stringContaining(reason) }]);
});

test("reading a closure runs none of its code", async () => {
  const code = `export const log = []; export const make = (n) => [(a = log.push(1), [b = log.push(1)]) => { function inner() {} log.push(n++) },
    function* () { try { log.push(2); n++ } finally { log.push(3) } }, class { field = log.push(4); m() { n++ } }]`;
  await makeWith(code, "lib.make(0).map((_, at) => lib.make(0)[at])");
  expect(await kernel.value("lib.log")).toEqual([]);
});
