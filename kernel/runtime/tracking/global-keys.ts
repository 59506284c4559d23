/** Which property of the global object holds each variable. `compile/aliases.ts` says why some differ. */
import { runInThisContext } from "node:vm";
import { ALIASED, aliasOf } from "../../compile";

/** Code can still replace such a global for everyone. History knows that as `globalThis.fetch`. */
const PAIRS = [...ALIASED].flatMap((name): [name: string, key: string][] => [
  [name, aliasOf(name)],
  [`globalThis.${name}`, name],
]);
const KEYS = new Map(PAIRS);
const NAMES = new Map(PAIRS.map(([name, key]) => [key, name]));

/** The key of the property that holds a variable. */
export function keyOf(name: string): string {
  return KEYS.get(name) ?? name;
}

/** The name of the variable that a property holds. */
export function nameOf(key: string): string {
  return NAMES.get(key) ?? key;
}

/** Makes each alias lead to its global, from the prototype, where a variable can hide it. */
export function installAliases(): void {
  const names = [...ALIASED];
  // One getter for all names would look each up, at several times the cost.
  const code = `[${names.map((name) => `() => ${name}`).join()}]`;
  const getters = runInThisContext(code, "timemachine:aliases") as (() => unknown)[];
  const global = globalThis;
  names.forEach((name, at) => {
    const set = (value: unknown): void => void Reflect.set(global, name, value);
    Object.defineProperty(Object.getPrototypeOf(global), aliasOf(name), { get: getters[at], set });
  });
}
