import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { symlinkSync, writeFileSync } from "node:fs";
import { historiesRoot, Histories, startRun } from ".";
import { scratch } from "./testing/each-test";
import { extend, filesHolding, LARGE, node, readTree } from "./testing/fixtures";

let root, library;

beforeEach(() => {
  root = scratch.path("root");
  library = new Histories(root);
});

function notebook(name) {
  writeFileSync(scratch.path(name), "{}");
  return scratch.path(name);
}

const start = (path) => startRun({ notebook: path, root });
const save = (run, code) => extend(run.history(), node(code, [], LARGE), { run: run.id, code });
const codes = (path) => library.checkpointsOf(library.lookUp(path)).map(({ code }) => code);

function runOnce(path, code) {
  const run = start(path);
  save(run, code);
  run.end();
}

test("runs of one notebook share a history, by whichever path", () => {
  const path = notebook("a.ipynb");
  symlinkSync(scratch.folder, scratch.path("link"), "junction");
  runOnce(path, "one");
  runOnce(scratch.path("link", "a.ipynb"), "two");
  runOnce(notebook("b.ipynb"), "other");
  expect(codes(path)).toEqual(["one", "two"]);
});

test("kernels with no notebook share nothing, and an empty history is not kept", () => {
  const runs = [start(null), start(null), start(scratch.folder), start(scratch.folder)];
  expect(new Set(runs.map(({ directory }) => directory)).size).toBe(4);
  save(runs[0], "kept");
  for (const run of runs) run.end();
  expect(library.entries()).toMatchObject([{ notebook: null, directory: runs[0].directory }]);
});

test("the end of a run frees its pins and its head", () => {
  const path = notebook("a.ipynb");
  const [first, second] = [start(path), start(path)];
  save(first, "first");
  first.history().pin("job", first.id, [node("pinned")]);
  expect(second.history().evict(0, second.id)).toBe(0);
  first.end();
  expect(second.history().bytes()).toBe(LARGE);
  expect(second.history().evict(0, second.id)).toBe(1);
  second.end();
});

describe("attach", () => {
  test("gives a temporary name's history to a new notebook without moving it", () => {
    const run = start(scratch.path("3f2a-uuid"));
    const { directory } = run;
    save(run, "early");
    expect(run.wouldMove(notebook("a.ipynb"))).toBe(false);
    run.attach(scratch.path("a.ipynb"));
    run.end();
    expect(library.entries()).toMatchObject([{ directory, notebook: scratch.path("a.ipynb") }]);
  });

  test("moves the run into a history that exists, and leaves no junk", () => {
    const path = notebook("a.ipynb");
    runOnce(path, "yesterday");
    const run = start(scratch.path("3f2a-uuid"));
    const early = save(run, "early");
    run.history().pin("job", run.id, [node("pinned")]);
    expect(run.wouldMove(path)).toBe(true);
    run.attach(path);
    expect(run.history().head(run.id)).toBe(early.id);
    expect(readTree(run.history(), node("pinned").hash)).toEqual(["pinned"]);
    expect(run.history().resumePoints(run.id)[0]?.code).toBe("yesterday");
    expect(codes(path)).toEqual(["yesterday", "early"]);
    expect(readdirSync(root)).toHaveLength(1);
    run.end();
  });

  test("after Save As, both notebooks have the run", () => {
    const [a, b] = [notebook("a.ipynb"), notebook("b.ipynb")];
    runOnce(a, "yesterday");
    const run = start(a);
    save(run, "before");
    run.attach(b);
    save(run, "after");
    run.end();
    expect([codes(a), codes(b)]).toEqual([
      ["yesterday", "before"],
      ["before", "after"],
    ]);
  });

  test("follows a notebook that was moved by hand, even if the server tells of it later", () => {
    const [a, b] = [notebook("a.ipynb"), scratch.path("b.ipynb")];
    runOnce(a, "yesterday");
    const run = start(a);
    renameSync(a, b);
    run.attach(b);
    library.rename(a, b);
    run.end();
    expect(codes(b)).toEqual(["yesterday"]);
  });
});

describe("persist", () => {
  test("off, nothing of the run outlasts it", () => {
    const path = notebook("a.ipynb");
    runOnce(path, "yesterday");
    const run = start(path);
    const before = save(run, "SECRET before");
    run.setPersist(false);
    save(run, "SECRET after");
    expect(readTree(run.history(), before.state)).toEqual(["SECRET before"]);
    expect(library.entries().flatMap((entry) => filesHolding(entry.directory, "SECRET"))).toEqual(
      [],
    );
    run.end();
    expect(filesHolding(root, "SECRET")).toEqual([]);
    expect(codes(path)).toEqual(["yesterday"]);
  });

  test("off and on again keeps the run, and a head that an earlier run made", () => {
    const path = notebook("a.ipynb");
    runOnce(path, "yesterday");
    const run = start(path);
    const { id } = run.history().resumePoints(run.id)[0];
    run.history().setHead(run.id, id);
    run.setPersist(false);
    expect(save(run, "today").parent).toBe(id);
    run.setPersist(true);
    expect(run.history().list().at(-1)).toMatchObject({ code: "today", parent: id });
    run.end();
    expect(codes(path)).toEqual(["yesterday", "today"]);
    expect(readdirSync(root)).toHaveLength(1);
  });
});

describe("the catalog", () => {
  test("follows a folder under a running kernel, and no folder with a longer name", () => {
    for (const folder of ["work", "work2"]) mkdirSync(scratch.path(folder));
    runOnce(notebook("work2/a.ipynb"), "neighbour");
    const run = start(notebook("work/a.ipynb"));
    renameSync(scratch.path("work"), scratch.path("done"));
    library.rename(scratch.path("work"), scratch.path("done"));
    save(run, "moved");
    run.end();
    runOnce(scratch.path("work/a.ipynb"), "newcomer");
    const all = ["done", "work", "work2"].map((folder) => codes(scratch.path(folder, "a.ipynb")));
    expect(all).toEqual([["moved"], ["newcomer"], ["neighbour"]]);
  });

  test("keeps a deleted notebook's history apart from its successor's", () => {
    const path = notebook("a.ipynb");
    runOnce(path, "old");
    const { id } = library.lookUp(path);
    library.orphan(path);
    runOnce(path, "new");
    expect([codes(id), codes(path)]).toEqual([["old"], ["new"]]);
  });

  test("finds a run again whose folder was blocked at its start", () => {
    writeFileSync(root, "");
    const run = start(notebook("a.ipynb"));
    expect(() => save(run, "lost")).toThrow("a file stands where a folder should be");
    rmSync(root);
    save(run, "kept");
    run.end();
    expect(codes(scratch.path("a.ipynb"))).toEqual(["kept"]);
  });

  test("empties a history that is in use, and removes one that is not", () => {
    const path = notebook("a.ipynb");
    const run = start(path);
    save(run, "first");
    library.delete(library.lookUp(path));
    save(run, "second");
    run.end();
    expect(codes(path)).toEqual(["second"]);
    library.delete(library.lookUp(path));
    expect(existsSync(run.directory)).toBe(false);
  });

  test("leaves alone whatever else is in its folder", () => {
    const names = ["handwriting", "temporary-999999999-x"];
    for (const name of names) mkdirSync(scratch.path("root", name), { recursive: true });
    expect(library.summarize(library.entries(), () => undefined)).toEqual([]);
    expect(readdirSync(root).sort()).toEqual(names);
  });

  test("lives where the environment says", () => {
    expect(historiesRoot({ TIMEMACHINE_DIR: root, JUPYTER_DATA_DIR: "x" })).toBe(root);
    expect(historiesRoot({ JUPYTER_DATA_DIR: root })).toBe(scratch.path("root", "timemachine"));
  });
});
