import { plainText } from "./plain";

const range = (length: number) => Array.from({ length }, (_, i) => i);

test("a small value is shown whole", () => {
  expect(plainText({ a: [1, { b: new Map([["c", 2n]]) }] })).toBe(
    "{\n  a: [ 1, { b: Map(1) { 'c' => 2n } } ]\n}",
  );
});

test.each([
  ["a long array", () => range(1e6), "999900 more items"],
  ["a typed array", () => new Float64Array(1e7), "9999900 more items"],
  ["a long string", () => "é".repeat(1e7), "more characters"],
  ["a dictionary", () => ({ words: { ...range(1e5) } }), "99,900 more keys"],
  ["a map", () => new Map(range(1e5).entries()), "99900 more items"],
  ["a cube", () => Array(500).fill(Array(500).fill(Array(500).fill(0))), "[Array]"],
])("%s is shortened", (_, make, notice) => {
  const text = plainText(make());
  expect(text).toContain(notice);
  expect(text.length).toBeLessThan(20_002);
});

test("a value whose own inspection throws is still shown", () => {
  const value = {
    [Symbol.for("nodejs.util.inspect.custom")]() {
      throw new Error("broken");
    },
  };
  expect(plainText(value)).toBe("[cannot be shown: broken]");
});
