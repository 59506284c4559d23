import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startKernel, stopKernels } from "../../testing";
import { IMPORTS, SAMPLES } from "./testing/libraries";

const CHECKOUT = join(__dirname, "../../..");
const PAGE = join(CHECKOUT, "docs/libraries.md");

afterEach(stopKernels);

/** Rewinds, and says whether the variable was named or else reads as it did. */
async function verdict(kernel, { head, reading, sample }) {
  const predicted = await kernel.value(`TM.inexact("${head}").map(({ name }) => name)`);
  const { inexact } = await kernel.rpc("history.rewind", { ref: head });
  expect({ sample, named: inexact.map(({ name }) => name) }).toEqual({ sample, named: predicted });
  if (process.env.WHY && inexact.length > 0)
    process.stderr.write(`${sample.library} ${sample.kind}: ${JSON.stringify(inexact)}\n`);
  if (inexact.length > 0) return predicted.join() === "v" ? "named" : `also named: ${predicted}`;
  const now = await kernel.value(sample.read).catch(String);
  return JSON.stringify(now) === JSON.stringify(reading)
    ? "exact"
    : `silently wrong: ${JSON.stringify(now)}`;
}

test("objects of real libraries come back exactly or are named, as the docs say", async () => {
  let kernel = await startKernel();
  kernel.linkPackages();
  const { n: empty } = await kernel.run("const beside = [1]");
  const results = [];
  for (const sample of SAMPLES) {
    await kernel.run(`void TM.past(${empty})`);
    const { n } = await kernel.run(`${IMPORTS[sample.library]}; let v = ${sample.make}`);
    const head = await kernel.value(`TM.history().find(({ cell }) => cell === ${n}).id`);
    const reading = await kernel.value(sample.read);
    await kernel.run(`${sample.change}; beside.push(2)`);
    expect({ sample, reading: await kernel.value(sample.read) }).not.toEqual({ sample, reading });
    const rewind = await verdict(kernel, { head, reading, sample });
    expect(await kernel.value("beside")).toEqual([1]);
    await kernel.run("delete globalThis.v");
    results.push({ sample, head, reading, rewind });
  }
  kernel = await kernel.restart({ kill: true });
  for (const result of results) {
    await kernel.run("delete globalThis.v");
    result.restart = await verdict(kernel, result);
  }

  const allowed = ({ fields }) => (fields ? ["exact"] : ["exact", "named"]);
  const wrong = results.filter(
    ({ sample, rewind, restart }) =>
      ![rewind, restart].every((found) => allowed(sample).includes(found)),
  );
  expect(
    wrong.map(
      ({ sample, rewind, restart }) => `${sample.library} ${sample.kind}: ${rewind}, ${restart}`,
    ),
  ).toEqual([]);
  expect(results.length).toBeGreaterThanOrEqual(40);

  const rows = results.map(({ sample, rewind, restart }) => [
    sample.library,
    sample.kind,
    rewind,
    restart,
  ]);
  const page = readFileSync(PAGE, "utf8");
  const [prose] = page.split(/^\|/m);
  if (process.env.UPDATE_DOCS) {
    const lines = [["Library", "Object", "Rewind", "Restart"], ["-", "-", "-", "-"], ...rows];
    writeFileSync(PAGE, prose + lines.map((cells) => `| ${cells.join(" | ")} |\n`).join(""));
  } else {
    const documented = page.slice(prose.length).trim().split("\n").slice(2);
    expect(
      documented.map((line) =>
        line
          .split("|")
          .slice(1, -1)
          .map((cell) => cell.trim()),
      ),
    ).toEqual(rows);
  }
}, 600_000);
