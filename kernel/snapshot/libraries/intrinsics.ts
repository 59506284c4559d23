/** JavaScript's own objects, which are saved as references. */
import { VIEWS } from "../format/views";
import { claim, makeRoot, places } from "./addresses";
import { survey } from "./survey";
import { isObject } from "../special-objects";

const DATA =
  `Object Array Function Date RegExp Map Set WeakMap WeakSet WeakRef Number String Boolean
  Symbol BigInt ArrayBuffer SharedArrayBuffer DataView Buffer Iterator Error AggregateError EvalError
  RangeError ReferenceError SyntaxError TypeError URIError SuppressedError`.split(/\s+/);
const OTHERS = `Promise Proxy Reflect JSON Math Intl parseInt parseFloat isNaN isFinite encodeURI
  encodeURIComponent decodeURI decodeURIComponent escape unescape eval globalThis`.split(/\s+/);

const parentOf = (value: object): { prototype: object } => Object.getPrototypeOf(value);
const global = (name: string): [string, { prototype: object }] => [
  name,
  Reflect.get(globalThis, name),
];
const generators = [parentOf(function* () {}), parentOf(async function* () {})];
const dataTypes = [...DATA, ...VIEWS.keys()].map(global);

export const INTRINSICS = new Map<string, object>([
  ...dataTypes,
  ...OTHERS.map(global),
  ["%AsyncFunction.prototype%", parentOf(async () => undefined)],
  ["%GeneratorFunction.prototype%", generators[0]],
  ["%AsyncGeneratorFunction.prototype%", generators[1]],
  ["%ThrowTypeError%", Reflect.getOwnPropertyDescriptor(Function.prototype, "caller")!.get!],
]);

/** Built-in prototypes whose instances hide nothing that the kinds do not read. */
export const TRANSPARENT = new Set<object>([
  ...dataTypes.map(([, type]) => type.prototype),
  ...generators.flatMap(({ prototype }) => [prototype, parentOf(prototype)]),
  parentOf(Uint8Array).prototype,
  Promise.prototype,
]);

const holders: object[] = [];

/** Call before any cell runs. `own` are the kernel's classes whose instances are plain data, by the names that records use. */
export function surveyIntrinsics(own: Record<string, { prototype: object }>): void {
  for (const [name, type] of Object.entries(own)) {
    INTRINSICS.set(name, type);
    TRANSPARENT.add(type.prototype);
  }
  // Each is claimed under its own name before another's properties can lead to it.
  const all = Array.from(
    INTRINSICS,
    ([name, value]) => [value, { root: makeRoot(name, "intrinsic", "builtin") }] as const,
  );
  for (const [value, place] of all) claim(value, place);
  for (const [value, place] of all) {
    watchForTampering(
      survey(value, place).filter(
        (met) => met === value || (typeof met !== "function" && places.has(met)),
      ),
    );
  }
}

export function watchForTampering(objects: readonly object[]): void {
  holders.push(...objects);
}

/**
 * Whether something that is not JavaScript's own hangs on a built-in object. Any code can reach
 * it there, and a built-in method may no longer be what it was.
 */
export function areIntrinsicsTampered(): boolean {
  const isStranger = (value: unknown): boolean => isObject(value) && !places.has(value);
  return holders.some(
    (holder) =>
      isStranger(Reflect.getPrototypeOf(holder)) ||
      Reflect.ownKeys(holder).some((key) => {
        const { value, get, set } = Reflect.getOwnPropertyDescriptor(holder, key)!;
        return (
          isStranger(value) || (typeof key === "string" && (isStranger(get) || isStranger(set)))
        );
      }),
  );
}
