import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Histories, startRun } from "..";
import { scratch } from "../testing/each-test";
import { extend, filesUnder, LARGE, node, readTree } from "../testing/fixtures";

const start = (name) => {
  if (name) writeFileSync(scratch.path(name), "{}");
  return startRun({ notebook: name && scratch.path(name), root: scratch.path("root") });
};
const save = (run, code, fields = {}) =>
  extend(run.history(), node(code, [], LARGE), { run: run.id, code, ...fields });

function age({ directory }, days) {
  const time = Date.now() / 1000 - days * 24 * 3600;
  for (const file of filesUnder(directory)) utimesSync(file, time, time);
}

test("a history with no notebook expires after a week, unless it is labelled or in use", () => {
  const [old, young, labelled, live] = [1, 2, 3, 4].map(() => start(null));
  const [named, unreadable] = [start("a.ipynb"), start("b.ipynb")];
  const all = [old, young, labelled, live, named, unreadable];
  for (const run of all) save(run, "x", { label: run === labelled ? "keep" : null });
  for (const run of all) if (run !== live) run.end();
  writeFileSync(join(unreadable.directory, "notebook.json"), "{");
  rmSync(scratch.path("a.ipynb"));
  for (const run of all) age(run, run === young ? 6 : 8);
  start(null).end();
  expect(all.filter(({ directory }) => !existsSync(directory))).toEqual([old]);
  live.end();
});

(process.platform === "linux" ? test : test.skip)(
  "a download's folder goes once another process has its server's id",
  () => {
    const histories = new Histories(scratch.path("root"));
    const [mine, stale] = [histories.scratchFolder(process.pid), histories.scratchFolder(1)];
    renameSync(stale, stale.replace("temporary-1-", `temporary-${process.pid}-`));
    histories.sweep();
    expect(readdirSync(histories.root).map((name) => join(histories.root, name))).toEqual([mine]);
  },
);

test("a copied or moved notebook finds the history that it came from, and takes it in", () => {
  const [source, other] = [start("a.ipynb"), start("other.ipynb")];
  for (const code of ["one", "two", "three"]) save(source, code, { cellId: `id ${code}` });
  save(other, "one", { cellId: "its own id" });
  for (const run of [source, other]) run.end();
  const copy = start("copy.ipynb");
  const related = (...cells) => copy.related(cells.map(([id, code]) => ({ id, code })));
  const path = scratch.path("a.ipynb");
  expect(related(["id one", "one"], ["new", "edited"])).toMatchObject([
    { path, cells: 1, checkpoints: 3, gone: false },
  ]);
  expect(related(["id one", "other code"], ["x", "two"], ["y", ""])).toEqual([]);
  mkdirSync(scratch.path("elsewhere"));
  renameSync(path, scratch.path("elsewhere", "a.ipynb"));
  const [found] = related(["x", "one"], ["y", "two"], ["z", "three"]);
  expect(found).toMatchObject({ path, cells: 3, gone: true });

  expect([copy.adopt(found.id), copy.adopt(found.id)]).toEqual([3, 0]);
  const files = filesUnder(join(copy.directory, "chunks"));
  expect(files.map((file) => statSync(file).nlink)).toEqual([2, 2, 2]);
  const histories = new Histories(scratch.path("root"));
  histories.delete(histories.entry(found.id));
  const [end] = copy.history().resumePoints(copy.id);
  expect(readTree(copy.history(), end.state)).toEqual(["three"]);
  expect(() => copy.adopt(found.id)).toThrow("has no history");
  copy.end();
});
