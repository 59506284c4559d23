import { Signal } from "@lumino/signaling";
import { headlineOf } from "./headline";
import { SHOWN_RUN } from "./cells/cells";
import { searchFor, textsOf } from "./search";
import { Selection } from "./selection";
import { cell, FakeNotebook, settle } from "./testing/notebook";

describe("History", () => {
  test("loads page by page, and keeps a checkpoint that comes meanwhile, once", async () => {
    const notebook = new FakeNotebook([]);
    notebook.client.state = "starting";
    for (let i = 0; i < 4500; i++) notebook.run(cell("a"));
    notebook.client.state = "ready";
    notebook.client.stateChanged.emit("ready");
    const late = notebook.run(cell("b"));
    await settle();
    expect(notebook.history.checkpoints).toEqual(notebook.stored);
    expect(notebook.history.head).toBe(late.id);
    expect(notebook.history.indexOf(late)).toBe(4500);
  });

  test("says why it could not load, and is empty once the kernel has gone", async () => {
    const notebook = await FakeNotebook.open();
    notebook.run(cell("a"));
    notebook.client.request = () => Promise.reject(new Error("The disk is gone."));
    await notebook.load();
    expect(notebook.history.failure).toBe("The disk is gone.");
    notebook.client.state = "stopped";
    await notebook.load();
    expect(notebook.history).toMatchObject({ checkpoints: [], loaded: false, failure: null });
  });

  test("finds where a checkpoint left the branch, as the head moves", async () => {
    const notebook = await FakeNotebook.open();
    const [first, second, third] = ["a", "b", "c"].map((id) => notebook.run(cell(id)));
    notebook.rewind(first);
    expect([third, second, first].map((one) => notebook.history.forkOf(one))).toEqual([
      first,
      first,
      first,
    ]);
    notebook.rewind(second);
    expect(notebook.history.forkOf(third)).toBe(second);
    await notebook.restart();
    expect(notebook.history.forkOf(third)).toBeUndefined();
    expect(notebook.history.nameOf(third)).toBe("[3] of run 1");
  });
});

describe("CellLinks", () => {
  test("a run that saved nothing borrows no older checkpoint of the same number", async () => {
    const a = cell("a");
    const notebook = await FakeNotebook.open(a);
    const old = notebook.run(a);
    await notebook.restart();
    expect(notebook.links.shownBy(a)).toBe(old);
    expect(notebook.links.isOffBranch(a)).toBe(true);
    notebook.run(a, { saving: false });
    expect(notebook.links.shownBy(a)).toBeUndefined();
  });

  test("a note in the metadata tells two runs with one number apart, until the number changes", async () => {
    const a = cell("a");
    const notebook = await FakeNotebook.open(a);
    const old = notebook.run(a);
    await notebook.restart();
    notebook.run(a);
    a.metadata[SHOWN_RUN] = { shows: old.id };
    expect(notebook.links.shownBy(a)).toBe(old);
    const next = notebook.run(a);
    expect(notebook.links.shownBy(a)).toBe(next);
  });

  test("in a file with no ids, a cell is known by its number and code unless it has a twin", async () => {
    const cells = [cell("new1", "x"), cell("new2", "y"), cell("new3", "y")];
    const notebook = new FakeNotebook(cells, 4);
    notebook.client.state = "starting";
    const [x] = [notebook.run(cell("old1", "x")), notebook.run(cell("old2", "y"))];
    [1, 2, 2].forEach((count, i) => (cells[i].executionCount = count));
    notebook.client.state = "ready";
    await notebook.load();
    expect(cells.map((one) => notebook.links.shownBy(one))).toEqual([x, undefined, undefined]);
  });
});

test("the selection follows the head until a checkpoint is chosen, and shows what it changed", async () => {
  const notebook = await FakeNotebook.open();
  const machines: any = { current: notebook, changed: new Signal({}) };
  const selection = new Selection(machines);
  const [first, second] = ["a", "b"].map((id) => notebook.run(cell(id)));
  expect(selection.checkpoint).toBe(second);
  selection.look("rows", "tree");
  selection.select(first);
  notebook.run(cell("c"));
  expect(selection).toMatchObject({
    checkpoint: first,
    baseline: "parent",
    subject: undefined,
    aspect: "changes",
  });
  selection.compareWith(second);
  expect(selection.baseline).toBe(second);
  await notebook.forget(second);
  expect(selection.baseline).toBe("parent");
});

test("a search wants every word, wherever it is", async () => {
  const notebook = await FakeNotebook.open();
  const texts = textsOf(
    notebook.run(cell("a", "rows.filter(isLate)"), { label: "Good", writes: "q" }),
  );
  const queries = ["", " LATE  rows ", "good q", "rows early", ".*"];
  expect(queries.map((query) => searchFor(query)(texts))).toEqual([true, true, true, false, false]);
});

test("versions of a cell that start alike are told apart by their edits", async () => {
  const notebook = await FakeNotebook.open();
  const lines = ["weight", "width", "width", "age"].map((y) => {
    const run = notebook.run(cell("a", `Plot.plot({\n  marks: [dot(rows, { y: "${y}" })],\n})`));
    return headlineOf(run, notebook.history);
  });
  expect(lines).toEqual([
    "Plot.plot({",
    ...["width", "width", "age"].map((y) => `Plot.plot({… y: "${y}" })],`),
  ]);
});
