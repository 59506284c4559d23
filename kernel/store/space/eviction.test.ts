import { history } from "../testing/each-test";
import { extend, LARGE, node, readTree } from "../testing/fixtures";

const changes = { added: [], removed: [], changed: ["x"] };
const codes = () => history.list().map(({ code }) => code);
const save = (code, children, fields = {}) =>
  extend(history, node(code, children), { code, changes, ...fields });
const large = (name) => node(`large ${name}`, [], LARGE);
const cleanUp = (limit, options = {}) => history.evict(limit * 0.9, "run", { limit, ...options });

test("small checkpoints stay when only a large value's going helps", () => {
  for (const code of ["a", "b"]) save(code, []);
  for (const code of ["holds 1", "holds 2"]) save(code, [large(1), large(2), large(3)]);
  for (const code of ["c", "d", "e", "head"]) save(code, [large(4)]);
  expect(cleanUp(3 * LARGE)).toBe(2);
  expect(codes()).toEqual(["a", "b", "c", "d", "e", "head"]);
});

test("old history is thinned out, and recent history stays dense", () => {
  for (let i = 1; i <= 100; i++) {
    save(String(i), [large(i)]);
    if (history.bytes() > 20 * LARGE) cleanUp(20 * LARGE);
    expect(history.bytes()).toBeLessThanOrEqual(20 * LARGE);
  }
  const left = codes().map(Number);
  expect(left.slice(-4)).toEqual([97, 98, 99, 100]);
  const quarters = [0, 1, 2, 3].map(
    (q) => left.filter((i) => Math.floor((i - 1) / 25) === q).length,
  );
  expect(quarters).toEqual(quarters.toSorted((a, b) => a - b));
  expect(quarters[0]).toBeGreaterThan(0);
  for (const { code, state } of history.list())
    expect(readTree(history, state)).toEqual([code, `large ${code}`]);
});

test("the ends of recent runs and the steps of undo go last", () => {
  for (const code of ["old", "old end"]) save(code, [large(code)], { run: "old" });
  history.endRun("old");
  for (let i = 0; i < 6; i++) {
    save("1 + 1", [], { run: `idle ${i}`, changes: { ...changes, changed: [] } });
    history.endRun(`idle ${i}`);
  }
  const ids = [1, 2, 3, 4, 5, 6, 7, 8].map((i) => save(`step ${i}`, [large(i)]).id);
  const sizable = () => codes().filter((code) => code !== "1 + 1");
  history.evict(6.5 * LARGE, "run", { rewoundFrom: [ids[1]] });
  expect(sizable()).toEqual(["old end", "step 2", "step 5", "step 6", "step 7", "step 8"]);
  history.evict(3.5 * LARGE, "run");
  expect(sizable()).toEqual(["old end", "step 7", "step 8"]);
});

test("when labels fill the limit, small checkpoints stay and large ones are still bounded", () => {
  for (const i of [1, 2, 3, 4, 5]) save("kept", [large(i)], { label: `label ${i}` });
  for (const code of ["a", "b", "c"]) save(code, []);
  expect(cleanUp(4 * LARGE)).toBe(0);
  for (const i of [6, 7, 8, 9, 10]) save("more", [large(i)]);
  cleanUp(4 * LARGE);
  expect(history.bytes()).toBeLessThan(8.1 * LARGE);
  expect(codes()).toEqual(expect.arrayContaining(["a", "b", "c"]));
});
