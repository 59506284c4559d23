/**
 * Small packages that each hide state in one way. A case is: the package's code, a cell that makes `v`
 * with it, a change, an observation, and what that must give.
 */
type Case = [code: string, make: string, change: string, observe: string, expected: unknown];

/** A module with one page of memory and a counter in a global, neither of them exported: `next` adds one to both, and returns their sum. */
const COUNTER_WASM =
  "0061736d010000000105016000017f0302010005030100010606017f0141000b070801046e65787400000a20011e00230041016a24004100410028020041016a360200230041002802006a0b";

export const HIDDEN_STATE: Record<string, Case> = {
  "closures that share a variable": [
    "export const pair = () => { let n = 0; const key = Symbol.for('n'); return [() => ++n, () => key && n] }",
    "[lib.pair(), lib.pair()]; v[0][0]()",
    "v[0][0](); v[1][0]()",
    "[v[0][0](), v[0][1](), v[1][1]()]",
    [2, 2, 0],
  ],
  "a local that hides a captured variable where the function starts": [
    "export const make = () => { let n = 5; return [() => n, function () { for (let n = 0; n < 1; n++); return ++n }] }",
    "lib.make()",
    "v[1]()",
    "[v[1](), v[0]()]",
    [6, 6],
  ],
  "generators, async functions and patterns": [
    `export let calls = 0; export const make = (n) => ({ *a() { calls++; yield n++ }, async b({ by = calls++ }) { return n += by } })`,
    "[lib.make(1), lib.make(10)]",
    "[...v[0].a()]; await v[1].b({ by: 3 })",
    "[...v[0].a(), await v[1].b({ by: 1 })]",
    [1, 11],
  ],
  "arrows that use this, super and private names": [
    `class Base { twice(n) { return 2 * n } }
     export class Tally extends Base { #n = 0; adder() { return (by) => super.twice((this.#n += by)) } }`,
    "new lib.Tally().adder(); v(1)",
    "v(10)",
    "v(1)",
    4,
  ],
  "a class that is made for each call": [
    `export let made = 0; class Base { kind() { return "base" } }
     export const define = (step) => class extends Base { static total = made++; static #all = 0; #n = 0;
       [Symbol.iterator]() { return [this.#n].values() }
       add() { step *= 2; this.#n += step; return [super.kind(), this.constructor.#count()] } static #count() { return ++this.#all } }`,
    "new (lib.define(1))(); v.add()",
    "v.add()",
    "[v.add(), ...v]",
    [["base", 2], 6],
  ],
  "a sentinel that the module compares by identity": [
    "const EMPTY = { size: 0 }; export class Box { content = EMPTY; get isEmpty() { return this.content === EMPTY } }",
    "new lib.Box()",
    "v.content = 1",
    "v.isEmpty",
    true,
  ],
  "a WeakMap inside an object, with objects as values": [
    `const engine = { state: { cells: new WeakMap() } };
     export const make = () => { const handle = {}; engine.state.cells.set(handle, { list: [1] }); return handle };
     export const cell = (handle) => engine.state.cells.get(handle)`,
    "{ handle: lib.make() }",
    "lib.cell(v.handle).list.push(2)",
    "lib.cell(v.handle)",
    { list: [1] },
  ],
  "an entry that a saved object gains later": [
    "const seen = new WeakSet(); export const mark = (o) => void seen.add(o), has = (o) => seen.has(o)",
    "[{ a: 1 }, { a: 2 }]; lib.mark(v[0])",
    "lib.mark(v[1])",
    "v.map(lib.has)",
    [true, false],
  ],
  "a table keyed by an id, and the counter behind the ids": [
    `let last = 0; const rows = {};
     export class Table { constructor() { this.id = ++last; rows[this.id] = [] } add(row) { return rows[this.id].push(row) } }`,
    "new lib.Table(); v.add(1)",
    "v.add(2)",
    "[new lib.Table().id !== v.id, v.add(3)]",
    [true, 2],
  ],
  "methods that a class installs at its first use": [
    "export class Lazy { constructor() { this.n = 1; Lazy.prototype.next ??= function () { return ++this.n } } }",
    "new lib.Lazy()",
    "v.next()",
    "v.next()",
    2,
  ],
  "an exported object with state in a closure": [
    `const source = () => { let seed = 1; return { next: () => (seed *= 3) } };
     class Dice { source = source(); roll() { return this.source.next() } } export const dice = new Dice()`,
    "lib.dice; v.roll()",
    "v.roll()",
    "[v.roll(), lib.dice.roll()]",
    [9, 27],
  ],
  "an exported function with a counter": [
    "let n = 0; export const next = () => ++n",
    "lib.next; v()",
    "v()",
    "v()",
    2,
  ],
  "an exported function that hands its work to a default instance": [
    `export class Parser { steps = []; use(step) { this.steps.push(step) } parse(text) { return this.steps.reduce((t, step) => step(t), text) } }
     const shared = new Parser(); export const parse = (text) => shared.parse(text); parse.use = (step) => shared.use(step)`,
    "lib.parse; v.use((text) => text + '!')",
    "v.use((text) => text + '?')",
    "v('a')",
    "a!",
  ],
  "settings that a function shows, with a function among them": [
    `const defaults = { base: "", join: (a, b) => a + b }; export const url = (path) => defaults.join(defaults.base, path) + url.marks.join("");
     url.defaults = defaults; url.marks = ["?"]`,
    "lib.url; v.defaults.base = '/one'; v.marks = ['#']",
    "v.defaults.base = '/two'; v.defaults.join = () => ''; v.marks.push('&')",
    "v('/a')",
    "/one/a#",
  ],
  "settings that an object of functions shows": [
    "const api = { options: { mark: '.' }, end: (text) => text + api.options.mark }; export default api",
    "lib.default; v.options.mark = '!'",
    "v.options = { mark: '?' }",
    "v.end('a')",
    "a!",
  ],
  "a variable that holds the chosen one of a module's objects": [
    `class Locale { constructor(word) { this.say = () => word } } let chosen = new Locale("hello");
     export const greet = (word) => (word ? (chosen = new Locale(word)) : chosen).say()`,
    "lib.greet; v('hallo')",
    "v('salut')",
    "v()",
    "hallo",
  ],
  "a default instance that is made at the first use": [
    `export class Env { constructor(mark) { this.mark = mark } } let env;
     export const configure = (mark) => (env = new Env(mark)), render = (text) => text + (env ?? configure(".")).mark`,
    "lib.render; lib.configure('!')",
    "lib.configure('?')",
    "v('a')",
    "a!",
  ],
  "a variable that holds one of its module's constants": [
    `let mode; const slow = { n: 1 }, fast = { n: 2 }; mode = slow;
     export const choose = (flip) => { if (flip) mode = mode === slow ? fast : slow; return [mode === slow, mode === fast] }`,
    "lib.choose; v(true)",
    "v(true)",
    "v()",
    [false, true],
  ],
  "a part of a default instance that its module also holds": [
    `export class Bus { log = []; send(n) { this.log.push(n) } } const shared = new Bus(), log = shared.log;
     export const send = (n) => (shared.send(n), log.join())`,
    "lib.send; v(1)",
    "v(2)",
    "v(3)",
    "1,3",
  ],
  "a named export that groups functions and many constants": [
    `let options = { mark: "." }; export const api = { set(next) { options = next }, end: (text) => text + options.mark };
     for (let n = 0; n < 40; n++) api["CODE_" + n] = n`,
    "lib.api; v.set({ mark: '!' })",
    "v.set({ mark: '?' })",
    "v.end('a')",
    "a!",
  ],
  "options beside a constructor that has no name": [
    `export default (function () { const options = {}, api = {};
       api.Reader = function () { this.mark = options.mark }; api.set = function (mark) { options.mark = mark }; return api })()`,
    "lib.default; v.set('!')",
    "v.set('?')",
    "new v.Reader().mark",
    "!",
  ],
  "a default instance that cannot be copied, which does not name its import": [
    `export class Engine { run = ((n) => (code) => eval(code))(2) } const shared = new Engine(); export const run = (code) => shared.run(code)`,
    "[lib.run, 'n']",
    "v[1] = '0'",
    "v[0](v[1])",
    2,
  ],
  "a function that an import keeps in a property": [
    `export function stats() {} stats.random = Math.random; stats.sample = () => stats.random() * 2; stats.use = (fn) => { stats.random = fn }`,
    "lib.stats; { let n = 0; v.use(() => ++n) } v.sample()",
    "v.use(() => 0)",
    "v.sample()",
    4,
  ],
  "a property that is changed only later": [
    `export default { mark: "%", fill(text) { return text.replace(this.mark, "x") } }`,
    "lib.default",
    "v.mark = '?'",
    "v.fill('?%')",
    "?x",
  ],
  "a member of an import that serves as a table": [
    `function units(name, size) { units[name] = { size } } export const convert = Object.assign((n, name) => n * units[name].size, { units })`,
    "lib.convert; v.units('km', 1000)",
    "v.units('km', 1)",
    "v(2, 'km')",
    2000,
  ],
  "a method that a cell has wrapped": [
    `export default { shout: (text) => text + "!" }`,
    "lib.default; const plain = v.shout; v.shout = (text) => plain(text) + '?'",
    "v.shout = plain",
    "v.shout('a')",
    "a!?",
  ],
  "a function that replaces itself once it has set its module up": [
    `let table; const fast = (n) => table.get(n); export const api = {}; api.square = (n) => { table = new Map([[3, 9], [0, (function* () {})()]]); api.square = fast; return fast(n) }`,
    "[lib.api, 3]; v[0].square(3)",
    "v[1] = 4",
    "v[0].square(v[1])",
    9,
  ],
  "a require that the library made": [
    `import { createRequire } from "node:module";
     export const make = () => { const require = createRequire(import.meta.url); let n = 0; return () => require("node:path").extname("a." + ++n) }`,
    "lib.make(); v()",
    "v()",
    "v()",
    ".2",
  ],
  "a table in a property, which another member fills": [
    `export const text = { keep(word) { return !text.keep.stopped[word] }, stop(word) { text.keep.stopped[word] = true } }; text.keep.stopped = { a: true }`,
    "lib.text; v.stop('b')",
    "v.stop('c')",
    "['a', 'b', 'c'].filter(v.keep)",
    ["c"],
  ],
  "a callable instance with private members": [
    `class Step { #id = 1; static idOf = (step) => step.#id; constructor() { return Object.setPrototypeOf((text) => text, new.target.prototype) } }
     export class Counter extends Step { #n = 0; #up() { return ++this.#n } next() { return this.#up() } }`,
    "new lib.Counter(); v.next()",
    "v.next()",
    "[v('a'), v.next()]",
    ["a", 2],
  ],
  "an instance of a subclass of Function": [
    `export class Formula extends Function { #calls = 0; run(n) { return [this(n), ++this.#calls] } }`,
    "new lib.Formula('n', 'return 2 * n'); v.run(1)",
    "v.run(1)",
    "v.run(3)",
    [6, 2],
  ],
  "a private field that is made from a subclass's method": [
    `class Visitor { #visit = this.visit.bind(this); run(n) { return this.#visit(n) } }
     export class Sum extends Visitor { #sum = 0; visit(n) { return (this.#sum += n) } }`,
    "new lib.Sum(); v.run(1)",
    "v.run(5)",
    "v.run(2)",
    3,
  ],
  "methods that write to their module's data": [
    `const heap = new Float64Array(8); let words = []; const put = (at, n) => (heap[at] += n);
     export class Cell { add(word) { words = [...words, word]; return [put(1, 2), words.join("")] } }`,
    "new lib.Cell(); v.add('a')",
    "v.add('b')",
    "v.add('c')",
    [4, "ac"],
  ],
  "an entry whose key is a proxy": [
    `const states = new WeakMap(); export const stateOf = (proxy) => states.get(proxy);
     export const wrap = (target) => { const proxy = new Proxy(target, {}); states.set(proxy, [0]); return proxy }`,
    "lib.wrap({})",
    "lib.stateOf(v)[0]++",
    "lib.stateOf(v)",
    [0],
  ],
  "instances that their class keeps in a pool": [
    `const pool = new Map(); export class Name { static of(text) { if (!pool.has(text)) pool.set(text, new Name()); return pool.get(text) } }
     Name.of("first")`,
    "new Map([[lib.Name.of('first'), 1], [lib.Name.of('later'), 2]])",
    "v.clear()",
    "['first', 'later'].map((text) => v.get(lib.Name.of(text)))",
    [1, 2],
  ],
  "a class that offers a codec": [
    `export class Stream { constructor(from = 0) { this.steps = (function* (self) { for (;;) yield (self.at = from++) + 1 })(this); this.at = from - 1 }
       static [Symbol.for("timemachine.codec")] = { version: 3, save: (s) => s.at + 1, load: (from, version) => new Stream(from * version / 3) } }`,
    "new lib.Stream(); v.steps.next()",
    "v.steps.next()",
    "v.steps.next().value",
    2,
  ],
  "WebAssembly state that is not exported": [
    `export const start = async () => (await WebAssembly.instantiate(Buffer.from("${COUNTER_WASM}", "hex"))).instance.exports`,
    "await lib.start(); v.next()",
    "v.next()",
    "[v.next(), Object.keys(v)]",
    [4, ["next"]],
  ],
  "settled promises": [
    "export const fail = () => { const p = Promise.reject(new RangeError('no')); p.catch(() => {}); return p }",
    "[Promise.resolve([1]), lib.fail()]",
    "(await v[0]).push(2)",
    "[await v[0], await v[1].catch(String)]",
    [[1], "RangeError: no"],
  ],
};

/** What no general rule can put back. A case is: the package's code, a cell that makes `v`, and a part of the reason. */
export const NAMED: Record<string, [code: string, make: string, reason: string]> = {
  "a pointer into memory that a module shares": [
    `const wasm = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from("${COUNTER_WASM}", "hex"))).exports;
     export class Handle { at = wasm.next() }`,
    "new lib.Handle()",
    "WebAssembly memory that its whole library shares",
  ],
  "a struct of WebAssembly's": [
    `export const struct = () => new WebAssembly.Instance(new WebAssembly.Module(
       Buffer.from("0061736d010000000107025f006000016e03020101070501016600000a07010500fb01000b", "hex"))).exports.f()`,
    "[{}, lib.struct()]",
    "struct or an array of WebAssembly's",
  ],
  "a closure that calls eval": [
    "export const make = () => { let n = 0; return (code) => eval(code) }",
    "lib.make()",
    "state is hidden",
  ],
  "a vm context": [
    'export { createContext } from "node:vm"',
    "lib.createContext({})",
    "vm context",
  ],
};
