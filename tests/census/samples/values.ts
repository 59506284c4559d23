/** Tables, dates, numbers and collections. */
import type { Libraries } from "./types";

const TABLE = "aq.table({ k: ['a', 'b', 'a'], x: [1, 2, 3] })";
const POINTS = "[[0, 0], [4, 1], [1, 5], [6, 6]]";

export const VALUES: Libraries = {
  arquero: [
    'import * as aq from "arquero"',
    ["table", TABLE, "v.column('x')[0] = 9", "v.rollup({ s: (d) => aq.op.sum(d.x) }).objects()"],
    ["filtered table", `${TABLE}.filter((d) => d.x > 1)`, "v.mask().clear(1)", "v.objects()"],
    ["grouped table", `${TABLE}.groupby('k')`, "v.groups().keys.fill(0)", "v.count().objects()"],
    [
      "ordered table",
      `${TABLE}.orderby(aq.desc('x'))`,
      "v.column('x')[0] = 9; v = v.reify()",
      "v.objects()",
    ],
    ["BitSet", "new aq.BitSet(40)", "v.set(3)", "v.count()"],
  ],
  "apache-arrow": [
    'import * as arrow from "apache-arrow"',
    [
      "Table with a dictionary column",
      "arrow.tableFromArrays({ s: ['a', 'b'] })",
      "v.getChild('s').data[0].values[0] = 1",
      "[...v.getChild('s')]",
    ],
    [
      "Table",
      "arrow.tableFromArrays({ x: Float64Array.of(1, 2), s: [true, false] })",
      "v.getChild('x').set(0, 9)",
      "[v.toArray().map((r) => r.toJSON()), arrow.tableToIPC(v).length]",
    ],
    ["Vector", "arrow.vectorFromArray([1, null, 3], new arrow.Int32())", "v.set(1, 2)", "[...v]"],
    [
      "Schema",
      "new arrow.Schema([new arrow.Field('a', new arrow.Utf8())])",
      "v.metadata.set('k', 'v')",
      "[String(v), [...v.metadata]]",
    ],
    [
      "RecordBatch",
      "arrow.tableFromArrays({ x: Int8Array.of(1, 2) }).batches[0]",
      "v.getChildAt(0).set(0, 5)",
      "v.toArray().map(String)",
    ],
    [
      "row (a proxy)",
      "arrow.tableFromArrays({ x: Int8Array.of(1, 2) }).get(1)",
      "v.x = 7",
      "[v.x, v.toJSON()]",
    ],
  ],
  luxon: [
    'import { DateTime, Duration, Interval } from "luxon"',
    [
      "DateTime",
      "DateTime.fromISO('2020-03-01T10:00', { zone: 'Europe/Paris', locale: 'fr' })",
      "v = v.plus({ days: 1 })",
      "[v.toISO(), v.toFormat('MMMM'), v.plus({ months: 1 }).toISO(), v instanceof DateTime]",
    ],
    [
      "Duration",
      "Duration.fromObject({ hours: 2 })",
      "v.values.hours = 3",
      "v.shiftTo('minutes').toISO()",
    ],
    [
      "Interval",
      "Interval.after(DateTime.utc(2020), { days: 2 })",
      "v.e = v.s",
      "[v.toISO(), v.length('hours')]",
    ],
  ],
  "ml-matrix": [
    'import { Matrix, SingularValueDecomposition } from "ml-matrix"',
    ["Matrix", "new Matrix([[1, 2], [3, 4]])", "v.mul(2)", "v.mmul(v).to2DArray()"],
    [
      "decomposition",
      "new SingularValueDecomposition([[1, 2], [3, 4]])",
      "v.U.mul(2)",
      "v.inverse().to2DArray()",
    ],
  ],
  immutable: [
    'import * as I from "immutable"',
    [
      "Map",
      "I.Map(Array.from({ length: 50 }, (_, i) => ['k' + i, i]))",
      "v = v.delete('k1')",
      "[v.get('k1'), v.set('z', 1).size, I.isMap(v)]",
    ],
    ["List", "I.List(I.Range(0, 100)).asMutable()", "v.push(1)", "[v.size, v.get(70), v.last()]"],
    [
      "OrderedSet",
      "I.OrderedSet(['b', 'a'])",
      "v = v.add('c')",
      "[v.toArray(), v.has('a'), v.add('b').size]",
    ],
    [
      "Set of objects and symbols",
      "((keys) => [keys, I.Set(keys)])(Array.from({ length: 20 }, (_, i) => (i % 2 ? { i } : Symbol())))",
      "v[1] = v[1].delete(v[0][3])",
      "v[0].map((key) => v[1].has(key))",
    ],
    ["Stack", "I.Stack([1, 2])", "v = v.pop()", "v.push(0).toArray()"],
    ["Record", "I.Record({ a: 1, b: 2 })({ a: 5 })", "v = v.set('a', 6)", "[v.a, v.toJS()]"],
  ],
  d3: [
    'import * as d3 from "d3"',
    [
      "InternMap",
      "d3.group([{ d: new Date(0) }, { d: new Date(0) }], (r) => r.d)",
      "v.get(new Date(0)).pop()",
      "v.get(new Date(0)).length",
    ],
    [
      "hierarchy",
      "d3.hierarchy({ children: [{ n: 1 }, { n: 2 }] })",
      "v.children.pop()",
      "v.copy().sum((d) => d.n ?? 0).value",
    ],
    ["quadtree", `d3.quadtree(${POINTS})`, "v.add([3, 3])", "[v.size(), v.find(3, 3)]"],
    [
      "Delaunay",
      `d3.Delaunay.from(${POINTS})`,
      "v.points[0] = 9; v.update()",
      "[v.render(), v.find(1, 1)]",
    ],
    ["colour", "d3.hsl('steelblue')", "v.h = 0", "v.brighter().formatHex()"],
    ["Adder", "new d3.Adder().add(0.1)", "v.add(0.2)", "+v"],
    ["path", "((p) => (p.moveTo(1, 2), p))(d3.path())", "v.lineTo(3, 4)", "String(v)"],
    [
      "parsed CSV",
      "d3.csvParse('a,b\\n1,2', d3.autoType)",
      "v[0].a = 5; v.columns.pop()",
      "[v, v.columns]",
    ],
    ["scale", "d3.scaleLinear([0, 1], [0, 10])", "v.range([0, 99])", "v(0.5)"],
    ["random source", "d3.randomLcg(0.5)", "v()", "v()"],
  ],
  "nodejs-polars": [
    'import pl from "nodejs-polars"',
    [
      "DataFrame",
      "pl.DataFrame({ x: [1, 2] })",
      "v.insertAtIdx(0, pl.Series('y', [3, 4]))",
      "v.toRecords()",
    ],
    ["Series", "pl.Series('x', [1, 2])", "v.rename('y', true)", "[v.name, v.toArray()]"],
  ],
  "decimal.js": [
    'import Decimal from "decimal.js"',
    ["Decimal", "new Decimal('0.1')", "v.e = 3", "[v.plus(0.2).toString(), Decimal.isDecimal(v)]"],
  ],
  dayjs: [
    'import dayjs from "dayjs"',
    [
      "date",
      "dayjs('2020-03-01')",
      "v = v.add(1, 'day')",
      "v.add(1, 'month').format('YYYY-MM-DD')",
    ],
  ],
  moment: [
    'import moment from "moment"',
    [
      "moment",
      "moment.utc('2020-03-01')",
      "v.add(1, 'day')",
      "[v.format('dddd D MMMM'), moment.isMoment(v)]",
    ],
    ["duration", "moment.duration(90, 'minutes')", "v.add(1, 'day')", "v.humanize()"],
  ],
  lodash: [
    'import _ from "lodash"',
    ["chain", "_([3, 1, 2]).sortBy()", "v.__wrapped__.push(0)", "v.value()"],
    ["memoized function", "_.memoize((x) => [x])", "v(1).push(2)", "v(1)"],
  ],
  graphology: [
    'import Graph from "graphology"',
    [
      "Graph",
      "((g) => (g.mergeEdge('a', 'b'), g))(new Graph())",
      "v.mergeEdge('b', 'c')",
      "[v.nodes(), v.neighbors('b')]",
    ],
  ],
  "lru-cache": [
    'import { LRUCache } from "lru-cache"',
    [
      "LRUCache",
      "new LRUCache({ max: 2 }).set('a', 1)",
      "v.set('b', 2).set('c', 3)",
      "[...v.entries()]",
    ],
  ],
  mnemonist: [
    'import { Heap, Trie, BloomFilter } from "mnemonist"',
    ["Heap", "Heap.from([3, 1, 2])", "v.pop()", "v.toArray()"],
    ["Trie", "Trie.from(['ab', 'ac'])", "v.delete('ab')", "v.find('a')"],
    ["BloomFilter", "BloomFilter.from(['a', 'b'])", "v.clear()", "v.test('a')"],
  ],
  "@js-temporal/polyfill": [
    'import { Temporal as T } from "@js-temporal/polyfill"',
    [
      "PlainDate",
      "T.PlainDate.from('2020-03-01')",
      "v = v.add({ days: 1 })",
      "v.add({ months: 1 }).toString()",
    ],
  ],
  zod: [
    'import { z } from "zod"',
    ["schema", "z.object({ a: z.number() })", "v = v.partial()", "v.safeParse({}).success"],
  ],
  ndarray: [
    'import ndarray from "ndarray"',
    [
      "ndarray",
      "ndarray(Float64Array.of(1, 2, 3, 4), [2, 2])",
      "v.set(0, 1, 9)",
      "v.transpose(1, 0).get(1, 0)",
    ],
  ],
  seedrandom: [
    'import seedrandom from "seedrandom"',
    ["generator", "seedrandom('a')", "v()", "v()"],
  ],
  rxjs: [
    'import { BehaviorSubject } from "rxjs"',
    ["BehaviorSubject", "new BehaviorSubject([1])", "v.next([2])", "v.getValue()"],
  ],
  semver: [
    'import { SemVer, Range } from "semver"',
    ["SemVer", "new SemVer('1.2.3')", "v.inc('minor')", "[v.version, v.compare('1.2.4')]"],
    ["Range", "new Range('^1.2 || *')", "v.set.pop()", "[v.test('3.0.0'), v.set.length]"],
  ],
};
