// A disk that is really full: a small tmpfs that only this test's processes can see.
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { history, scratch } from "./testing/each-test";
import { extend, LARGE, node } from "./testing/fixtures";
import { CLI_SCRIPT } from "./testing/kernels";

const PRIVATE_MOUNTS = ["--map-root-user", "--mount", "sh", "-c"];
const canMount = spawnSync("unshare", [...PRIVATE_MOUNTS, "mount -t tmpfs none ."]).status === 0;

function onSmallDisk(script) {
  mkdirSync(scratch.path("disk"));
  writeFileSync(scratch.path("a.ipynb"), "{}");
  const start = `exec 2>&1; mount -t tmpfs -o size=2m none disk; tm() { "$NODE" "$CLI" "$@"; }`;
  return spawnSync("unshare", [...PRIVATE_MOUNTS, `${start}\n${script}`], {
    cwd: scratch.folder,
    env: { ...process.env, NODE: process.execPath, CLI: CLI_SCRIPT, TIMEMACHINE_DIR: "disk" },
    encoding: "utf8",
  }).stdout;
}

function exportOf(name, count, size) {
  const leaves = Array.from({ length: count }, (_, i) => node(`${name} ${i}`, [], size));
  history.export(scratch.path(name), [extend(history, node(name, leaves), { code: name }).id]);
}

(canMount ? describe : describe.skip)("on a full disk", () => {
  test.each([LARGE, 9000])("a write fails whole and frees its room (chunks of %d)", (size) => {
    exportOf("first", 3, size);
    exportOf("huge", 300, size);
    exportOf("last", 10, size);
    const output = onSmallDisk(`for f in first huge last; do tm import $f a.ipynb; done
      tm list a.ipynb`);
    expect(output).toMatch(/^Added 1.*\n.*the disk is full\.\nAdded 1.*\nID.*\n.*first\n.*last\n$/);
  });

  test("a history can still be listed, exported and cleared", () => {
    exportOf("first", 20, LARGE);
    exportOf("next", 3, LARGE);
    const output = onSmallDisk(`tm import first a.ipynb; cat /dev/zero > disk/filler
      tm list; tm export a.ipynb; tm clear a.ipynb; tm import next a.ipynb`);
    expect(output).toMatch(/No space.*\nID.*\n.*a\.ipynb\nWrote.*\nCleared.*\nAdded 1/);
  });
});
