import { resolve } from "node:path";
import { notebookResolver } from "./notebook-path";

const at = (path) => resolve("/srv", path);

test("the server's root decides when it is known", () => {
  const find = notebookResolver({ TIMEMACHINE_ROOT: at("root") }, at("elsewhere"));
  expect(find("a/n.ipynb")).toBe(at("root/a/n.ipynb"));
  expect(find(at("b.ipynb"))).toBe(at("b.ipynb"));
});

test("the session's name tells the root, which then holds for a move", () => {
  const find = notebookResolver({ JPY_SESSION_NAME: at("a/n.ipynb") }, at("elsewhere"));
  expect(find("a/n.ipynb")).toBe(at("a/n.ipynb"));
  expect(find("b/m.ipynb")).toBe(at("b/m.ipynb"));
});

test("under a temporary name the working folder tells the root", () => {
  const find = notebookResolver({ JPY_SESSION_NAME: "3f2a" }, at("a/b"));
  expect(find("3f2a")).toBe(at("a/b/3f2a"));
  expect(find("a/b/n.ipynb")).toBe(at("a/b/n.ipynb"));
  expect(find("n.ipynb")).toBe(at("n.ipynb"));
});
