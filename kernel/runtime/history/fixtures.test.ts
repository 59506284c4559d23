/**
 * Histories that releases wrote, which every later release must open whole. Never change one. For a
 * new format version, add a folder with `FIXTURE=v2 npx jest fixtures`.
 */
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startKernel, stopKernels } from "../../testing";
import { FINGERPRINT, look } from "./testing/oracle";
import { CODE, DATA, FILES } from "./testing/values";

const FIXTURES = join(__dirname, "../../snapshot/fixtures");
const TOO_LARGE = [
  "long strings",
  "a large buffer",
  "a chain of 100,000",
  "rows of many shapes",
  "many arrays of numbers",
];
const LARGE_ENOUGH = `[Uint8Array.from({ length: 3e5 }, (_, i) => i >> 10), "é".repeat(2e4), Array.from({ length: 4e4 }, (_, i) => ({ odd: i % 2 > 0 }))]`;
const LARGE_ENOUGH_SUMS =
  "[v[0].reduce((a, b) => a + b), v[1] === 'é'.repeat(2e4), v[2].filter((r) => r.odd).length]";

afterEach(stopKernels);

async function makeFixture(folder) {
  mkdirSync(folder);
  const kernel = await startKernel();
  const data = Object.entries(DATA).map(([name, [make, , view = "v"]]) => [
    name,
    `let v = ${make}`,
    view,
  ]);
  const cases = [
    ...data.filter(([name]) => !TOO_LARGE.includes(name)).map((row) => [...row, true]),
    ["values in many chunks", `let v = ${LARGE_ENOUGH}`, LARGE_ENOUGH_SUMS, true],
    // A local file's address is a path on the machine that wrote it.
    ...Object.entries(CODE)
      .filter(([, [make]]) => !Object.keys(FILES).some((file) => make.includes(file)))
      .map(([name, [make, , use]]) => [name, make, use, false]),
  ];
  // A longer stack would put the paths of this machine in the fixture.
  const { n: empty } = await kernel.run("Error.stackTraceLimit = 1");
  const checks = [];
  for (const [label, make, use, asGraph] of cases) {
    await kernel.rpc("history.rewind", { ref: empty });
    await kernel.rpc("history.label", { ref: (await kernel.run(make)).n, name: label });
    await kernel.run("void TM.saving(false)");
    checks.push({
      label,
      use,
      asGraph,
      expected: await look(kernel, asGraph ? `${FINGERPRINT}([${use}])` : use),
    });
    await kernel.rpc("history.rewind", { ref: label });
    await kernel.rpc("settings.set", { saving: true });
  }
  await kernel.run(
    `TM.saving(false); TM.export(${JSON.stringify(join(folder, "export.tmhistory"))})`,
  );
  await kernel.rpc("store.compress");
  await kernel.shutdown();
  const history = readdirSync(kernel.histories).find((name) => name.endsWith(".history"));
  cpSync(join(kernel.histories, history), join(folder, "history"), {
    recursive: true,
    filter: (path) => !/(\.json|\.lock|-shm|-wal|\blive)$/.test(path),
  });
  writeFileSync(join(folder, "checks.json"), JSON.stringify(checks));
}

async function checkAll(kernel, folder, enter) {
  const checks = JSON.parse(readFileSync(join(folder, "checks.json"), "utf8"));
  expect(checks.length).toBeGreaterThan(40);
  for (const { label, use, asGraph, expected } of checks) {
    const { stderr } = await kernel.run(enter(JSON.stringify(label)));
    const found = await look(kernel, asGraph ? `${FINGERPRINT}([${use}])` : use);
    expect({ label, stderr, found }).toEqual({ label, stderr: "", found: expected });
  }
}

if (process.env.FIXTURE) beforeAll(() => makeFixture(join(FIXTURES, process.env.FIXTURE)));

describe.each([...new Set([...readdirSync(FIXTURES), process.env.FIXTURE ?? "v1"])])(
  "format %s",
  (version) => {
    const folder = join(FIXTURES, version);

    test("its history opens, and every checkpoint comes back", async () => {
      const first = await startKernel();
      await first.shutdown();
      const target = join(first.histories, "h0123456789.history");
      cpSync(join(folder, "history"), target, { recursive: true });
      writeFileSync(
        join(target, "notebook.json"),
        JSON.stringify({ notebook: join(first.folder, "a.ipynb"), orphaned: false }),
      );
      const kernel = await first.restart();
      await kernel.rpc("store.compress");
      await checkAll(kernel, folder, (label) => `void TM.past(${label})`);
    });

    test("its export opens, and every checkpoint comes back", async () => {
      const kernel = await startKernel();
      const open = `TM.open(${JSON.stringify(join(folder, "export.tmhistory"))})`;
      await checkAll(kernel, folder, (label) => `TM.assign(${open}.vars(${label}))`);
    });
  },
);
