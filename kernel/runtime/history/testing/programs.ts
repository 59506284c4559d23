/** Generates notebooks that build and change object graphs, and runs them with no time machine. */
import { createContext, runInContext } from "node:vm";
import * as fc from "fast-check";
import { FINGERPRINT } from "./oracle";
import { LIST, TRICKS } from "./unseen-writes";

export const NAMES = ["v0", "v1", "v2", "v3"];

export const LIBRARY = `
const serials = new Map();
let held;
export const keep = (value) => { held = value };
export const withHeld = (use) => use(held);
export const tag = (value) => (serials.set(value, serials.size), value);
export const tagOf = (value) => serials.get(value);`;

export const PRELUDE = `
class Vault { #held; static made = 0; peek() { return this.#held } put(value) { this.#held = value } }
function makeCell(held) { return function cell(...given) { if (given.length) held = given[0]; return held } }
function children(of) {
  if (of instanceof Map || of instanceof Set) return [...of.values()];
  if (of instanceof Vault) return [of.peek()];
  if (typeof of === "function") return [of()];
  return ArrayBuffer.isView(of) ? [] : Object.values(of);
}
function at(value, ...path) {
  for (const step of path) {
    const next = Object(value) === value ? children(value).filter((child) => Object(child) === child) : [];
    if (next.length > 0) value = next[step % next.length];
  }
  return value;
}
function put(into, key, value) {
  if (Object(into) !== into) return;
  if (into instanceof Map) into.set(key, value);
  else if (into instanceof Set) into.add(value);
  else if (into instanceof Vault) into.put(value);
  else if (into instanceof Date) into.setTime(key);
  else if (typeof into === "function") into(value);
  else if (ArrayBuffer.isView(into)) into[key] += 1;
  else if (Array.isArray(into) && key === 0 && Object.isExtensible(into)) into.unshift(value);
  else Reflect.set(into, Array.isArray(into) || key === 3 ? key : "k" + key, value);
}
function drop(from, step) {
  if (Object(from) !== from || ArrayBuffer.isView(from)) return;
  if (from instanceof Map || from instanceof Set) from.delete([...from.keys()][step % from.size]);
  else Reflect.deleteProperty(from, Object.keys(from)[step % Object.keys(from).length]);
}
function hide(of) {
  const [key] = Object(of) === of && !Array.isArray(of) && !ArrayBuffer.isView(of) ? Object.keys(of) : [];
  if (key) Reflect.defineProperty(of, key, { enumerable: false });
}
function freeze(value) { if (!ArrayBuffer.isView(value)) Object.freeze(value) }
const readers = { ${NAMES.map((name) => `${name}: () => ${name}`).join(", ")} };
${NAMES.map((name) => `let ${name} = {};`).join(" ")}`;

/** A cell, or a rewind to the step at this index, modulo the steps so far. */
export type Step = { code: string; mayThrow?: boolean } | { rewind: number };

/**
 * `branching` rewinds and freezes, `hidden` changes things without naming them, and `tagged` lets a
 * library remember each object, so that identity can be checked.
 */
export type Flavour = "branching" | "hidden" | "tagged";

export function programs(flavour: Flavour): fc.Arbitrary<Step[]> {
  const text = <T extends unknown[]>(
    parts: { [K in keyof T]: fc.Arbitrary<T[K]> },
    write: (...values: T) => string,
  ) => fc.tuple<T>(...parts).map((values) => write(...values));
  const name = fc.constantFrom(...NAMES);
  const key = fc.nat(4);
  const path = fc.array(fc.nat(700), { maxLength: 3 });
  const place = text([name, path], (variable, steps) => `at(${variable}, ${steps})`);
  const primitive = fc.constantFrom(
    "1",
    "-0",
    "2.5",
    "NaN",
    "null",
    "undefined",
    "10n",
    '"é\\ud800"',
    '"long".repeat(40)',
  );
  const leaf = fc.oneof(primitive, place);
  const made = fc
    .oneof(
      text([leaf, leaf], (a, b) => `({ k0: ${a}, k1: { k2: ${b} } })`),
      text([leaf, leaf], (a, b) => `[${a}, , [${b}]]`),
      text([leaf, leaf], (a, b) => `new Map([[${a}, ${b}]])`),
      text([leaf], (a) => `new Set([${a}])`),
      text([leaf], (a) => `makeCell(${a})`),
      text([leaf], (a) => `((cell) => [cell, Object.assign(() => 0, { cell })])(makeCell(${a}))`),
      text(
        [leaf],
        (a) => `Array.from({ length: 700 }, (_, id) => ({ k0: id, k1: id % 99 ? id / 7 : ${a} }))`,
      ),
      text([place], (a) => `[${a}].flat().slice(0, 500).reverse()`),
      fc.constantFrom("new Vault()", "new Date(5)", "new Float64Array(6)", "Object.create(null)"),
    )
    .map((code) => (flavour === "tagged" ? `tag(${code})` : code));
  const value = fc.oneof(leaf, made);
  const common = [
    text([name, value], (variable, source) => `${variable} = ${source}; 0`),
    text([name, made], (variable, source) => `${variable} = ${source}`),
    text([place, key, value], (into, k, source) => `put(${into}, ${k}, ${source})`),
    text([place, key, value], (into, k, source) => `put(${into}, ${k}, ${source})`),
    text([place, key], (from, k) => `drop(${from}, ${k})`),
    text([place], (of) => `hide(${of})`),
  ];
  const unnamed = [
    text([place], (held) => `keep(${held})`),
    text(
      [path, key, value],
      (steps, k, source) => `withHeld((held) => put(at(held, ${steps}), ${k}, ${source}))`,
    ),
    text([path, key], (steps, k) => `withHeld((held) => put(at(held, ${steps}), ${k}, 7))`),
    text([name], (variable) => `withHeld((held) => { ${variable} = held })`),
    text(
      [fc.nat(3), path, key],
      (v, steps, k) => `put(at(Object.values(readers)[${v}](), ${steps}), ${k}, 8)`,
    ),
    text([fc.nat(3), path, key], (v, steps, k) => `put(at(eval("v" + ${v}), ${steps}), ${k}, 9)`),
    text([fc.nat(3), key], (v, k) => `put((function () { return this })()["v" + ${v}], ${k}, 10)`),
    text([place], (held) => `void (Math.stash = ${held})`),
    text([path, key], (steps, k) => `put(at(Math.stash, ${steps}), ${k}, 11)`),
    text(
      [place, key],
      (into, k) =>
        `await new Promise((done) => setTimeout((to) => done(put(to, ${k}, 12)), 0, ${into}))`,
    ),
  ];
  const own = { branching: [text([place], (of) => `freeze(${of})`)], hidden: unnamed, tagged: [] }[
    flavour
  ];
  const cell = fc.oneof(...common, ...own).map((code): Step => ({ code }));
  const rewind = fc.nat(100).map((to): Step => ({ rewind: to }));
  const step =
    flavour === "branching"
      ? fc.oneof({ arbitrary: cell, weight: 6 }, { arbitrary: rewind, weight: 1 })
      : cell;
  return fc.array(step, { minLength: 12, maxLength: 30 });
}

/**
 * Notebooks that mix cells which only read with every trick for writing unseen. Each trick's array is
 * reached from a random variable, and its two cells are some steps apart.
 */
export function sneakyPrograms(): fc.Arbitrary<Step[]> {
  const name = fc.constantFrom(...NAMES);
  const read = fc
    .tuple(name, fc.nat(700))
    .chain(([variable, step]) =>
      fc.constantFrom(
        `Object.values(${variable})[${step} % 3]`,
        `${variable}.k0?.length`,
        `const copy = [${variable}].flat().slice(${step}).reverse()`,
        `const seen = new Set(); for (const item of Object.values(${variable})) seen.add(item)`,
        `${variable}.k1 = list`,
        `${variable} = Array.from({ length: 700 }, (_, id) => ({ id, of: id === ${step} && list }))`,
        `${variable} = { k0: list, k1: v0 }`,
      ),
    );
  const reads = fc.array(read, { maxLength: 3 });
  const round = fc
    .tuple(name, reads, fc.constantFrom(...Object.values(TRICKS).flat()), reads)
    .map(([variable, between, [prepare, write, undo = "0"], after]) => [
      `var list = ${variable}.k0 = ${LIST}; ${prepare}; 0`,
      ...between,
      write,
      undo,
      ...after,
    ]);
  return fc
    .array(round, { minLength: 4, maxLength: 8 })
    .map((rounds) => rounds.flat().map((code) => ({ code, mayThrow: true })));
}

export const ALL_VARIABLES = `[${NAMES}]`;

/** The fingerprint of the variables after each step, by running the cells that lead to it from the start. */
export async function expectations(steps: Step[], withTags: boolean): Promise<string[][]> {
  const lines: string[][] = [];
  for (const step of steps) {
    lines.push(
      "code" in step
        ? [...(lines.at(-1) ?? []), step.code]
        : (lines[step.rewind % (lines.length || 1)] ?? []),
    );
  }
  const results: string[][] = [];
  for (const cells of lines) {
    const context = createContext({ setTimeout });
    runInContext(
      `${LIBRARY.replaceAll("export ", "")}${PRELUDE.replaceAll("let v", "var v")}`,
      context,
    );
    for (const code of cells) await runInContext(`(async () => { ${code} })()`, context);
    results.push([
      ...runInContext(`${FINGERPRINT}(${ALL_VARIABLES}${withTags ? ", tagOf" : ""})`, context),
    ]);
  }
  return results;
}
