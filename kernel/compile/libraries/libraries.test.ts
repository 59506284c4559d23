import { bodyAfterParameters, LibraryScript, nameUsesOf, portableText } from ".";

function definitionOf(source, text) {
  return new LibraryScript(source).find(text, source.indexOf(text));
}

test("a capture is mutable only if something assigns to it after its declaration", () => {
  const text = "() => [fixed, counted, looped, unknown]";
  const source = `function make() { var fixed = 1; let counted = 0; for (;;) { var looped = 1 } counted++; return ${text} }`;
  const { captures, runsOnce } = definitionOf(source, text);
  expect(captures.map(({ name, isMutable, scope }) => [name, isMutable, scope?.runsOnce])).toEqual([
    ["fixed", false, false],
    ["counted", true, false],
    ["looped", true, false],
    ["unknown", true, undefined],
  ]);
  expect(runsOnce).toBe(false);
});

test("the body of a UMD bundle runs once", () => {
  const text = "function inner() {}";
  expect(
    definitionOf(`(function (root, factory) { factory() })(this, function () { ${text} })`, text)
      .runsOnce,
  ).toBe(true);
});

test("an arrow needs the this and the class around it", () => {
  const text = "() => super.m() + this.#n";
  expect(definitionOf(`class A extends B { #n; m() { return ${text} } }`, text)).toMatchObject({
    usesThis: true,
    home: "instance",
    owner: { start: 0 },
  });
});

test("a counter only goes up by one, and is no index", () => {
  const source =
    "let id = 0, depth = 0, at = 0; const f = () => [id += 1, depth++, depth--, list[at++]]";
  expect(new LibraryScript(source).counters.map(({ name }) => name)).toEqual(["id"]);
});

test("the portable text of a class runs nothing as it is defined", () => {
  const raw =
    "class extends run() { static a = run(); static { run() } [run()]() {} m() { return 1 } }";
  const { text, isDerived } = portableText(raw, "class", "file:///a.js");
  const made = Function(`return ${text}`).call(Array);
  expect([isDerived, new made().m(), Object.getPrototypeOf(made)]).toEqual([true, 1, Array]);
});

test("a function's writes are told from its reads", () => {
  const uses = nameUsesOf("m(own) { a = b; c++; d.list.push(e.x); own.y = 1; delete f[0] }");
  expect([uses.assigned, uses.counted, uses.mutated].map((names) => [...names].join())).toEqual([
    "a",
    "c",
    "d,f",
  ]);
});

test("the body is looked for only after parameters that can run code", () => {
  expect(bodyAfterParameters("(a, ...b) => a")).toBeUndefined();
  expect(bodyAfterParameters("m(a = f()) { }")).toBe(11);
});
