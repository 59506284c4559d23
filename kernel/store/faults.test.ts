// Faults of the disk and other processes, as a user of a real kernel meets them.
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, chownSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { startKernel, stopKernels, type TestKernel } from "../testing";
import { filesHolding, filesUnder } from "./testing/fixtures";
import { commandLine, stampCell, stampOf } from "./testing/kernels";

let kernel: TestKernel;

beforeEach(async () => (kernel = await startKernel()));
afterEach(stopKernels);

const when = (condition) => (condition ? test : test.skip);
const posix = when(process.platform !== "win32");
const inHistory = (name) => join(kernel.histories, readdirSync(kernel.histories)[0], name);
const head = async () => (await kernel.rpc("history.list")).head;

/** Cells run through the fault with one warning, and the first one after it is saved. */
async function survive(cause, begin, end) {
  await kernel.run(stampCell(1));
  const before = await head();
  await begin();
  const first = await kernel.run(`${stampCell(2)} "result"`);
  const second = await kernel.run(stampCell(3));
  expect(first.result).toContain("result");
  expect(first.stderr).toMatch(cause);
  expect(second.stderr).toBe("");
  await end();
  await kernel.run("stamp");
  const after = await head();
  kernel = await kernel.restart({ kill: true });
  expect(await stampOf(kernel, after)).toBe(3);
  return before;
}

// A limit on file size makes writes fail as a full disk does, and needs no privilege.
when(!spawnSync("prlimit").error)("a disk with no room", async () => {
  const pid = await kernel.value("process.pid");
  const limit = (size) => () => execFileSync("prlimit", [`--pid=${pid}`, `--fsize=${size}:`]);
  const before = await survive(/size limit|disk is full/, limit(1000), limit("unlimited"));
  expect(await stampOf(kernel, before)).toBe(1);
});

posix("a read-only folder", async () => {
  const everything = () => [
    kernel.histories,
    ...readdirSync(kernel.histories, { recursive: true }).map((name) =>
      join(kernel.histories, name),
    ),
  ];
  const root = process.getuid() === 0;
  const NOBODY = 65534;
  async function protect() {
    if (root) {
      // Modes do not bind root, so the runtime becomes an ordinary owner of the files.
      for (const path of [kernel.root, ...everything()]) chownSync(path, NOBODY, NOBODY);
      await kernel.run(`process.seteuid(${NOBODY})`);
    }
    for (const path of everything()) chmodSync(path, 0o500);
  }
  const release = () => everything().forEach((path) => chmodSync(path, 0o700));
  const before = await survive(/permission is denied|read-only/, protect, release);
  expect(await stampOf(kernel, before)).toBe(1);
});

posix("a folder that is gone and cannot be made again", async () => {
  function block() {
    rmSync(kernel.histories, { recursive: true });
    writeFileSync(kernel.histories, "");
  }
  await survive(/a file stands where a folder should be/, block, () => rmSync(kernel.histories));
});

posix("a folder that is deleted costs what was in it, and no later checkpoint", async () => {
  await kernel.run(stampCell(1));
  rmSync(kernel.histories, { recursive: true });
  await kernel.run("const later = 2");
  expect(await commandLine(kernel, "list")).toContain("a.ipynb");
  kernel = await kernel.restart({ kill: true });
  await kernel.run("TM.resume()");
  expect(await kernel.value("[stamp, data[5], later]")).toEqual([1, 1e7 + 5, 2]);
});

test("a damaged chunk is never restored, and spoils no other checkpoint", async () => {
  await kernel.run(stampCell(1));
  const [hurt, files] = [await head(), filesUnder(inHistory("chunks"))];
  await kernel.run(stampCell(2));
  const fine = await head();
  kernel = await kernel.restart();
  for (const file of files) writeFileSync(file, readFileSync(file).fill(7, 100, 200));
  await kernel.run("var stamp = 'present'");
  expect((await kernel.attempt(`TM.past("${hurt}")`)).error).toContain("is damaged");
  expect(await kernel.value("[stamp, typeof data]")).toEqual(["present", "undefined"]);
  expect(await stampOf(kernel, fine)).toBe(2);
  expect(filesUnder(inHistory("damaged"))).not.toEqual([]);
});

test("a damaged database is repaired, with one notice", async () => {
  await kernel.run(stampCell(1));
  const saved = await head();
  await kernel.shutdown();
  writeFileSync(inHistory("history.db"), "garbage ".repeat(50), { flag: "r+" });
  kernel = await kernel.restart();
  const [first, second] = [await kernel.run("1"), await kernel.run("2")];
  expect([first.stderr, second.stderr]).toEqual([expect.stringMatching(/damaged.*set aside/), ""]);
  expect(await stampOf(kernel, saved)).toBe(1);
  expect(filesHolding(inHistory("damaged"), "garbage")).toHaveLength(1);
});

test("a history from a newer version is named and left as it was", async () => {
  await kernel.run("1");
  await kernel.shutdown();
  const path = inHistory("history.db");
  const db = new DatabaseSync(path);
  db.exec("PRAGMA user_version = 99");
  db.close();
  const before = readFileSync(path);
  kernel = await kernel.restart();
  expect((await kernel.run("1")).stderr).toContain(`${path} has format version 99`);
  await kernel.shutdown();
  await expect(commandLine(kernel, "clear", "a.ipynb")).rejects.toThrow("format version 99");
  expect(readFileSync(path).equals(before)).toBe(true);
});

test("two kernels on one notebook both keep every checkpoint", async () => {
  const kernels = [kernel, await startKernel({ root: kernel.root })];
  const stampsOf = (index) => [1, 2, 3, 4, 5, 6].map((n) => (n % 2 ? n : 10 * index + n));
  await Promise.all(
    kernels.map(async (each, index) => {
      for (const stamp of stampsOf(index))
        expect((await each.run(stampCell(stamp))).stderr).toBe("");
    }),
  );
  expect((await kernel.rpc("history.list")).checkpoints).toHaveLength(12);
  for (const [index, each] of kernels.entries()) {
    for (const [at, stamp] of stampsOf(index).entries())
      expect(await stampOf(each, at + 1)).toBe(stamp);
  }
});

test("the command line clears while a kernel writes", async () => {
  await kernel.run("const constant = Float64Array.from({ length: 1e6 }, (_, i) => i)");
  let [clearing, stamp] = [true, 0];
  const clears = (async () => {
    for (let i = 0; i < 6; i++) {
      await commandLine(kernel, "clear", "a.ipynb");
      // This verifies every chunk of what was saved since, or during, the clear.
      await commandLine(kernel, "export", "a.ipynb", "--force");
    }
  })().finally(() => (clearing = false));
  do expect((await kernel.run(stampCell(++stamp))).stderr).toBe("");
  while (clearing);
  await clears;
  await kernel.run(stampCell(++stamp));
  const last = await head();
  kernel = await kernel.restart({ kill: true });
  expect(await stampOf(kernel, last)).toBe(stamp);
  expect(await kernel.value(`TM.vars("${last}").constant.at(-1)`)).toBe(999_999);
});

test("with persist off, the next start removes what a killed kernel left", async () => {
  await kernel.rpc("settings.set", { persist: false });
  await kernel.run("const word = 'SECRET'");
  await kernel.kill();
  expect(filesHolding(kernel.histories, "SECRET")).not.toEqual([]);
  kernel = await kernel.restart();
  await kernel.run("0");
  expect(filesHolding(kernel.histories, "SECRET")).toEqual([]);
});

test("paths may hold spaces, accents and other scripts", async () => {
  const env = {
    JPY_SESSION_NAME: join(kernel.folder, "тетрадь 笔记 🕰 100%?#.ipynb"),
    TIMEMACHINE_DIR: join(kernel.root, "ιστορία é %41 #"),
  };
  kernel = await startKernel({ root: kernel.root, env });
  await kernel.run(stampCell(1));
  await kernel.run(`TM.export("تاريخ é.tmhistory")`);
  kernel = await kernel.restart({ kill: true });
  await kernel.run("TM.resume()");
  expect(await kernel.value(`[stamp, TM.open("تاريخ é.tmhistory").vars(1).stamp]`)).toEqual([1, 1]);
});
