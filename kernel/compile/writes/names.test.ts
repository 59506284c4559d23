import { runInThisContext } from "node:vm";
import { reachOf } from "./names";

/** The built-in methods that write to nothing but what they make, apart from a regular expression's `lastIndex`. */
const READERS = new RegExp(
  `^(${`
  (get|is|to|read|from|find|supported)\\w* \\w+Slice [A-Z]\\w*
  abs acosh? all allSettled alloc\\w* anchor any asinh? asIntN asUintN at atan2? atanh big blink bold byteLength
  catch cbrt ceil charAt charCodeAt clz32 codePointAt compare concat copyBytesFrom cosh? create deref
  difference drop endsWith entries equals escape every exec exp expm1 f16round filter finally fixed flat
  flatMap floor fontcolor fontsize for forEach format\\w* fround groupBy has hasOwn hasOwnProperty hypot imul
  includes indexOf inspect intersection italics join keyFor keys lastIndexOf link localeCompare log log10 log1p
  log2 map match matchAll max maximize min minimize next normalize now of padEnd padStart parseFloat parseInt
  pow prepareStackTrace prototype propertyIsEnumerable race random raw rawJSON reduce reduceRight reject repeat replace
  replaceAll resolve resolvedOptions return round search segment select selectRange sign sinh? slice small some
  split sqrt startsWith strike stringify sub subarray substr substring sup symmetricDifference take tanh? test
  then throw trim\\w* trunc try union values with withResolvers`
    .trim()
    .replace(/\s+/g, "|")})$`,
);

test("every built-in method is known to read, or is taken to write", () => {
  const roots =
    runInThisContext(`[Object, Array, Function, Date, RegExp, Map, Set, WeakMap, WeakSet,
    WeakRef, Number, String, Boolean, Symbol, BigInt, ArrayBuffer, SharedArrayBuffer, DataView, Buffer,
    Iterator, Error, Promise, JSON, Math, Intl, [].values(), (function* () {})()]`);
  const names = new Set<string>();
  const holders = new Set(roots);
  for (const holder of holders) {
    for (const name of Object.getOwnPropertyNames(holder)) {
      const { value } = Object.getOwnPropertyDescriptor(holder, name);
      if (typeof value === "function") names.add(name);
      if (value && (name === "prototype" || /^[A-Z][a-z]/.test(name))) holders.add(Object(value));
    }
    holders.add(Object.getPrototypeOf(holder) ?? holder);
  }
  expect(names.size).toBeGreaterThan(300);
  expect([...names].filter((name) => reachOf(name) === "nothing" && !READERS.test(name))).toEqual(
    [],
  );
});
