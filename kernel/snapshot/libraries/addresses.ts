/** Remembers the way from a module's exports, or from a global, to each thing that it leads to. */
import { createRequire } from "node:module";
import { types } from "node:util";
import type { Address, Step } from "../format/shape";
import { propertyVariable, variablesAround } from "../functions/library-variables";
import { parentOf } from "../private-state/private-members";
import { isObject, specialObjects } from "../special-objects";
import { scopesOf } from "../v8/inspector";
import { describeProperty, ownValue } from "../v8/natives";
import { changedPropertiesOf } from "../module-state/changed-properties";
import { firstPropertiesOf } from "../module-state/first-properties";
import { isWeakTable, weakTables } from "../module-state/weak-tables";

/** A module's exports, or a global, from which addresses start. */
export interface Root extends Pick<Address, "root" | "how" | "entry"> {
  /**
   * `builtin` holds no state of the user's. `fresh` has just been loaded, so all in it is the
   * library's. In a `late` one, data may be something that a cell handed over.
   */
  trust: "builtin" | "fresh" | "late";
  /** Its functions, in the order met. */
  functions: object[];
  seen: WeakSet<object>;
}

/** Where in a library something lives: the last step of the way, and what that starts from. */
export interface Place {
  root: Root;
  parent?: Place;
  step?: Step;
  /** Its contents are saved, and written back into it. Anything else is only referred to. */
  isData?: boolean;
  /** For a function that may be one closure of many: the most scopes around a definition at its level. */
  scopes?: number;
  /** The way leads through data in a scope, which may have been put there since the module loaded. */
  isUnsure?: boolean;
}

/** The things that are known to be a library's own. */
export const places = new WeakMap<WeakKey, Place>();

/** Data seen inside a library, which may be the library's or may have come from a cell. */
export const sightings = new WeakMap<object, Place>();

const scopesFollowed = new WeakMap<object, Record<string, unknown>[]>();

export function makeRoot(root: string, how: Root["how"], trust: Root["trust"]): Root {
  return { root, how, trust, functions: [], seen: new WeakSet() };
}

/** Notes that a value is the library's own. */
export function claim(value: WeakKey, place: Place): void {
  places.set(value, place);
  if (typeof value === "symbol") return;
  specialObjects.add(value);
  if (isWeakTable(value)) weakTables.watch(value, place.root.root);
}

/** For an object that is now known to be part of a library's code, if it was seen there. */
export function claimSighted(value: object): void {
  const place = sightings.get(value);
  if (place && !places.has(value)) claim(value, { ...place, isData: false });
}

export function addressOf(place: Place): Address {
  const path: Step[] = [];
  for (let at: Place | undefined = place; at?.step !== undefined; at = at.parent)
    path.unshift(at.step);
  return { root: place.root.root, how: place.root.how, path };
}

/** Whether a URL is that of a file of the user's own, and not of a package. */
export function isLocal(url: string): boolean {
  return url.startsWith("file:") && !url.includes("/node_modules/");
}

/** Whether the way leads through a scope, and so to something that the library does not export. */
export function isInternal(path: readonly Step[]): boolean {
  return path.some((step) => typeof step !== "string" && /^(scope|variable)$/.test(step[0]));
}

/**
 * The scopes of a library's function as they were when first asked for. A bundle's take milliseconds
 * to read, and what matters in them are the constants.
 */
export function constantsAround(fn: object): Record<string, unknown>[] {
  if (!scopesFollowed.has(fn)) scopesFollowed.set(fn, scopesOf(fn));
  return scopesFollowed.get(fn)!;
}

function propertyOf(holder: object, key: string): unknown {
  // A cell may have put its own function in the place of the package's.
  const first: unknown = firstPropertiesOf(holder)?.get(key)?.value;
  if (typeof first === "function") return first;
  // A property that is loaded lazily may have been data then and be a getter now.
  return Object.hasOwn(holder, key) ? Reflect.get(holder, key) : undefined;
}

/** Undefined if the way leads nowhere in this process. A step to a variable leaves it marked. */
export function follow(start: unknown, path: readonly Step[]): unknown {
  return path.reduce((holder: unknown, step) => {
    if (!isObject(holder)) return undefined;
    if (typeof step === "string") return propertyOf(holder, step);
    const [how, name] = step;
    const find = (scopes: Record<string, unknown>[]): unknown =>
      scopes.find((scope) => name in scope)?.[name];
    switch (how) {
      case "proto":
        return parentOf(holder);
      case "scope":
        return find(constantsAround(holder)) ?? find(scopesOf(holder));
      case "changes":
        return changedPropertiesOf(holder);
      case "require":
        return createRequire(name);
      case "buffer":
        return ArrayBuffer.isView(holder) ? holder.buffer : undefined;
      case "entry":
        return types.isMap(holder) ? Map.prototype.get.call(holder, name) : undefined;
      case "variable":
        return variablesAround(holder, [name])?.[0];
      case "property":
        return propertyVariable(holder, name);
      case "get":
      case "set":
        return describeProperty(holder, name)?.[how];
    }
    const key = Object.getOwnPropertySymbols(holder).find(
      ({ description = "" }) => description === name,
    );
    return how === "key" ? key : key && ownValue(holder, key);
  }, start);
}
