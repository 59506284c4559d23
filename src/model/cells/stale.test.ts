import * as fc from "fast-check";
import { findStale } from "./stale";
import { cell, FakeNotebook } from "../testing/notebook";

const staleIn = ({ cells, links, history }: FakeNotebook) =>
  Array.from(findStale(cells, links, history), ([{ id }, causes]) =>
    [id, ...causes.map(({ name }) => name)].join(" "),
  );

async function chain() {
  const [a, b, c] = ["a", "b", "c"].map((id) => cell(id));
  const notebook = await FakeNotebook.open(a, cell("text", "# Text", "markdown"), b, c);
  const runs = [
    notebook.run(a, { writes: "x" }),
    notebook.run(b, { reads: "x", writes: "y" }),
    notebook.run(c, { reads: "y" }),
  ];
  return { notebook, a, b, c, runs };
}

test("a change above marks its readers, and running one passes the mark on", async () => {
  const { notebook, a, b, c } = await chain();
  notebook.run(a, { writes: "x" });
  expect(staleIn(notebook)).toEqual(["b x"]);
  notebook.run(b, { reads: "x", writes: "y" });
  expect(staleIn(notebook)).toEqual(["c y"]);
  notebook.run(c, { reads: "y" });
  expect(staleIn(notebook)).toEqual([]);
});

test("a change below marks nothing, until its cell is moved above", async () => {
  const { notebook, c } = await chain();
  notebook.run(c, { writes: "x" });
  expect(staleIn(notebook)).toEqual([]);
  notebook.cells.unshift(notebook.cells.pop());
  expect(staleIn(notebook)).toEqual(["b x"]);
});

test("a rewind takes a change back, and a new branch marks what it left behind", async () => {
  const { notebook, a, b, runs } = await chain();
  notebook.run(a, { writes: "x" });
  notebook.rewind(runs[2]);
  expect(staleIn(notebook)).toEqual([]);
  notebook.rewind(runs[0]);
  notebook.run(b, { reads: "x", writes: "y" });
  expect(staleIn(notebook)).toEqual(["c y"]);
});

test("a job goes by the state that it started from", async () => {
  const { notebook, a, b, runs } = await chain();
  notebook.run(a, { writes: "x" });
  notebook.run(b, { reads: "x", job: true, parent: runs[2].id });
  expect(staleIn(notebook)).toEqual(["b x"]);
});

test("stepping through a notebook after a restart marks nothing", async () => {
  const { notebook, a } = await chain();
  await notebook.restart();
  notebook.run(a, { writes: "x" });
  expect(staleIn(notebook)).toEqual([]);
});

test("whatever ran before, a run from top to bottom leaves no marks", async () => {
  const names = fc.subarray(["x", "y", "z"]);
  const effects = fc.array(fc.record({ reads: names, writes: names }), { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(effects, fc.array(fc.nat()), async (effects, earlier) => {
      const notebook = await FakeNotebook.open(...effects.map((_, i) => cell(`${i}`)));
      for (const pick of [...earlier, ...effects.keys()]) {
        notebook.run(notebook.cells[pick % effects.length], effects[pick % effects.length]);
      }
      expect(staleIn(notebook)).toEqual([]);
    }),
  );
});
