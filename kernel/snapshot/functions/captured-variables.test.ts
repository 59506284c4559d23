import { knownVariables } from "./captured-variables";

/** Two accessors of one variable, as two closures of one scope hand over. */
function scope(value) {
  const access = () => (k, given) => (k === 0 ? value : (value = given));
  return [access(), access()];
}

test("closures share a variable exactly when they see the same one", () => {
  const [[a, b], [other]] = [scope(1), scope(1)];
  const variable = knownVariables.of(a, 0, "n");
  expect(knownVariables.of(other, 0, "n")).not.toBe(variable);
  expect(knownVariables.valueIn(variable)).toBe(1);
  knownVariables.unmark();
  expect([a(0), other(0)]).toEqual([1, 1]);

  expect(knownVariables.of(b, 0, "n")).toBe(variable);
  knownVariables.unmark();
  variable.value = 2;
  expect([b(0), other(0)]).toEqual([2, 1]);
});
