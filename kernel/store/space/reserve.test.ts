// A real kernel on a disk that really fills: a small tmpfs that only the kernel's processes can see.
import { spawnSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { startKernel, stopKernels } from "../../testing";

const PRIVATE_MOUNTS = ["unshare", "--map-root-user", "--mount", "sh", "-c"];
const [command, ...args] = PRIVATE_MOUNTS;
const canMount = spawnSync(command, [...args, "mount -t tmpfs none ."]).status === 0;
const MOUNT = `mkdir -p "$TIMEMACHINE_DIR" && mount -t tmpfs -o size=20m none "$TIMEMACHINE_DIR" && exec "$0" "$@"`;
const MiB = 2 ** 20;

const fs = `require("node:fs")`;
const noise = (bytes) => `void (globalThis.x = require("node:crypto").randomBytes(${bytes}))`;
const FREE = `(({ bavail, bsize }) => bavail * bsize)(${fs}.statfsSync(process.env.TIMEMACHINE_DIR))`;
const FILLER = `process.env.TIMEMACHINE_DIR + "/filler"`;
const FILL = `try { for (;;) ${fs}.appendFileSync(${FILLER}, Buffer.alloc(4096)) } catch {}`;

const onSmallDisk = () => startKernel({ wrapper: [...PRIVATE_MOUNTS, MOUNT] });
const cells = async (kernel) =>
  (await kernel.rpc("history.list")).checkpoints.map(({ cell }) => cell);

afterEach(stopKernels);

(canMount ? describe : describe.skip)("on a small disk", () => {
  test("a tenth stays free, at the cost of any notebook's older checkpoints", async () => {
    const kernel = await onSmallDisk();
    const pid = String(kernel.process.pid);
    const other = await startKernel({
      root: kernel.root,
      env: { JPY_SESSION_NAME: kernel.write("other.ipynb", "{}") },
      wrapper: ["nsenter", "--target", pid, "--user", "--mount", "--preserve-credentials"],
    });
    for (let i = 0; i < 12; i++) await other.run(noise(MiB));
    await other.rpc("history.label", { ref: 2, name: "keep" });
    const saved = [];
    for (let i = 0; i < 20; i++) saved.push(await kernel.run(noise(MiB)));
    expect(saved.filter(({ stderr }) => stderr.includes("not saved"))).toEqual([]);
    expect(saved.some(({ stderr }) => stderr.includes("The disk was nearly full"))).toBe(true);
    expect(await cells(other)).toEqual([2, 9, 10, 11, 12]);
    expect(await kernel.value(FREE)).toBeGreaterThan(1.8 * MiB);

    // Nothing goes for a value that would not fit even then.
    const before = await cells(kernel);
    expect((await kernel.run(noise(19 * MiB))).stderr).toMatch(/2 MiB.*the disk is full/);
    expect(await cells(kernel)).toEqual(before);
    // A history that is far from its limit is looked at once a second.
    await sleep(1100);
    expect((await other.run("1")).stderr).toMatch("The disk was nearly full");
  });

  test("when it is full, a rewind names the way on, and undo and resume follow", async () => {
    const kernel = await onSmallDisk();
    await kernel.run("let a = [1]");
    await kernel.run("a.push(2)");
    await kernel.run(`a.push(3); ${FILL}`);
    for (const call of ["TM.past(1)", "TM.undo()"])
      expect((await kernel.attempt(call)).error).toMatch(/disk is full.*TM\.saving\(false\)/);
    await expect(kernel.rpc("history.resume", { ref: 1 })).rejects.toThrow("TM.saving(false)");
    expect(await kernel.value("a")).toEqual([1, 2, 3]);
    await kernel.run("TM.saving(false)");
    expect(await kernel.value("(TM.undo(), a)")).toEqual([1, 2]);
    await kernel.rpc("history.resume", { ref: 1 });
    expect(await kernel.value("a")).toEqual([1]);
    const { n } = await kernel.run(`${fs}.rmSync(${FILLER}); TM.saving(true); a.push(4)`);
    const [first, , last] = (await kernel.rpc("history.list")).checkpoints;
    expect([last.cell, last.parent]).toEqual([n, first.id]);
    expect(await kernel.value(`TM.vars(${n}).a`)).toEqual([1, 4]);
  });
});
