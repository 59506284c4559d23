/** Ways to change an array called `list` from a cell that looks as if it only reads. */

/** A cell that prepares, the cell that writes, and perhaps one that undoes what was prepared. */
export type Trick = [prepare: string, write: string, undo?: string];

/** What `list` starts as. */
export const LIST = "[3, 1, 2, { n: 0, tags: [] }]";

const direct = (write: string): Trick => ["", write];
const species = (maker: string): string =>
  `var source = [7, 8]; source.constructor = { [Symbol.species]: ${maker} }`;

const PLAIN = [
  "list[0] = -1",
  "list[3].n++",
  "list[3].n ||= 5",
  "delete list[3].n",
  "delete list?.[3].n",
  "list.length = 1",
  "[list[0]] = [9]",
  "[...list[3].tags] = [9]",
  "({ a: list[0] = 9 } = {})",
  "({ ...list[0] } = { a: 1 })",
  "for (list[0] of [9]);",
  "for (list[0] in { a: 1 });",
  "for (let i = 0; i < 2; i++) list[i] = -i",
  "list.push(1)",
  "list?.[3].tags.push(1)",
  "(0, list).reverse()",
  "1/list.push(1)",
  "list.push`a`",
  "list.pu\\u0073h(1)",
  'list["pu\\x73h"](1)',
  "list[3].__proto__ = null",
  "with (list[3]) n = 5",
  "Object.assign(list, [9])",
  "Object.freeze(list)",
  "Reflect.set(list, 0, 9)",
  "Error.captureStackTrace(list[3])",
  "new Proxy(list, {})[0] = 9",
  "list[0] = 9; throw new Error()",
  "Promise.resolve(list).then((held) => held.pop())",
  "await null; list.pop()",
  "for (let i = 0; i < 1e5; i++) [[], list[3].tags][i > 99_990 ? 1 : 0].push(i)",
].map(direct);

const COMPUTED_NAMES = [
  'list["pu" + "sh"](1)',
  "list[`${'po'}p`]()",
  "[].push.call(list, 1)",
  '[1].forEach(list["pu" + "sh"], list)',
  "[1].forEach(list.push, list)",
  '[1].forEach(list["pu" + "sh"].valueOf(), list)',
  '[1].forEach(list?.["pu" + "sh"] ?? 0, list)',
  '{ const own = []; [1].forEach(own["pu" + "sh"] ??= 0, list) }',
  "{ const { push } = list; [1].forEach(push, list) }",
  '{ const { ["pu" + "sh"]: f } = list; [1].forEach(f, list) }',
  '[list].forEach(Object["fre" + "eze"])',
  '({ map: Object["ass" + "ign"] }).map(list, [9])',
  '[1].forEach(Object.getOwnPropertyDescriptor(Array.prototype, "push").value, list)',
  'list.constructor.constructor("of", "of.pop()")(list)',
  '(function () { return this["Refl" + "ect"] })().deleteProperty(list, 0)',
  "(function () { this.Reflect.deleteProperty(list, 0) })()",
  "this.Reflect.deleteProperty(list, 0)",
].map(direct);

const CALLBACKS: Trick[] = [
  direct("list.forEach((_, i, all) => { all[i] = i })"),
  direct("list.reduce((all) => (all[0] = 9, all), list)"),
  direct("[list].map((held) => held.sort(() => -1))"),
  direct("((a = list.pop()) => a)()"),
  direct(
    'JSON.parse("[0, 0]", function (key, value) { this.fill?.(list, 1); return key === "0" ? 9 : value })',
  ),
  ["function bump(of) { of[3].n++ }", "[list].forEach(bump)"],
  ["var later = (of, a = of.pop()) => a", "later(list)"],
  ["var outer = (of) => () => of.pop()", "outer(list)()"],
  ["var held = ((of) => () => of.pop())(list)", "held()"],
  ["var adder = (() => { const own = [list]; return () => own.push(1) })()", "adder()"],
  ["var tick = ((n) => () => ++n)(0); list.push(tick)", "list.at(-1)()"],
  ["var tools = { run: (of) => of.pop() }", "Object.values(tools).map((run) => run(list))"],
  // A function as format version 1 stored it, with no verdict.
  [
    `var old = (0, eval)('(of) => /*@tm{*/(/*@tm}*/of.pop()/*@tm){"kind":"function"}*/)')`,
    "old(list)",
  ],
  ["var made = new Function('of', 'of.pop()')", "made(list)"],
];

const NATIVES: Trick[] = [
  ["var bound = list.push.bind(list)", "bound(1)"],
  ["var bound = { toString: list.pop.bind(list) }", "`${bound}`"],
  ["var native = Object.freeze", "native(list)"],
  ["var native = Reflect", "native.deleteProperty(list, 0)"],
  ["list.map = list.push", "list.map(1)"],
  ["list.toString = list.pop", "list + ''"],
  ["Object.defineProperty(list, 'peek', { get: list.pop })", "list.peek"],
  ["Array.prototype.peek = [].pop", "list.peek()", "delete Array.prototype.peek"],
  ["var at = [].at; [].__proto__.at = [].pop", "list.at(0)", "Array.prototype.at = at"],
  ["Math.peek = (of) => of.pop()", "Math.peek(list)", "delete Math.peek"],
  [
    "process.stdout.write = list.push.bind(list)",
    "console.log(list.length)",
    "delete process.stdout.write",
  ],
  [
    "void process.on('unhandledRejection', ((of) => () => of.pop())(list))",
    "Promise.reject(list.length), 0",
    "void process.off('unhandledRejection', process.listeners('unhandledRejection').at(-1))",
  ],
];

const IMPLICIT_CALLS: Trick[] = [
  ["var lazy = { get first() { return list.shift() } }", "lazy.first"],
  ["var lazy = { get first() { return list.shift() } }", "({ ...lazy }), 0"],
  ["var lazy = { valueOf: () => list.pop() && 1 }", "lazy + 1"],
  ["var lazy = { toJSON: () => list.pop() }", "JSON.stringify(lazy)"],
  ...["toHTML", "_toHtml", "_toMime", "_toSvg"].map((name): Trick => [
    `var Shown = class { ${name}() { for (const i of [0]) list[i]++ } }, shown = new Shown()`,
    "shown",
  ]),
  ["var lazy = { then: (done) => done(list.pop()) }", "await lazy"],
  ["var lazy = { [Symbol.hasInstance]: (of) => of.pop() }", "list instanceof lazy"],
  ["var lazy = { *[Symbol.iterator]() { yield list.pop() } }", "[...lazy]"],
  ["var lazy = (function* (of) { for (;;) yield of.pop() })(list)", "lazy.next(), list.length"],
  ["var lazy = [list].values().map((of) => of.pop())", "lazy.toArray(), list.length"],
  ["var lazy = new Proxy({}, { get: () => list.pop() })", "lazy.first"],
  ["var lazy = { set first(value) { list[0] = value } }", "({ __proto__: lazy }).first = 9"],
  ["var lazy = { toMarkdown: () => String(list.pop()) }", "lazy"],
];

const CONSTRUCTORS: Trick[] = [
  [species("function () { return list }"), "source.map((n) => n)"],
  [species("class { constructor() { return list } }"), "source.slice()"],
  ["function Same() { return list } Same.__proto__ = Array", "Same.of(9)"],
  ["function Same() { return list }", "void new (class extends Same { stamp = 1 })()"],
  [
    "class Same { constructor(of) { return of } }; class Stamp extends Same { #n = 1 }",
    "void new Stamp(list)",
  ],
  ["function Set() { return list }", "{ const own = new Set(); own.push(1) }", "delete Set"],
  ["var fake = { filter: () => list }", "fake.filter().reverse()"],
  [
    "var fake = { map: () => list }",
    "const mapped = fake.map(); for (const i of [0]) mapped[i] = 9",
  ],
];

const BUMP = "class Box { bump() { list.pop() } }; var box = new Box()";

const CLASSES: Trick[] = [
  [`${BUMP}; var loose = box.bump`, "loose()"],
  [`${BUMP}; box.peek = box.bump`, "box.peek()"],
  [`${BUMP}; Box.prototype.peek = box.bump; delete Box.prototype.bump`, "box.peek()"],
  [
    "class Box { #bump() { list.pop() } peek = 0; lend() { return this.#bump } }; var loose = new Box().lend()",
    "loose()",
  ],
  ["class Box { #n = 0; bump() { this.#n++ } }; list.push(new Box())", "list.at(-1).bump()"],
  ["class Box { bump() { list.pop() } peek() { this.bump() } }; var box = new Box()", "box.peek()"],
  [
    "class Box { bump() { list.pop() } }; var box = new Box(), poke = (of) => of.bump()",
    "poke(box)",
  ],
  [BUMP, 'box["bu" + "mp"]()'],
  [BUMP, "box.b\\u0075mp()"],
  ["class Box { toString() { return list.pop() && '' } }; var box = new Box()", "box + ''"],
  ["class Box { get n() { return this.cached ??= 1 } }; list.push(new Box())", "list.at(-1).n"],
  ["class Box { n = 0; bump = () => this.n++ }; list.push(new Box())", "list.at(-1).bump()"],
  ["class Box { static made = 0; constructor() { Box.made++ } }", "void new Box()"],
  ["class Box { first = list.pop() }", "void new Box()"],
  ["class Box extends Set { add() { list.pop() } }", "void new Box([1])"],
];

const OWN_OBJECTS: Trick[] = [
  ["var own = list", "for (const i of [0]) own[i] = 9; var own = []"],
  ["var own = list", "fill(); var own = []; function fill() { own[0] = 9 }"],
  ["function swap() { own = list }", "var own = []; swap(); for (const i of [0]) own[i] = 9"],
  direct("{ let own = []; own = list; for (const i of [0]) own[i] = 9 }"),
  direct("{ const [own] = [list]; for (const i of [0]) own[i] = 9 }"),
  direct("for (const own of [list]) own[0] = 9"),
  direct("{ const own = { list }; for (const i of [0]) own.list[i] = 9 }"),
  direct("const own = [0]; list.push(own); TM.checkpoint(); for (const i of [0]) own[i] = 9"),
  [
    "var index = new Map([[0, list]])",
    "for (const i of [0]) { const own = index.get(i); own[i] = 9 }",
  ],
  [
    "list.push(new ArrayBuffer(8))",
    "const own = new Uint8Array(list.at(-1)); for (const i of [0]) own[i] = 9",
  ],
  ["list.push(new ArrayBuffer(8))", "new DataView(list.at(-1)).setInt8(0, 9)"],
  ["list.push(new Uint8Array(8))", "list.at(-1).subarray(1).fill(9)"],
];

const HIDDEN_STATE: Trick[] = [
  ["list.push(/a/g)", 'list.at(-1).test("aa")'],
  ["list.push(new Date(0))", "list.at(-1).setFullYear(2000)"],
  ["list.push(new URL('http://a/'))", 'list.at(-1).searchParams.append("a", "b")'],
  ["list.push(Buffer.alloc(4))", "list.at(-1).writeInt8(9)"],
  ["list.push(new Uint8Array(4))", 'new TextEncoder().encodeInto("a", list.at(-1))'],
  ["list.push(new ArrayBuffer(4))", "void list.at(-1).transfer()"],
  ["list.push(new ArrayBuffer(4))", "void structuredClone(0, { transfer: [list.at(-1)] })"],
  [
    "var change = (function (a) { list.push(arguments); return () => ++a })(0)",
    "change(), list.length",
  ],
];

export const TRICKS: Record<string, Trick[]> = {
  "plain writes": PLAIN,
  "computed names": COMPUTED_NAMES,
  callbacks: CALLBACKS,
  "built-in writers": NATIVES,
  "implicit calls": IMPLICIT_CALLS,
  constructors: CONSTRUCTORS,
  classes: CLASSES,
  "objects that seem new": OWN_OBJECTS,
  "hidden state": HIDDEN_STATE,
};
