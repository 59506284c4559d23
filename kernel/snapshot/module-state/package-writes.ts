/** Finds the variables of a package's module that a function or a class writes to, itself or through the functions that it names. */
import { types } from "node:util";
import { type NameUses, nameUsesOf } from "../../compile/libraries";
import { knownVariables } from "../functions/captured-variables";
import { lookUp } from "../functions/library-variables";
import { constantsAround, places } from "../libraries/addresses";
import { isPlainData } from "../libraries/live-resources";
import { isClassLike } from "../libraries/survey";
import { isObject } from "../special-objects";
import { describeProperty, isNative, natives, ownValue, rawText } from "../v8/natives";
import { firstPropertiesOf, holdersIn } from "./first-properties";

/** No more code than this is read for one function or class. */
const MOST_CHARACTERS = 150_000;

/** A write into a property of something other than `this`, as in `filter.words[word] = true`. */
const WRITE_INTO_PROPERTY =
  /(?<!\bthis)\.([\w$]+)(?:\[[^[\]]*\]\s*=(?![=>])|\.(?:push|set|add)\()/g;

const known = new WeakMap<object, NameUses | undefined>();

export interface Writes {
  /** The names of variables. */
  assigned: string[];
  /** The names of constants whose contents change. */
  mutated: string[];
}

/** A counter that numbers instances must never go down, so it is left out unless `withCounters`. */
export function writesOf(fn: object, withCounters: boolean): Writes {
  const scopes = constantsAround(fn);
  const valueOf = (name: string): unknown => {
    const found = lookUp(scopes, name);
    return knownVariables.isMark(found) ? knownVariables.valueIn(found) : found;
  };
  const isBeside = (other: unknown): other is object =>
    typeof other === "function" &&
    !types.isProxy(other) &&
    !isNative(other) &&
    natives().scriptIdOf(other) === natives().scriptIdOf(fn);
  const [assigned, mutated] = [new Set<string>(), new Set<string>()];
  const reached = new Set([fn, ...membersOf(fn).filter(isBeside)]);
  let room = MOST_CHARACTERS;
  for (const each of reached) {
    if ((room -= rawText(each).length) < 0) break;
    const uses = usesOf(each);
    for (const name of uses?.assigned ?? []) assigned.add(name);
    for (const name of uses?.mutated ?? []) mutated.add(name);
    for (const name of (withCounters && uses?.counted) || []) assigned.add(name);
    const named = Array.from(uses?.used ?? []).flatMap((name) => [
      valueOf(name),
      ...membersNamed(rawText(each), name, valueOf(name)),
    ]);
    for (const next of named.filter(isBeside)) if (!isClassLike(next)) reached.add(next);
  }
  const isAround = (name: string): boolean => scopes.some((scope) => name in scope);
  return {
    assigned: [...assigned].filter(isAround),
    mutated: [...mutated.difference(assigned)].filter(
      (name) => typeof valueOf(name) === "object" && valueOf(name) !== null,
    ),
  };
}

/** The plain data in the properties of an import, or of its members, that one of its functions writes into. */
export function tablesFilledBy(imported: object): object[] {
  const holders = [...holdersIn(imported).values()];
  const tables = holders
    .flatMap((holder) => [...firstPropertiesOf(holder)!])
    .filter(([, { value }]) => typeof value === "object" && places.get(value)?.isData);
  if (tables.length === 0) return [];
  const texts = holders.filter((holder) => typeof holder === "function").map(rawText);
  const written = new Set(
    texts.flatMap((text) => Array.from(text.matchAll(WRITE_INTO_PROPERTY), ([, key]) => key)),
  );
  return tables
    .filter(([key, { value }]) => written.has(key) && isPlainData(value))
    .map(([, { value }]) => value);
}

/** The static members and the methods that the text of a function does not hold. */
function membersOf(fn: object): unknown[] {
  if (/^class\b/.test(rawText(fn))) return [];
  const holders = [fn, ownValue(fn, "prototype")].filter(
    (holder) => isObject(holder) && !types.isProxy(holder),
  ) as object[];
  return holders.flatMap((holder) =>
    Object.getOwnPropertyNames(holder)
      .filter((key) => key !== "caller" && key !== "arguments")
      .flatMap((key) => Object.values(describeProperty(holder, key) ?? {})),
  );
}

/** What a text takes from an object of functions, as a bundle makes of each module's exports. */
function membersNamed(text: string, name: string, holder: unknown): unknown[] {
  if (
    typeof holder !== "object" ||
    holder === null ||
    types.isProxy(holder) ||
    Array.isArray(holder) ||
    ArrayBuffer.isView(holder)
  )
    return [];
  const keys = text
    .split(`${name}.`)
    .slice(1)
    .map((after) => /^[\w$]*/.exec(after)![0]);
  return [...new Set(keys)].map((key) => describeProperty(holder, key)?.value);
}

function usesOf(fn: object): NameUses | undefined {
  if (!known.has(fn)) {
    try {
      known.set(fn, nameUsesOf(rawText(fn)));
    } catch {
      known.set(fn, undefined);
    }
  }
  return known.get(fn);
}
