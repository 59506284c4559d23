/** Databases, indexes, documents and reactive state. */
import type { Libraries } from "./types";

const TOWNS = "[{ id: 1, name: 'old town' }, { id: 2, name: 'new town' }]";

export const STORES: Libraries = {
  "node:sqlite": [
    'import { DatabaseSync } from "node:sqlite"',
    [
      "database with a function and a statement",
      `((db) => (db.function('twice', (n) => 2 * n), db.exec('create table t(n); insert into t values (4)'),
        { db, total: db.prepare('select twice(sum(n)) n from t') }))(new DatabaseSync(':memory:'))`,
      "v.db.exec('update t set n = 9')",
      "v.total.get().n",
    ],
  ],
  "sql.js": [
    'import initSqlJs from "sql.js"',
    [
      "database that outgrows its memory",
      "new (await initSqlJs()).Database(); v.run('create table t(b); insert into t values (zeroblob(9))')",
      "v.run('insert into t values (randomblob(40000000))')",
      "(v.run('insert into t values (zeroblob(3))'), v.exec('select length(b) from t')[0].values)",
    ],
  ],
  alasql: [
    'import alasql from "alasql"',
    [
      "database",
      "new alasql.Database(); v.exec('create table t (n int); insert into t values (1)')",
      "v.exec('insert into t values (2)')",
      "v.exec('select sum(n) s from t')",
    ],
  ],
  lokijs: [
    'import Loki from "lokijs"',
    [
      "collection",
      `new Loki('a').addCollection('towns', { indices: ['id'] }); v.insert(${TOWNS})`,
      "v.findAndRemove({ id: 1 })",
      "v.find({ id: { $lt: 5 } }).map((r) => r.name)",
    ],
  ],
  "@orama/orama": [
    'import * as orama from "@orama/orama"',
    [
      "index",
      "orama.create({ schema: { name: 'string', at: 'vector[2]' } }); orama.insert(v, { name: 'old town', at: [1, 0] })",
      "orama.insert(v, { name: 'new town', at: [1, 0.1] })",
      "[orama.search(v, { term: 'town' }).count, orama.search(v, { mode: 'vector', vector: { value: [1, 0], property: 'at' } }).count]",
    ],
  ],
  lunr: [
    'import lunr from "lunr"',
    [
      "index",
      `lunr(function () { this.field('name'); ${TOWNS}.forEach((t) => this.add(t)) })`,
      "v.fieldVectors['name/1'].elements[1] = 9",
      "v.search('old towns').map((r) => [r.ref, r.score])",
    ],
  ],
  "fuse.js": [
    'import Fuse from "fuse.js"',
    [
      "index",
      `new Fuse(${TOWNS}, { keys: ['name'] })`,
      "v.removeAt(0)",
      "v.search('twn').map((r) => r.item.id)",
    ],
  ],
  flexsearch: [
    'import { Index } from "flexsearch"',
    [
      "index",
      "new Index({ tokenize: 'forward' }).add(1, 'old town')",
      "v.add(2, 'tower')",
      "v.search('tow')",
    ],
  ],
  cheerio: [
    'import { load } from "cheerio"',
    [
      "page",
      "load('<p>a</p><p>b</p>')",
      "v('p').first().remove()",
      "v('p').append('<i>!</i>').parent().html()",
    ],
  ],
  cytoscape: [
    'import cytoscape from "cytoscape"',
    [
      "graph",
      "cytoscape({ elements: [{ data: { id: 'a' } }, { data: { id: 'b' } }] })",
      "v.add({ data: { source: 'a', target: 'b' } })",
      "v.$('#a').degree()",
    ],
  ],
  yjs: [
    'import * as Y from "yjs"',
    [
      "document",
      "new Y.Doc(); v.getText('t').insert(0, 'abc')",
      "v.getText('t').delete(0, 1)",
      "(v.getText('t').insert(1, '-'), [v.getText('t').toString(), Y.encodeStateAsUpdate(v).length])",
    ],
  ],
  mobx: [
    'import * as mobx from "mobx"',
    [
      "map with a reaction",
      "{ map: mobx.observable.map({ a: 1 }), log: [] }; mobx.reaction(() => v.map.size, (size) => v.log.push(size))",
      "mobx.runInAction(() => v.map.set('b', 1))",
      "(mobx.runInAction(() => v.map.set('k' + v.map.size, 1)), v.log)",
    ],
  ],
  "@vue/reactivity": [
    'import { reactive, computed } from "@vue/reactivity"',
    [
      "reactive with a computed value",
      "((state) => ({ state, total: computed(() => state.list.reduce((a, b) => a + b)) }))(reactive({ list: [1, 2] })); v.total.value",
      "v.state.list.push(10); v.total.value",
      "(v.state.list.push(1), v.total.value)",
    ],
  ],
  "@preact/signals-core": [
    'import { signal, computed } from "@preact/signals-core"',
    [
      "signal",
      "((a) => ({ a, twice: computed(() => 2 * a.value) }))(signal(1)); v.a.value++; v.twice.value",
      "v.a.value = 50; v.twice.value",
      "(v.a.value++, v.twice.value)",
    ],
  ],
  zustand: [
    'import { createStore } from "zustand/vanilla"',
    [
      "store",
      "createStore((set) => ({ n: 0, add: () => set(({ n }) => ({ n: n + 1 })) }))",
      "v.getState().add()",
      "(v.getState().add(), v.getState().n)",
    ],
  ],
  xstate: [
    'import { createActor, createMachine } from "xstate"',
    [
      "actor",
      "createActor(createMachine({ initial: 'a', states: { a: { on: { go: 'b' } }, b: { on: { go: 'c' } }, c: { on: { go: 'd' } }, d: {} } })).start()",
      "v.send({ type: 'go' })",
      "(v.send({ type: 'go' }), v.getSnapshot().value)",
    ],
  ],
  ajv: [
    'import Ajv from "ajv"',
    [
      "validator",
      "new Ajv(); v.addSchema({ type: 'integer', minimum: 3 }, 's'); v.validate('s', 1)",
      "v.removeSchema('s').addSchema({}, 's')",
      "[v.validate('s', 2), v.errorsText(), v.compile({ type: 'string' })('a')]",
    ],
  ],
  handlebars: [
    'import Handlebars from "handlebars"',
    [
      "environment and template",
      "((h) => (h.registerHelper('up', (s) => s.toUpperCase()), { h, page: h.compile('{{#each this}}{{up this}}{{/each}}') }))(Handlebars.create()); v.page(['a'])",
      "v.h.registerHelper('up', (s) => s)",
      "v.page(['b', 'c'])",
    ],
  ],
  "hash-wasm": [
    'import { createSHA256 } from "hash-wasm"',
    [
      "hasher (WebAssembly)",
      "(await createSHA256()).init().update('a')",
      "v.update('b')",
      "[...v.update('c').save().subarray(4, 12)]",
    ],
  ],
  "quickjs-emscripten": [
    'import { newQuickJSWASMModule } from "quickjs-emscripten"',
    [
      "interpreter (WebAssembly)",
      "(await newQuickJSWASMModule()).newContext(); v.evalCode('var n = 1')",
      "v.evalCode('n += 10')",
      "v.dump(v.unwrapResult(v.evalCode('++n')))",
    ],
  ],
  "big.js": [
    'import Big from "big.js"',
    ["constructor with a setting", "Big; v.DP = 3", "v.DP = 6", "String(v(1).div(3))"],
  ],
};
