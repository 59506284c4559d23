// `kill -9` at random points. `npm run soak` runs this with 500 rounds.
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { setTimeout as sleep } from "node:timers/promises";
import * as fc from "fast-check";
import { startKernel, stopKernels, type TestKernel } from "../testing";
import { initHashing, Histories, openArchive } from ".";
import { commandLine, stampCell, stampOf } from "./testing/kernels";

const ROUNDS = Number(process.env.CRASH_ROUNDS ?? 14);
const SEED = Number(process.env.CRASH_SEED ?? 8);

/** Room for three stamps. */
const LIMIT = 15e6;

const KINDS = [
  ...["save", "partway", "clear", "export"].flatMap((work) => [
    `${work} kernel`,
    `${work} runtime`,
  ]),
  ...["compress kernel", "evict kernel", "job job", "job kernel"],
];

let kernel: TestKernel;
let stamps = 0;
/** The stamps of the checkpoints that were acknowledged and have not been cleared, by id. */
const ledger = new Map<string, number>();

const file = (name) => join(kernel.folder, name);
const listed = async () => (await kernel.rpc("history.list")).checkpoints;

// The cell says that its work is about to start through a file, since output comes in batches.
const SIGNAL = `require("node:fs").writeFileSync("pid", process.pid + ".");`;

async function signalled() {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(0)) {
    const text = existsSync(file("pid")) ? readFileSync(file("pid"), "utf8") : "";
    if (text.endsWith(".")) return parseInt(text);
  }
  throw new Error("The cell never started its work.");
}

/** Starts a cell. Returns a function that tells whether it has ended well. */
function start(code) {
  const messages = kernel.messagesOf(kernel.execute(code));
  return () =>
    messages.some(({ content }) => content.execution_state === "idle") &&
    messages.every(({ type }) => type !== "error");
}

/** Starts a call on the comm. Returns a function that tells whether it has been answered. */
async function startCall(method, params) {
  await kernel.run(SIGNAL);
  const id = `${method} ${stamps}`;
  kernel.sendOnComm({ jsonrpc: "2.0", id, method, params });
  return () => kernel.published.some(({ content }) => content.data?.id === id);
}

async function saveStamp() {
  await kernel.run(stampCell(++stamps));
  ledger.set((await listed()).at(-1).id, stamps);
}

/** A save that was acknowledged must be there. Any other may be, and must then be whole. */
async function checkSave(code, acknowledged, job) {
  const saved = (await listed()).find(
    (one) => one.code === code && one.job === job && one.status === "ok",
  );
  if (acknowledged) expect(saved).toBeDefined();
  if (saved) ledger.set(saved.id, stamps);
}

/** Starts one piece of work. `done` tells whether it was acknowledged; `check` runs after the kill. */
const WORK = {
  save() {
    const code = stampCell(++stamps) + SIGNAL;
    return { done: start(code), check: (acknowledged) => checkSave(code, acknowledged, false) };
  },
  partway() {
    kernel.write("reached", "");
    const step = () =>
      `${stampCell(++stamps)} TM.checkpoint(); require("node:fs").appendFileSync("reached", " ${stamps}");`;
    const before = stamps;
    const done = start(`${SIGNAL} ${step()} ${step()} ${step()}`);
    async function check() {
      const reached = Number(readFileSync(file("reached"), "utf8").split(" ").at(-1) || before);
      expect(await stampOf(kernel, (await kernel.run("0")).n)).toBeGreaterThanOrEqual(reached);
    }
    return { done, check };
  },
  async compress() {
    return { done: await startCall("store.compress", {}), check: () => undefined };
  },
  async evict() {
    const [labelled] = [...ledger.keys()].slice(-1);
    await kernel.rpc("history.label", { ref: labelled, name: "kept" });
    for (let i = 0; i < 3; i++) await saveStamp();
    const kept = [labelled, [...ledger.keys()].at(-1)];
    const { maxStoreBytes } = await kernel.rpc("settings.get");
    await kernel.rpc("settings.set", { maxStoreBytes: LIMIT });
    async function check(acknowledged) {
      await kernel.rpc("settings.set", { maxStoreBytes });
      if (acknowledged) expect((await kernel.rpc("store.stats")).bytes).toBeLessThanOrEqual(LIMIT);
      const left = [...kept, ...(await listed()).map(({ id }) => id)];
      for (const id of ledger.keys()) if (!left.includes(id)) ledger.delete(id);
    }
    return { done: start(SIGNAL), check };
  },
  job(victim) {
    const code = `%%thread\n${stampCell(++stamps)}${SIGNAL} TM.checkpoint(); rows.push(rows.pop());`;
    kernel.execute(code);
    const status = () =>
      kernel.notifications
        .findLast(({ method }) => method === "jobs.changed")
        ?.params.jobs.find((job) => job.code.includes(`stamp = ${stamps},`))?.status;
    async function check(acknowledged) {
      if (victim === "kernel") return checkSave(code, acknowledged, true);
      await kernel.until(() => ["done", "failed"].includes(status()));
      await checkSave(code, status() === "done", true);
    }
    return { done: () => status() === "done", check };
  },
  async clear(victim) {
    const kept = [...ledger.keys()].slice(-2);
    const refs = (await listed()).map(({ id }) => id).filter((id) => !kept.includes(id));
    const done =
      victim === "kernel"
        ? await startCall("history.clear", { refs })
        : start(`${SIGNAL} TM.clearPast(${JSON.stringify(refs)})`);
    async function check(acknowledged) {
      const left = (await listed()).filter(({ id }) => refs.includes(id)).length;
      expect(acknowledged ? [0] : [0, refs.length]).toContain(left);
      // Otherwise the history grows until every clear and clean-up outlasts its kill.
      if (left > 0) await kernel.rpc("history.clear", { refs });
      for (const id of refs) ledger.delete(id);
    }
    return { done, check };
  },
  export() {
    rmSync(file("out.tmhistory"), { force: true });
    const done = start(`${SIGNAL} TM.export("out.tmhistory")`);
    function check(acknowledged) {
      if (!acknowledged && !existsSync(file("out.tmhistory"))) return;
      const archive = openArchive(file("out.tmhistory"));
      for (const id of ledger.keys()) archive.read(archive.find(id, "").state);
      archive.close();
    }
    return { done, check };
  },
};

async function begin(work, victim) {
  await saveStamp();
  rmSync(file("pid"), { force: true });
  return { ...(await WORK[work](victim)), pid: await signalled() };
}

async function timeOf(work, victim) {
  const { done, check } = await begin(work, victim);
  const began = performance.now();
  await kernel.until(done);
  const time = performance.now() - began;
  await check(true);
  return time;
}

/** Returns whether the kill came before the acknowledgement. */
async function round(work, victim, delay) {
  const { done, check, pid } = await begin(work, victim);
  await sleep(delay);
  const acknowledged = done();
  if (victim === "kernel") {
    kernel = await kernel.restart({ kill: true });
    await kernel.run("TM.resume()");
  } else {
    try {
      process.kill(pid, "SIGKILL");
    } catch {
      // A job that has ended has no process left.
    }
    // A cell that is sent as the runtime dies may be the one to fail.
    await kernel.attempt("0");
    await kernel.run("0");
  }
  await check(acknowledged);
  expect((await listed()).map(({ id }) => id)).toEqual(expect.arrayContaining([...ledger.keys()]));
  const [id, stamp] = [...ledger].at(-1);
  expect(await stampOf(kernel, id)).toBe(stamp);
  // An export reads and verifies every chunk of every checkpoint.
  const library = new Histories(kernel.histories);
  library.export(library.lookUp(file("a.ipynb")), file("all.tmhistory"));
  return !acknowledged;
}

afterAll(stopKernels);

test(
  `no acknowledged checkpoint is lost in ${ROUNDS} kills (seed ${SEED})`,
  async () => {
    await initHashing();
    kernel = await startKernel();
    const times = new Map();
    for (const kind of KINDS) times.set(kind, await timeOf(...kind.split(" ")));
    const draws = await fc.sample(fc.noBias(fc.nat(1100)), { seed: SEED, numRuns: ROUNDS });
    let early = 0;
    for (const [index, draw] of draws.entries()) {
      const kind = KINDS[index % KINDS.length];
      if (await round(...kind.split(" "), (times.get(kind) * draw) / 1000)) early++;
    }
    expect(early).toBeGreaterThan(0);
    for (const [id, stamp] of ledger) expect(await stampOf(kernel, id)).toBe(stamp);

    // Whatever the kills left lying about is swept up. A runtime outlives its kernel by a moment.
    await kernel.run('TM.export("last.tmhistory")');
    await kernel.shutdown();
    await commandLine(kernel, "list");
    const library = new Histories(kernel.histories);
    const { directory } = library.lookUp(file("a.ipynb"));
    const db = new DatabaseSync(join(directory, "history.db"));
    const named = db
      .prepare("SELECT file FROM contents WHERE file IS NOT NULL ORDER BY file")
      .all();
    db.close();
    expect(readdirSync(join(directory, "chunks")).sort()).toEqual(named.map((row) => row.file));
    expect(readdirSync(kernel.folder).filter((name) => name.endsWith(".partial"))).toEqual([]);
    if (process.env.CRASH_ROUNDS) {
      process.stderr.write(
        `${ROUNDS} kills, ${early} before the work was acknowledged, none lost\n`,
      );
    }
  },
  120_000 + ROUNDS * 20_000,
);
