import { findDeleted } from "./deleted";
import { cellsAt, layoutOf, placeOf } from "./layout";
import { goesOn, missedRun } from "./missed";
import { cell, FakeNotebook } from "../testing/notebook";

const layoutNow = ({ cells, links }: FakeNotebook, sent?: unknown) =>
  layoutOf(cells, links, (one) => one === sent);
const outline = (cells) =>
  cells.map(({ source, run }) => (run ? `[${run.cell}] ${source}` : source));

test("a notebook comes back as it was, with edits that had not run and without later runs", async () => {
  const [a, b, c] = [cell("a", "a = 1"), cell("b", "b = 1"), cell("c", "c = 1")];
  const notebook = await FakeNotebook.open(cell("t", "# Title", "markdown"), a, b, c);
  notebook.run(a);
  a.source = "a = 2";
  const layout = layoutNow(notebook, b);
  const then = notebook.run(b);
  for (const one of [a, b, c]) notebook.run(Object.assign(one, { source: "later" }));
  expect(outline(cellsAt(then, layout, notebook.history))).toEqual([
    "# Title",
    "[1] a = 2",
    "[2] b = 1",
    "c = 1",
  ]);
});

test("forgetting a checkpoint leaves its code in no layout", async () => {
  const [secret, other] = [cell("a", "key = 'secret'"), cell("b")];
  const notebook = await FakeNotebook.open(secret, other);
  const layouts = [layoutNow(notebook, secret)];
  const run = notebook.run(secret);
  layouts.push(layoutNow(notebook, other));
  const then = notebook.run(other);
  await notebook.forget(run);
  expect(JSON.stringify(layouts)).not.toContain("secret");
  expect(outline(cellsAt(then, layouts[1], notebook.history))).toEqual(["[2] b"]);
});

test("with no layout, the notebook is the last run of each cell that led to the checkpoint", async () => {
  const notebook = await FakeNotebook.open();
  const first = notebook.run(cell("a", "old"));
  notebook.run(cell("b", "undone"));
  notebook.rewind(first);
  notebook.run(cell("c", "kept"));
  const then = notebook.run(cell("a", "new"));
  expect(outline(cellsAt(then, null, notebook.history))).toEqual(["[4] new", "[3] kept"]);
});

test("a cell goes back beside its nearest old neighbour", () => {
  const layout: any = [..."abcd"].map((id) => ({ id }));
  const places = ["xad", "xd", "x"].map((ids) => placeOf("c", layout, [...ids]));
  expect(places).toEqual([2, 1, undefined]);
});

test("deleted cells are listed as last seen, but not those whose text is still there", async () => {
  const [gone, pasted, kept] = [cell("a", "v1"), cell("b", "moved"), cell("c")];
  const notebook = await FakeNotebook.open(gone, pasted, cell("t", "# Text", "markdown"), kept);
  notebook.run(gone);
  notebook.run(Object.assign(gone, { source: "v2" }));
  notebook.run(pasted);
  const layout = layoutNow(notebook, kept);
  const layouts = new Map([[notebook.run(kept), layout]]);
  const found = findDeleted(
    [kept, cell("copy", "moved")],
    layouts,
    notebook.links,
    notebook.history,
  );
  expect(outline(found)).toEqual(["[2] v2", "# Text"]);
});

test("a run is missed if it ended after the file was saved, and its code is still the cell's", () => {
  const run: any = { code: "fit()", time: new Date(2000).toISOString() };
  expect(missedRun(cell("a", "fit()\n"), run, 1000)).toBe(true);
  expect(missedRun(cell("a", "fit(2)"), run, 1000)).toBe(false);
  expect(missedRun(cell("a", "fit()"), run, 3000)).toBe(false);
  expect(missedRun({ ...cell("a", "fit()"), outputs: [{}] }, run, 3000)).toBe(true);
});

test("stored output replaces a cell's only if it goes on from it", () => {
  const printed = (text): any => [{ output_type: "stream", name: "stdout", text }];
  const stored = ["a\nb\nc\n", "a\nb\n", "a\n… left out …\nz\n"].map(printed);
  expect(stored.map((one) => goesOn(printed(["a\n", "b\n"]), one))).toEqual([true, false, false]);
});
