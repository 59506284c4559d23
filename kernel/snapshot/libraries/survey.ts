/** Walks what a library's object leads to, and decides which of it is the library's own. */
import { types } from "node:util";
import type { Step } from "../format/shape";
import { CapturedVariable } from "../functions/captured-variables";
import { cellMembers, cellSymbols } from "../functions/compiler-hooks";
import { firstKeysOf } from "../module-state/added-members";
import { noteFirstProperties } from "../module-state/first-properties";
import { isWeakTable } from "../module-state/weak-tables";
import { isObject, specialObjects } from "../special-objects";
import {
  describeProperty,
  isNative,
  isWasmObject,
  natives,
  ownValue,
  rawText,
} from "../v8/natives";
import { claim, isInternal, isLocal, type Place, places, type Root, sightings } from "./addresses";

const MOST_KEYS = 2000;
const MOST_ELEMENTS = 64;
const MOST_OBJECTS = 30_000;
const DEPTH = { builtin: 3, fresh: 5, late: 4 };
/** That of `namespace.default.member`. */
const DEPTH_OF_MEMBERS = 2;

/** The functions that surveys have met, by the script that defines them. */
class FunctionIndex {
  readonly #unsorted: object[] = [];
  readonly #byScript = new Map<number, { fn: object; position: number }[]>();

  add(fn: object): void {
    this.#unsorted.push(fn);
  }

  /** Those in the script that defines `like`. */
  beside(like: object): readonly { fn: object; position: number }[] {
    for (const fn of this.#unsorted.splice(0)) {
      if (isNative(fn)) continue;
      const [script, position] = natives().definitionOf(fn);
      if (!this.#byScript.has(script)) this.#byScript.set(script, []);
      this.#byScript.get(script)!.push({ fn, position });
    }
    return this.#byScript.get(natives().scriptIdOf(like)) ?? [];
  }
}

export const surveyedFunctions = new FunctionIndex();

export function isClassLike(fn: object): boolean {
  if (types.isProxy(fn)) return false;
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
      // The key of a table that has filled since its module loaded is not there in a new process.
      const isLateKey = at.isUnsure && Array.isArray(at.step) && at.step[0] === "key";
      const isOwn = Symbol.keyFor(value) === undefined && !cellSymbols.has(value) && !isLateKey;
      if (isOwn && !places.has(value)) claim(value, at);
      continue;
    }
    if (!isObject(value) || isFromCell(value)) continue;
    if (
      root.seen.has(value) &&
      (at.isUnsure || !sightings.get(value)?.isUnsure || places.has(value))
    )
      continue;
    const known = places.get(value);
    if (known && known !== at && known.root.how === "intrinsic") continue;
    root.seen.add(value);
    const isCode =
      typeof value === "function" ||
      isPrototypeStep(at.step) ||
      types.isModuleNamespaceObject(value);
    if (!known && claims(value, at, isCode, depth, trust)) claim(value, at);
    else if (!known && (sightings.get(value)?.isUnsure ? !at.isUnsure : !sightings.has(value)))
      sight(value, at, trust);
    if (types.isProxy(value) || value === globalThis || isWasmObject(value)) continue;
    met.push(value);
    if (trust === "fresh" && depth <= DEPTH_OF_MEMBERS && isHolderOfCode(value, at))
      noteFirstProperties(value);
    if (typeof value === "function") root.functions.push(value);
    if (typeof value === "function" && trust !== "builtin") surveyedFunctions.add(value);
    if (met.length > MOST_OBJECTS || (trust === "builtin" && !isCode && depth > 1)) continue;
    // A closure in data holds a part of that data's state, so it is saved with it.
    const mayHoldClosures = at.isData || (trust === "late" && depth > 0);
    const isSettled = typeof value === "function" ? isClassLike(value) : isCode;
    const scopes = isSettled ? undefined : (at.scopes ?? (mayHoldClosures ? 1 : undefined));
    const isUnsure =
      at.isUnsure ||
      (!isCode &&
        trust === "late" &&
        (isInternal([at.step ?? ""]) || ((known ?? at).isData && depth > 0)));
    for (const [step, child] of stepsFrom(
      value,
      isPrototypeStep(at.step) && trust !== "builtin"
        ? firstKeysOf(value, trust === "late")
        : undefined,
    )) {
      const deeper = isPrototypeStep(step) || isPrototypeStep(at.step) ? depth : depth + 1;
      if (deeper <= DEPTH[trust])
        queue.push([child, { root, parent: at, step, scopes, isUnsure }, deeper]);
    }
  }
  return met;
}

/** Whether a value is one of a package's functions, or an object that groups them. */
function isHolderOfCode(value: object, { root, step }: Place): boolean {
  if (isLocal(root.root) || isPrototypeStep(step) || types.isModuleNamespaceObject(value))
    return false;
  const place = places.get(value);
  return place?.root.root.startsWith("file:") === true && !place.isData;
}

function sight(value: object, place: Place, trust: Root["trust"]): void {
  sightings.set(value, place);
  if (trust === "late") specialObjects.add(value);
}

function claims(
  value: object,
  place: Place,
  isCode: boolean,
  depth: number,
  trust: Root["trust"],
): boolean {
  if (isCode) return !place.isUnsure;
  if (trust === "builtin") return depth <= 1;
  if (types.isProxy(value)) return trust === "fresh";
  if (isWeakTable(value)) return true;
  const isList = Array.isArray(value) || ArrayBuffer.isView(value);
  const keys = isList ? [] : Reflect.ownKeys(value);
  place.isData = isLocal(place.root.root) || !isNamespace(value, keys, place);
  if (trust === "fresh") return true;
  // An empty or frozen object in a library is likely a sentinel, which it compares by identity.
  return (
    place.step === undefined || (isPlain(value) && (keys.length === 0 || Object.isFrozen(value)))
  );
}

/** Whether a package's object only groups functions. One that is part of an instance, or whose methods change it, has state. */
function isNamespace(value: object, keys: (string | symbol)[], { parent, step }: Place): boolean {
  if (!isPlain(value)) return false;
  const members = keys.map((key) => Reflect.getOwnPropertyDescriptor(value, key)!);
  if (!members.some(({ value: member, get }) => get !== undefined || typeof member === "function"))
    return false;
  if (step === undefined || (parent?.step === undefined && keys.length > MOST_ELEMENTS))
    return true;
  if (parent?.isData && parent.step !== undefined) return false;
  const changesThis =
    /\bthis\.[\w$.]+(\s*[-+*]?=[^=]|\+\+|--|\[|\.(push|set|add)\()|(\+\+|--)this\./;
  return !members.some(
    ({ value: member }, at) =>
      typeof member === "function" &&
      !isClassLike(member) &&
      !/^[A-Z][a-z]/.test(String(keys[at])) &&
      !/^function\s+[A-Z]/.test(rawText(member)) &&
      changesThis.test(rawText(member)),
  );
}

function isPlain(value: object): boolean {
  const prototype = Reflect.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

export function isPrototypeStep(step: Step | undefined): boolean {
  return step === "prototype" || (Array.isArray(step) && step[0] === "proto");
}

/** A mark on a variable is the scan's own. */
function isFromCell(value: object): boolean {
  if (cellMembers.has(value) || CapturedVariable.is(value)) return true;
  return typeof value === "function" && rawText(value).includes("/*@tm");
}

function* stepsFrom(
  holder: object,
  only: Set<string | symbol> | undefined,
): Iterable<[Step, unknown]> {
  if (ArrayBuffer.isView(holder) || (Array.isArray(holder) && holder.length > MOST_ELEMENTS))
    return;
  const keys = only ? [...only] : Reflect.ownKeys(holder);
  for (const key of keys.slice(0, MOST_KEYS)) {
    if (typeof holder === "function" && (key === "caller" || key === "arguments")) continue;
    const { value, get, set } = describeProperty(holder, key) ?? {};
    if (typeof key === "symbol") {
      yield [["key", key.description ?? ""], key];
      if (isObject(value)) yield [["symbol", key.description ?? ""], value];
      continue;
    }
    if (isObject(value) || typeof value === "symbol") yield [key, value];
    if (get) yield [["get", key], get];
    if (set) yield [["set", key], set];
  }
  if (types.isMap(holder)) {
    for (const [key, value] of Map.prototype.entries.call(holder).take(MOST_KEYS))
      if (typeof key === "string" && typeof value === "function") yield [["entry", key], value];
  }
  yield [["proto", ""], Reflect.getPrototypeOf(holder)];
}
