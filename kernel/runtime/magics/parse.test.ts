import { parseSpecial } from "./parse";

test.each(["", "1 % 2", "!!value", "!(a && b)", "ready?\n  1 : 2", "a\n  ? 1\n  : 2", "// %npm"])(
  "%j is TypeScript",
  (cell) => {
    expect(parseSpecial(cell)).toBeUndefined();
  },
);

test.each([
  ["?Math.max", ["?Math.max"]],
  ["Math.max??\n", ["Math.max??"]],
  ["\uFEFF// set-up\r\n\r\n%npm install a\r\n  !ls\r\nrun()", ["%npm install a", "!ls"]],
  ["!echo a \\\n b", ["!echo a   b"]],
])("%j starts with special lines", (cell, lines) => {
  expect(parseSpecial(cell)?.lines).toEqual(lines);
});

test("the TypeScript below keeps its place", () => {
  expect(parseSpecial("%%time\r\n!ls\nrun()\n!done")?.code).toBe("      \r\n   \nrun()\n!done");
});
