/** Remembers the way from a module's exports, or from a global, to each thing that it leads to. */
import { types } from "node:util";
import type { Address, Step } from "../format/shape";
import { ownValue, rawText } from "../v8/natives";
import { scopesOf } from "../v8/inspector";
import { cellMembers, cellSymbols } from "../functions/compiler-hooks";
import { isObject, specialObjects } from "../special-objects";

export interface Root extends Pick<Address, "root" | "how"> {
  /**
   * `builtin` holds no state of the user's. `fresh` has just been loaded, so all in it is the
   * library's. In a `late` one, data may be something that a cell handed over.
   */
  trust: "builtin" | "fresh" | "late";
  /** Its functions, in the order met. */
  functions: object[];
  seen: WeakSet<object>;
}

export interface Place {
  root: Root;
  parent?: Place;
  step?: Step;
  /** Its contents are saved, and written back into it. Anything else is only referred to. */
  isData?: boolean;
  /** For a function that may be one closure of many: the most scopes around a definition at its level. */
  scopes?: number;
}

const MOST_KEYS = 2000;
const MOST_ELEMENTS = 64;
const MOST_OBJECTS = 30_000;
const DEPTH = { builtin: 3, fresh: 5, late: 4 };

export const places = new WeakMap<WeakKey, Place>();

/** Data seen inside a library, which may be the library's or may have come from a cell. */
const sightings = new WeakMap<object, Place>();

/** For an object that is now known to be part of a library's code, if it was seen there. */
export function claimSighted(value: object): void {
  const place = sightings.get(value);
  if (place && !places.has(value)) claim(value, { ...place, isData: false });
}

/** Whether the object was seen as this variable of a library's, in a scope this far from the top. */
export function sightedAs(value: object, name: string, depth: number): boolean {
  const { step, scopes } = sightings.get(value) ?? {};
  return Array.isArray(step) && step[0] === "scope" && step[1] === name && scopes === depth;
}

export function makeRoot(root: string, how: Root["how"], trust: Root["trust"]): Root {
  return { root, how, trust, functions: [], seen: new WeakSet() };
}

export function claim(value: object, place: Place): void {
  places.set(value, place);
  specialObjects.add(value);
}

export function addressOf(place: Place): Address {
  const path: Step[] = [];
  for (let at: Place | undefined = place; at?.step !== undefined; at = at.parent)
    path.unshift(at.step);
  return { root: place.root.root, how: place.root.how, path };
}

export function isClassLike(fn: object): boolean {
  if (/^class\b/.test(rawText(fn))) return true;
  const prototype = ownValue(fn, "prototype");
  return isObject(prototype) && !types.isProxy(prototype) && Reflect.ownKeys(prototype).length > 1;
}

/** Notes `start` and what its properties lead to. No getter runs. Returns the objects met. */
export function survey(start: unknown, place: Place, trust = place.root.trust): object[] {
  const { root } = place;
  const queue: [unknown, Place, number][] = [[start, place, 0]];
  const met: object[] = [];
  for (const [value, at, depth] of queue) {
    if (typeof value === "symbol") {
      if (Symbol.keyFor(value) === undefined && !cellSymbols.has(value) && !places.has(value))
        places.set(value, at);
      continue;
    }
    if (!isObject(value) || root.seen.has(value) || isFromCell(value)) continue;
    const known = places.get(value);
    if (known && known !== at && known.root.how === "intrinsic") continue;
    root.seen.add(value);
    const isCode =
      typeof value === "function" ||
      isPrototypeStep(at.step) ||
      types.isModuleNamespaceObject(value);
    if (!known && claims(value, at, isCode, depth, trust)) claim(value, at);
    else if (!known && !sightings.has(value)) sightings.set(value, at);
    if (types.isProxy(value) || value === globalThis) continue;
    met.push(value);
    if (typeof value === "function") root.functions.push(value);
    if (met.length > MOST_OBJECTS || (trust === "builtin" && !isCode && depth > 1)) continue;
    const settled = typeof value === "function" ? isClassLike(value) : isCode;
    const scopes = settled
      ? undefined
      : (at.scopes ?? (trust === "late" && depth > 0 ? 1 : undefined));
    for (const [step, child] of stepsFrom(value)) {
      const deeper = isPrototypeStep(step) || isPrototypeStep(at.step) ? depth : depth + 1;
      if (deeper <= DEPTH[trust]) queue.push([child, { root, parent: at, step, scopes }, deeper]);
    }
  }
  return met;
}

function claims(
  value: object,
  place: Place,
  isCode: boolean,
  depth: number,
  trust: Root["trust"],
): boolean {
  if (isCode) return true;
  if (trust === "builtin") return depth <= 1;
  if (types.isProxy(value)) return trust === "fresh";
  if (types.isWeakMap(value) || types.isWeakSet(value)) return true;
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  const keys = isList ? [] : Reflect.ownKeys(value);
  // A package's object of functions is a namespace. A local module's may be state with methods.
  const hasCode = keys.some((key) => {
    const { value: member, get } = Reflect.getOwnPropertyDescriptor(value, key)!;
    return get !== undefined || typeof member === "function";
  });
  const isNamespace = hasCode && isPlain(value) && place.root.root.includes("/node_modules/");
  place.isData = !isNamespace;
  if (trust === "fresh") return true;
  // An empty or frozen object in a library is likely a sentinel, which it compares by identity.
  return (
    place.step === undefined || (isPlain(value) && (keys.length === 0 || Object.isFrozen(value)))
  );
}

function isPlain(value: object): boolean {
  const prototype = Reflect.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

function isPrototypeStep(step: Step | undefined): boolean {
  return step === "prototype" || (Array.isArray(step) && step[0] === "proto");
}

function isFromCell(value: object): boolean {
  return (
    cellMembers.has(value) || (typeof value === "function" && rawText(value).includes("/*@tm"))
  );
}

function* stepsFrom(holder: object): Iterable<[Step, unknown]> {
  if (ArrayBuffer.isView(holder) || (Array.isArray(holder) && holder.length > MOST_ELEMENTS))
    return;
  for (const key of Reflect.ownKeys(holder).slice(0, MOST_KEYS)) {
    if (typeof holder === "function" && (key === "caller" || key === "arguments")) continue;
    const { value, get, set } = describe(holder, key) ?? {};
    if (typeof key === "symbol") {
      yield [["key", key.description ?? ""], key];
      if (isObject(value)) yield [["symbol", key.description ?? ""], value];
      continue;
    }
    if (isObject(value) || typeof value === "symbol") yield [key, value];
    if (get) yield [["get", key], get];
    if (set) yield [["set", key], set];
  }
  yield [["proto", ""], Reflect.getPrototypeOf(holder)];
}

/** A namespace throws for an export whose declaration has not run. */
function describe(holder: object, key: PropertyKey): PropertyDescriptor | undefined {
  try {
    return Reflect.getOwnPropertyDescriptor(holder, key);
  } catch {
    return undefined;
  }
}

/** Undefined if the way leads nowhere in this process. */
export function follow(start: unknown, path: readonly Step[]): unknown {
  return path.reduce((holder: unknown, step) => {
    if (!isObject(holder)) return undefined;
    // A property that is loaded lazily may have been data then and be a getter now.
    if (typeof step === "string")
      return Object.hasOwn(holder, step) ? Reflect.get(holder, step) : undefined;
    const [how, name] = step;
    if (how === "proto") return Reflect.getPrototypeOf(holder);
    if (how === "scope") return scopesOf(holder).find((scope) => name in scope)?.[name];
    if (how === "get" || how === "set") return describe(holder, name)?.[how];
    const key = Object.getOwnPropertySymbols(holder).find(
      ({ description = "" }) => description === name,
    );
    return how === "key" ? key : key && ownValue(holder, key);
  }, start);
}
