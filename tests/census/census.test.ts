/** Tries objects from real libraries by rewind, restart and job. `docs/libraries.md` holds the results. */
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startKernel, stopKernels } from "../../kernel/testing";
import { MODELS } from "./samples/models";
import { STORES } from "./samples/stores";
import { VALUES } from "./samples/values";

const PAGE = join(__dirname, "../../docs/libraries.md");
const LIBRARIES = Object.entries({ ...MODELS, ...STORES, ...VALUES });
const HEADING = ["Library", "Object", "Rewind", "Restart", "Job"];

const [prose, ...lines] = readFileSync(PAGE, "utf8").split(/^\|/m);
const documented = lines.slice(2).map((line) =>
  line
    .split("|")
    .slice(0, -1)
    .map((cell) => cell.trim()),
);
const found = new Map();

afterEach(stopKernels);

afterAll(() => {
  if (!process.env.UPDATE_DOCS) return;
  const rows = LIBRARIES.flatMap(
    ([name]) => found.get(name) ?? documented.filter(([library]) => library === name),
  );
  const table = [HEADING, HEADING.map(() => "-"), ...rows];
  writeFileSync(PAGE, prose + table.map((cells) => `| ${cells.join(" | ")} |\n`).join(""));
});

const observation = (kernel, code) => kernel.value(`JSON.stringify(${code})`).catch(String);

function judge(now, then) {
  return now === then ? "exact" : `silently wrong: ${now.slice(0, 300)}, not ${then.slice(0, 100)}`;
}

function named(library, reason) {
  if (process.env.WHY) process.stderr.write(`${library}: ${reason}\n`);
  return "named";
}

/** Rewinds, and says whether the variable was named or else behaves as it did. */
async function afterRewind(kernel, { library, imports, head, observe, then }) {
  const predicted = await kernel.value(`TM.inexact("${head}").map(({ name }) => name)`);
  const { inexact } = await kernel.rpc("history.rewind", { ref: head });
  expect(inexact.map(({ name }) => name)).toEqual(predicted);
  if (inexact.length === 0) return judge(await observation(kernel, observe), then);
  // An import that leads to the same state as the variable is named with it.
  const imported = /import \{(.*?)\}/.exec(imports)?.[1].match(/\w+/g) ?? [];
  return predicted.filter((name) => !imported.includes(name)).join() === "v"
    ? named(library, inexact[0].reason)
    : `also named: ${JSON.stringify(inexact)}`;
}

test.each(LIBRARIES)(
  "%s",
  async (library, [imports, ...rows]) => {
    let kernel = await startKernel();
    symlinkSync(join(__dirname, "node_modules"), join(kernel.folder, "node_modules"), "junction");
    const { n: empty } = await kernel.run(`${imports}; const beside = [1]`);
    const results = [];
    for (const [kind, make, change, observe] of rows) {
      await kernel.run(`void TM.past(${empty})`);
      const { n } = await kernel.run(`let v = ${make}; undefined`);
      const head = await kernel.value(`TM.history().find(({ cell }) => cell === ${n}).id`);
      const job = await kernel.run(`%%thread\nJSON.stringify(${observe})`);
      const inJob = await kernel.value(`await TM.job(${job.n}).done`).catch(String);
      const then = await kernel.value(`JSON.stringify(${observe})`);
      await kernel.run(`${change}; beside.push(2)`);
      expect({ kind, observed: await observation(kernel, observe) }).not.toEqual({
        kind,
        observed: then,
      });
      const sample = { library, imports, kind, head, observe, then };
      const rewind = await afterRewind(kernel, sample);
      expect(await kernel.value("beside")).toEqual([1]);
      await kernel.run("delete globalThis.v");
      const isRefused = inJob.includes("The job needs the variable v,");
      results.push({
        ...sample,
        rewind,
        job: isRefused ? named(library, inJob) : judge(inJob, then),
      });
    }
    kernel = await kernel.restart({ kill: true });
    for (const result of results) {
      await kernel.run("delete globalThis.v");
      result.restart = await afterRewind(kernel, result);
    }

    const table = results.map(({ kind, rewind, restart, job }) => [
      library,
      kind,
      rewind,
      restart,
      job,
    ]);
    expect(
      table.filter((row) => row.slice(2).some((verdict) => !/^(exact|named)$/.test(verdict))),
    ).toEqual([]);
    found.set(library, table);
    if (!process.env.UPDATE_DOCS)
      expect(table).toEqual(documented.filter(([name]) => name === library));
  },
  600_000,
);
