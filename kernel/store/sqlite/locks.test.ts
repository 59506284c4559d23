// Hosts on which locks or process ids do not behave as on a laptop.
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { startKernel, stopKernels } from "../../testing";
import { scratch } from "../testing/each-test";
import { filesHolding } from "../testing/fixtures";
import { commandLine } from "../testing/kernels";

const when = (condition) => (condition ? test : test.skip);
const OWN_PIDS = ["unshare", "--map-root-user", "--pid", "--kill-child", "--mount-proc"];

/** Refuses every lock, as NFS does with no lock daemon, and counts the refusals in a file. */
const NO_LOCKS = `#define _GNU_SOURCE
  #include <errno.h>
  #include <linux/fcntl.h>
  #include <stdio.h>
  #include <stdlib.h>
  #include <sys/syscall.h>
  long syscall(long, ...);
  int fcntl64(int fd, int command, void *argument) {
    if (command != F_SETLK && command != F_SETLKW && command != F_GETLK)
      return syscall(SYS_fcntl, fd, command, argument);
    FILE *log = fopen(getenv("REFUSALS"), "a");
    fputc('.', log);
    fclose(log);
    errno = FAULT;
    return -1;
  }
  int fcntl(int fd, int command, void *argument) { return fcntl64(fd, command, argument); }`;

afterEach(stopKernels);

when(process.platform === "linux" && !spawnSync("cc").error).each(["ENOLCK", "ENOSYS"])(
  "a file system that answers locks with %s is found out once, and cells run",
  async (fault) => {
    writeFileSync(scratch.path("mock.c"), NO_LOCKS);
    const first = await startKernel();
    await first.shutdown();
    const [library, refusals] = [join(first.root, "mock.so"), join(first.root, "refusals")];
    execFileSync("cc", [
      "-shared",
      "-fPIC",
      `-DFAULT=${fault}`,
      "-o",
      library,
      scratch.path("mock.c"),
    ]);
    const kernel = await startKernel({ env: { LD_PRELOAD: library, REFUSALS: refusals } });
    const count = () => kernel.value(`require("node:fs").statSync(process.env.REFUSALS).size`);
    expect((await kernel.run("let a = 1")).stderr).toMatch(/has no locks.*TIMEMACHINE_DIR/);
    const before = await count();
    expect(await kernel.run("++a")).toMatchObject({ result: "2", stderr: "" });
    expect([before < 20, await count()]).toEqual([true, before]);
  },
);

test("a dead kernel's history goes though another process has its id", async () => {
  const [kernel, secret] = [await startKernel(), "a secret word"];
  await kernel.run("'kept'");
  const other = await startKernel({ root: kernel.root });
  await other.rpc("settings.set", { persist: false });
  await other.run(JSON.stringify(secret));
  await Promise.all([kernel.kill(), other.kill()]);
  for (const name of readdirSync(kernel.histories)) {
    const path = join(kernel.histories, name);
    const db = new DatabaseSync(join(path, "history.db"));
    db.prepare("UPDATE runs SET pid = ?").run(process.pid);
    db.close();
    renameSync(path, path.replace(/temporary-\d+/, `temporary-${process.pid}`));
  }
  expect(filesHolding(kernel.histories, secret)).not.toEqual([]);
  await commandLine(kernel, "clear", "--all", "--yes");
  expect(readdirSync(kernel.histories)).toEqual([]);
});

when(spawnSync(OWN_PIDS[0], [...OWN_PIDS.slice(1), "true"]).status === 0)(
  "a kernel in its own pid namespace stays up, and does not take others for dead",
  async () => {
    const outside = await startKernel();
    await outside.rpc("settings.set", { persist: false });
    await outside.run("const a = [1]");
    const inside = await startKernel({ root: outside.root, wrapper: OWN_PIDS });
    // The kernel looks for Jupyter once a second.
    await inside.run("await new Promise((resolve) => setTimeout(resolve, 1500))");
    expect(await inside.value("process.ppid")).toBe(1);
    expect(await outside.value("TM.vars(1).a")).toEqual([1]);
  },
);
