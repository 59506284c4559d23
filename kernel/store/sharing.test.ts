import { rmSync } from "node:fs";
import { history, scratch } from "./testing/each-test";
import { draft, extend, LARGE, node, readTree } from "./testing/fixtures";

// A second connection acts from inside a save's progress callback: exactly in the middle of it.

const big = (name) => node(name, [], 2 ** 20);

function saveWhile(state, meddle) {
  const meddled = jest.fn(meddle);
  const saved = history.save(draft(state), { onProgress: meddled });
  expect(meddled).toHaveBeenCalled();
  return saved;
}

test("others read and write during a long save, even the same chunks", () => {
  const other = scratch.open();
  const state = node("top", [big("a"), big("b")]);
  const saved = saveWhile(state, () => {
    expect(other.list().every(({ run }) => run === "other")).toBe(true);
    extend(other, node("theirs", [big("b")]), { run: "other" });
  });
  expect(readTree(other, saved.state)).toEqual(["top", "a", "b"]);
  expect(scratch.chunkFiles()).toHaveLength(2);
});

test("a clear in the middle of a save takes nothing that the new checkpoint needs", () => {
  const old = node("old", [node("small"), node("large", [], LARGE)]);
  const parent = extend(history, old).id;
  const other = scratch.open();
  const saved = history.save(draft(node("top", [old, big("new")]), { parent }), {
    onProgress: () => other.clear(),
  });
  expect(saved.parent).toBeNull();
  expect(readTree(other, saved.state)).toEqual(["top", "old", "small", "large", "new"]);
  expect(scratch.chunkFiles()).toHaveLength(2);
});

const posix = process.platform === "win32" ? test.skip : test;

posix.each([1, 2])("a save starts again if the folder is deleted after chunk %d", (when) => {
  let count = 0;
  const saved = saveWhile(node("top", [big("a"), big("b")]), () => {
    if (++count === when) rmSync(scratch.directory, { recursive: true });
  });
  expect(readTree(scratch.open(), saved.state)).toEqual(["top", "a", "b"]);
});

posix("a connection to a deleted history does no harm to the new one", () => {
  const stale = scratch.open();
  extend(stale, node("lost"));
  rmSync(scratch.directory, { recursive: true });
  const saved = extend(history, node("kept"));
  stale.close();
  expect(scratch.open().list()).toEqual([saved]);
});
