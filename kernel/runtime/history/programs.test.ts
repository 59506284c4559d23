import * as fc from "fast-check";
import { startKernel, stopKernels } from "../../testing";
import { FINGERPRINT } from "./testing/oracle";
import {
  ALL_VARIABLES,
  expectations,
  LIBRARY,
  NAMES,
  PRELUDE,
  programs,
  sneakyPrograms,
} from "./testing/programs";

const RUNS = {
  seed: Number(process.env.SEED ?? 1),
  numRuns: Number(process.env.RUNS ?? 8),
  endOnFailure: true,
};
const TIMEOUT = 60_000 + RUNS.numRuns * 30_000;

afterEach(stopKernels);

/** Runs the steps and looks at nothing meanwhile, since looking would count as touching. */
async function perform(steps, before = "") {
  const kernel = await startKernel();
  kernel.write("library.mjs", LIBRARY);
  await kernel.run('import { keep, withHeld, tag, tagOf } from "./library.mjs"');
  const first = await kernel.run(PRELUDE);
  const cells = [];
  for (const step of steps) {
    const code =
      step.code ?? `void TM.past(${cells[step.rewind % (cells.length || 1)] ?? first.n})`;
    cells.push((await kernel[step.mayThrow ? "attempt" : "run"](before + code)).n);
  }
  const { checkpoints } = await kernel.rpc("history.list");
  return { kernel, ids: cells.map((n) => checkpoints.find(({ cell }) => cell === n).id) };
}

async function checkEachStep(kernel, ids, expected, order, tags = "") {
  for (const index of order) {
    expect((await kernel.rpc("history.rewind", { ref: ids[index] })).inexact).toEqual([]);
    expect({ index, graph: await kernel.value(`${FINGERPRINT}(${ALL_VARIABLES}${tags})`) }).toEqual(
      { index, graph: expected[index] },
    );
  }
}

/** Every index once, jumping about. */
function scrambled(length) {
  return Array.from({ length }, (_, index) => (index * 37 + 5) % length);
}

test.each(["branching", "hidden"])(
  "%s programs come back at every step, in place, as copies and in a new process",
  (flavour) =>
    fc.assert(
      fc.asyncProperty(programs(flavour), async (steps) => {
        const expected = await expectations(steps, false);
        const { kernel, ids } = await perform(steps);
        const order = scrambled(steps.length);
        await checkEachStep(kernel, ids, expected, order);
        for (const index of order.slice(0, 4)) {
          const copies = `(({ ${NAMES} }) => ${ALL_VARIABLES})(TM.vars("${ids[index]}"))`;
          expect(await kernel.value(`${FINGERPRINT}(${copies})`)).toEqual(expected[index]);
        }
        await checkEachStep(
          await kernel.restart({ kill: true }),
          ids,
          expected,
          order.toReversed(),
        );
        await stopKernels();
      }),
      RUNS,
    ),
  TIMEOUT,
);

test(
  "a rewind in place brings back the very objects that a library knows",
  () =>
    fc.assert(
      fc.asyncProperty(programs("tagged"), async (steps) => {
        const { kernel, ids } = await perform(steps);
        await checkEachStep(
          kernel,
          ids,
          await expectations(steps, true),
          scrambled(steps.length),
          ", tagOf",
        );
        await stopKernels();
      }),
      RUNS,
    ),
  TIMEOUT,
);

test.each([
  ["did not touch", programs("hidden")],
  ["did not write", sneakyPrograms()],
])(
  "skipping what a cell %s saves the same as comparing everything",
  (_, generated) =>
    fc.assert(
      fc.asyncProperty(generated, async (steps) => {
        const hashes = async ({ kernel, ids }) => {
          const lists = await Promise.all(
            ids.map((ref) => kernel.rpc("history.variables", { ref })),
          );
          return lists.map(({ variables }) =>
            variables.filter(({ name }) => NAMES.includes(name)).map(({ hash }) => hash),
          );
        };
        // A line of its own in both, since a captured stack tells the line and the column.
        const skipping = await hashes(await perform(steps, "0;\n"));
        expect(skipping).toEqual(
          await hashes(await perform(steps, `Reflect.ownKeys(${ALL_VARIABLES});\n`)),
        );
        await stopKernels();
      }),
      RUNS,
    ),
  TIMEOUT,
);
