/** What to make, as `v`; how to ruin it; and what to look at, if not all of `v`. */
export const DATA = {
  primitives: [
    '[-0, NaN, -Infinity, 2 ** 31, -(2 ** 31), 1e-320, -(10n ** 40n), 0n, "", "\\ud800x", "é", null, undefined, true]',
    "v.reverse()",
  ],
  "long strings": [
    '["é".repeat(200), "\\udc00".repeat(200), Array.from({ length: 9e4 }, (_, i) => i).join(), Array.from({ length: 9e4 }, (_, i) => i).join("\\ud83d")]',
    "v.fill(0)",
  ],
  "key order": [
    "({ b: 1, a: 2, 2: 0, 1: 0, [Symbol('s')]: 3, ['__proto__']: 4 })",
    "delete v.b; v.b = 1; v[0] = 1; delete v[2]",
  ],
  "many keys": [
    "Object.fromEntries(Array.from({ length: 300 }, (_, i) => ['k' + i, i]))",
    "delete v.k3; v.k3 = 3",
  ],
  "rows that lost a key, and near twins of them": [
    `(() => {
      class Tagged { #tag = 5; a = 1; gone = 0; b = 2; peek() { return #tag in this && this.#tag } }
      const rows = Array.from({ length: 9 }, (_, a) => ({ a, gone: 0, b: 2 }));
      rows.push(Object.assign(Object.create(Tagged.prototype), rows[1]), new Tagged());
      for (const row of rows) delete row.gone;
      Object.defineProperty(rows[2], "b", { writable: false });
      Object.defineProperty(rows[3], "hidden", { value: 1, configurable: true });
      Object.defineProperty(rows[4], "b", { get: () => 3 });
      rows[5][Symbol.for("s")] = rows[6][0] = 1;
      for (let i = 0; i < 70; i++) rows[7]["k" + i] = i;
      return rows;
    })()`,
    "for (const row of v) { row.a = -1; delete row.hidden; delete row.k9 }",
  ],
  "many arrays of numbers": [
    "Array.from({ length: 1500 }, (_, i) => i === 1400 ? [0.5, , 1] : [i + 0.5, -0, NaN, 3, 2 ** 40])",
    "v[700][1] = 0; v[900].extra = 1; delete v[1000][2]; v[1400][1] = undefined",
  ],
  "closures of one definition": [
    "Array.from({ length: 6 }, (_, n) => Object.assign(function cell(...given) { return n += given.length }, n === 3 && { extra: 1 }))",
    "v[2](0); v[3].extra = v[4][0] = 2",
  ],
  holes: [
    "[[, 1, , , undefined, ,], Object.assign([], { 5: 1, 4e9: 2 }), new Array(5e7)]",
    "v[0].fill(1); v[1].length = 0; v[2][7] = 1",
  ],
  "an array with properties": [
    "['ab'.match(/(?<x>a)/d), Object.assign(new Array(900).fill(1.5), { extra: 1, [Symbol.for('s')]: 2 })]",
    "v[0].index = 9; delete v[1].extra; v[1].other = 1",
  ],
  "an array with odd elements": [
    "Object.defineProperties([1, 2, 3], { 0: { writable: false }, 1: { get: () => 5 }, length: { writable: false } })",
    "v[2] = 9",
  ],
  descriptors: [
    "Object.defineProperties({}, { a: { value: 1 }, b: { value: 2, writable: true }, c: { get() { throw 1 }, set(x) {}, configurable: true } })",
    "v.b = 3; delete v.c",
  ],
  "frozen and sealed": [
    "[Object.freeze({ a: [1] }), Object.seal({ b: 1 }), Object.preventExtensions({ c: 1 }), Object.freeze([1.5, , 2]), Object.seal([1]), Object.freeze([])]",
    "v[0].a.pop(); v[1].b = 2; delete v[2].c; v[4][0] = 2",
  ],
  "frozen later": [
    "((leaf) => ({ leaf, list: [leaf], ice: Object.freeze({ leaf }) }))({ n: 1 })",
    "v.leaf.n = 2; Object.freeze(v.leaf); Object.freeze(v.list); Object.seal(v)",
  ],
  prototypes: [
    "[Object.create(null), Object.create({ up: 1 }), Object.setPrototypeOf([1], null)]",
    "Object.setPrototypeOf(v[0], v[1]); Object.getPrototypeOf(v[1]).up = 2",
    "[v, v[1].up]",
  ],
  "swapped prototypes": [
    "((a) => [a, Object.create(a)])({})",
    "Object.setPrototypeOf(v[1], null); Object.setPrototypeOf(v[0], v[1])",
    "[Object.getPrototypeOf(v[1]) === v[0], v]",
  ],
  collections: [
    "[new Map([[NaN, 1], [{}, new Set([1, 'a'])]]), Object.assign(new Set([2, 1]), { note: 1 })]",
    "v[0].delete(NaN); v[0].set(NaN, 1); v[1].clear()",
  ],
  "weak collections": [
    "((key) => [key, new WeakMap([[key, [1]]]), new WeakSet([key]), new WeakRef(key)])({})",
    "v[1].get(v[0]).pop(); v[1].delete(v[0]); v[2].delete(v[0])",
    "[v[1].get(v[0]), v[2].has(v[0]), v[3].deref() === v[0]]",
  ],
  "dates and patterns": [
    "[new Date(5), new Date(NaN), Object.assign(/a.b/gsy, { lastIndex: 2 })]",
    "v[0].setTime(9); v[2].compile('c')",
  ],
  boxed: [
    "[new Number(-0), Object.assign(new String('ab'), { 5: 1 }), new Boolean(false), Object(1n), Object(Symbol.iterator)]",
    "v[0].x = 1",
  ],
  errors: [
    "[Object.assign(new RangeError('a', { cause: [1] }), { code: 5 }), new AggregateError([new Error('b')], 'c'), new (class Odd extends TypeError {})('d')]",
    "v[0].message = 'z'; v[0].stack = 'gone'; delete v[1].stack",
  ],
  symbols: [
    "((s) => [s, { [s]: s }, Symbol('s'), Symbol(), Symbol.for('r'), Symbol.asyncIterator])(Symbol('s'))",
    "v.reverse()",
    "[v, v[5] === Symbol.asyncIterator]",
  ],
  "views on one buffer": [
    "((b) => [new Uint8Array(b), new Float32Array(b, 4, 2), new DataView(b, 2), new BigInt64Array(b), Buffer.from(b, 1, 3), Buffer.from('pool')])(new ArrayBuffer(16))",
    "v[1][0] = 1.5; v[5][0] = 0",
  ],
  "a large buffer": [
    "Object.assign(Uint8Array.from({ length: 6e5 }, (_, i) => i / 7), { note: 1 })",
    "v[5e5] = 0; v.note = 2",
  ],
  "a resizable buffer": [
    "((b) => [b, new Uint8Array(b), new Uint8Array(b, 0, 4)])(new ArrayBuffer(4, { maxByteLength: 9 }))",
    "v[0].resize(8); v[1].fill(1)",
    "(v[0].resize(6), ((seen) => (v[0].resize(4), seen))([v[1].join(), v[2].join()]))",
  ],
  "a buffer that is detached later": ["new Int16Array([1, 2])", "v.buffer.transfer()"],
  "a detached buffer": [
    "((view) => (view.buffer.transfer(), [view]))(new Int16Array(2))",
    "v.pop()",
  ],
  "shared memory": ["new Int32Array(new SharedArrayBuffer(8000)).fill(3)", "v[1999] = 1"],
  "a chain of 100,000": [
    "Array.from({ length: 1e5 }).reduce((next, _, n) => ({ n, next }), null)",
    "v.next.next.next = null",
    "((n) => { for (let at = v; at; at = at.next) n += at.n; return n })(0)",
  ],
  "rows of many shapes": [
    "Array.from({ length: 3000 }, (_, i) => i % 3 ? { i, x: i / 3, at: new Date(i) } : { i, ['k' + i % 40]: [i] })",
    "v[1][0] = 'index'; v[2][Symbol.for('s')] = 1; Object.defineProperty(v[4], 'x', { get: () => 1 }); Object.freeze(v[5]); v.forEach((r) => (r.y = 1)); v.sort((a, b) => b.i - a.i)",
  ],
  proxies: [
    "((target) => [target, new Proxy(target, { get: (t, k) => k === 'twice' ? 2 * t.n : t[k] })])({ n: 1 })",
    "v[1].n = 5",
    "[v[0], v[1].twice]",
  ],
  "web types": [
    "[new URL('https://a.example/b?c=1'), new URLSearchParams('a=1&a=2'), new Intl.NumberFormat('de', { style: 'percent' }), new TextEncoder()]",
    "v[0].hash = 'x'; v[1].delete('a')",
    "[v[0].href, String(v[1]), v[2].format(0.5), v[3].encode('a')]",
  ],
  "headers, decoders and a DOMException": [
    "[new Headers([['A', '1'], ['set-cookie', 'a'], ['set-cookie', 'b']]), new TextDecoder(), new TextDecoder('latin1', { fatal: true }), new DOMException('why', { name: 'AbortError', cause: 5 })]",
    "v[0].delete('a'); v[1].decode(Uint8Array.of(0xe2), { stream: true }); v[3].cause = 6",
    "[[...v[0]], v[1].decode(Uint8Array.of(65)), v[2].decode(Uint8Array.of(0xe9)), v[2].fatal, v[3].message, v[3].code, v[3].cause, v[3] instanceof DOMException]",
  ],
  "a URL and its parameters": [
    "((url) => [url.searchParams, url])(new URL('https://a.example/?b=1'))",
    "v[0].set('c', '2')",
    "[v[0] === v[1].searchParams, v[1].href]",
  ],
  "arguments and raw JSON": [
    "[(function () { 'use strict'; return arguments })(1, 2), JSON.rawJSON('1e400')]",
    "v[0][1] = 3",
    "[String(v[0]), [...v[0]], JSON.stringify(v[1])]",
  ],
  "JavaScript's own objects": [
    "[Math, Math.max, Array.prototype, Map, JSON.parse, console, setTimeout, TM.hash]",
    "v.length = 0",
    "[Math, Math.max, Array.prototype, Map, JSON.parse, console, setTimeout, TM.hash].map((x, i) => x === v[i])",
  ],
};

/** Code that defines things; how to ruin them; and an expression, which may change them, with its value. */
export const CODE = {
  "two closures on one variable": [
    "const [inc, get] = (() => { let n = 0; return [() => ++n, () => n] })(); inc()",
    "inc(); inc()",
    "[inc(), get()]",
    [2, 2],
  ],
  "a closure for each turn of a loop": [
    "const turns = []; for (let i = 0; i < 3; i++) turns.push([() => i++, () => i])",
    "turns[1][0]()",
    "[turns[0][0](), ...turns.map((t) => t[1]())]",
    [0, 1, 1, 2],
  ],
  "closures that closures make later": [
    "const maker = ((total) => (step) => () => (total += step))(1); const early = maker(10)",
    "early(); maker(5)()",
    "[maker(2)(), early(), maker(0)()]",
    [3, 13, 13],
  ],
  "closures that call each other": [
    "const even = (() => { const even = (n) => n === 0 || odd(n - 1), odd = (n) => n !== 0 && even(n - 1); return even })()",
    "even = null",
    "[even(4), even(3)]",
    [true, false],
  ],
  "every kind of parameter": [
    "const forms = ((k) => [({ a }, [b] = [1]) => a + b + k++, ([x, y]) => x + y + k, (z = k++) => z, function* ({ g }) { yield g + k }, async ({ q }) => q + k, async function* () { yield k }, (...[r]) => r + k, ({}, { ...s }) => k / 1])(1)",
    "forms[2]()",
    "[forms.map((f) => f.length), forms[0]({ a: 1 }), forms[1]([1, 1]), forms[2](), [...forms[3]({ g: 1 })], await forms[4]({ q: 1 }), (await forms[5]().next()).value, forms[6](1), forms[7]({}, {})]",
    [[1, 1, 0, 1, 1, 0, 0, 2], 3, 4, 2, [4], 4, 3, 4, 3],
  ],
  "shorthand and calls of a shared variable": [
    "const short = ((f, n) => ({ set(g) { f = g; ({ n } = { n: n + 1 }) }, get: () => ({ n, self: f() }) }))(function () { 'use strict'; return typeof this }, 0)",
    "short.set(() => 1)",
    "short.get()",
    { n: 0, self: "undefined" },
  ],
  "this and arguments in arrows": [
    "const holder = { n: 1, make() { return () => this.n + arguments[0] } }; const arrow = holder.make(5)",
    "holder.n = 9",
    "(holder.n++, arrow())",
    7,
  ],
  "a function that was replaced": [
    "function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2) }; fib.note = 1",
    "function fib() { return 0 }",
    "[fib(10), fib.name, fib.note, String(fib).slice(0, 24)]",
    [55, "fib", 1, "function fib(n) { return"],
  ],
  "a constructor function": [
    "function Old(x) { this.x = x }; Old.prototype.get = function () { return this.x }; const old = new Old(1)",
    "Old.prototype.get = () => 0; old.x = 2",
    "[old.get(), old instanceof Old, old.constructor === Old]",
    [1, true, true],
  ],
  "super in an object": [
    "const base = { hi() { return 'hi' } }, child = { __proto__: base, hi() { return super.hi() + '!' }, get ['a' + 'b']() { return 1 } }",
    "base.hi = () => 'no'",
    "[child.hi(), child.ab]",
    ["hi!", 1],
  ],
  "classes with all their parts": [
    `let built = 0;
     class A { #a; static #count = 0; static tag = ++built; constructor({ a }) { built++; this.#a = a; A.#count++ } get a() { return this.#a } #twice() { return 2 * this.#a } twice() { return this.#twice() } static count() { return A.#count } bump() { this.#a++ } }
     class B extends A { #b = [++built]; ['x' + 1] = 1; static { built++ } constructor(public p: number) { super({ a: p }) } twice() { return super.twice() + this.#b.length } later = () => super.twice() + this.#b.length; }
     const b = new B(3)`,
    "b.bump(); new A({ a: 0 }); B.prototype.twice = null; class A {}",
    "[built, b.a, b.twice(), b.later(), b instanceof A, A.count(), B.tag, Object.keys(b), new B(1).x1, A.count()]",
    [4, 3, 7, 7, true, 1, 1, ["p", "x1", "later"], 1, 2],
  ],
  "a class that extends a built-in": [
    "class Bag extends Map { #hits = 0; get(k) { this.#hits++; return super.get(k) } get hits() { return this.#hits } }; class List extends Array {}; const bag = new Bag([[1, 2]]), list = List.of(1); bag.get(1)",
    "bag.get(1); bag.clear(); list.pop()",
    "[bag.get(1), bag.hits, list instanceof List, list.length]",
    [2, 2, true, 1],
  ],
  "a class made by a function": [
    "const mix = (Base, k) => class extends Base { k() { return k++ } }; const mixed = new (mix(class { z = 1 }, 5))()",
    "mixed.k()",
    "[mixed.k(), mixed.k(), mixed.z]",
    [5, 6, 1],
  ],
  "bound functions and private methods": [
    "class Q { #n = 0; #step(by) { return (this.#n += by) } step = this.#step.bind(this, 2) }; const q = new Q(); q.step()",
    "q.step()",
    "[q.step(), q.step.name]",
    [4, "bound #step"],
  ],
  "an event emitter": [
    'import { EventEmitter } from "node:events"; class Bell extends EventEmitter { rung = 0 }; const bell = new Bell(); bell.on("ring", () => bell.rung++)',
    "bell.emit('ring'); bell.removeAllListeners()",
    "[bell.emit('ring'), bell.rung, bell instanceof EventEmitter]",
    [true, 1, true],
  ],
  "enums, namespaces and decorators": [
    "enum E { A, B }; namespace N { let n = 0; export const next = () => ++n }\nconst loud = (f) => function () { return f.call(this) + '!' }; class D { @loud hi() { return 'hi' } accessor z = 1 }; const d = new D()",
    "N.next(); d.z = 2; enum E { C }",
    "[E[1], N.next(), d.hi(), d.z, new D().z]",
    ["B", 1, "hi!", 1, 1],
  ],
  "a function made from text": [
    "const made = [new Function('a', 'return a + 1'), eval('(x) => x * 2')]",
    "made.pop()",
    "made.map((f) => f(2))",
    [3, 4],
  ],
  "a module with a top-level await": [
    'import five, { state } from "./late.mjs"; import * as late from "./late.mjs"; state.n = 2',
    "state.n = 3; five = 0",
    "[five(), state.n, late.state === state, late.read()]",
    [5, 2, true, 2],
  ],
  "a module's data that only the module reads": [
    'import { state, read } from "./late.mjs"; state.n = 7',
    "state.n = 8",
    "read()",
    7,
  ],
  "a library's private fields": [
    'import { Hidden, Derived, makeInner, Old as Compiled } from "./hidden.mjs"; const hidden = [new Hidden(), makeInner(), new Compiled(), new Derived({ n: 0 })]; hidden.forEach((h) => h.add())',
    "hidden.forEach((h) => h.add())",
    "hidden.map((h) => h.add())",
    [2, 2, 2, 2],
  ],
  "a JSON file": [
    'import json from "./data.json"; json.list.push(2)',
    "json.list.length = 0",
    "json",
    { list: [1, 2] },
  ],
  "a variable that hides a global": [
    'const URL = "text", crypto = 5, ans = [1], process = null',
    "ans.pop(); URL = 0",
    "[URL, crypto, ans]",
    ["text", 5, [1]],
  ],
  "a registered class": [
    "class Handle { p = Promise.resolve(); constructor(public path: string[]) {} }; TM.register(Handle, { save: (h) => ({ path: h.path }), load: ({ path }) => new Handle(path) }); const handles = Object.freeze([new Handle(['a'])])",
    "handles[0].path.push('b')",
    "[handles[0].path, handles[0] instanceof Handle, handles[0].p instanceof Promise]",
    [["a"], true, true],
  ],
};

export const FILES = {
  "late.mjs":
    "export default await Promise.resolve(() => 5); export const state = { n: 1 }; export const read = () => state.n",
  "data.json": '{ "list": [1] }',
  "hidden.mjs": `
    export class Hidden { #n = 0; add() { return ++this.#n } }
    class Strict { #n; constructor(n) { if (typeof n !== "number") throw new Error("no"); this.#n = n } add() { return ++this.#n } }
    export class Derived extends Strict { #by = 1; constructor({ n }) { super(n); this.seen = 0 } add() { return super.add() * this.#by } }
    const KEY = Symbol("key");
    class Inner { [KEY] = 0; add() { return ++this[KEY] } }
    export const makeInner = () => new Inner();
    const counts = new WeakMap();
    export class Old { constructor() { counts.set(this, 0) } add() { return counts.set(this, counts.get(this) + 1).get(this) } }`,
};
