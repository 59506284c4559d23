/**
 * A class may keep a part of each instance in a `Map` or an object of its module's, under the instance
 * or one of its fields, as in `rows[this.id] = []` or `open[name] = this`. That entry is saved with the instance.
 */
import { types } from "node:util";
import { lookUp } from "../functions/library-variables";
import { claim, constantsAround, type Place, places } from "../libraries/addresses";
import { isObject, specialObjects } from "../special-objects";
import { ownValue, rawText } from "../v8/natives";

import { writesOf } from "./package-writes";

export interface KeyedStore {
  store: object;
  /** The field that holds the key, `this` if the instance is the key, or nothing if the instance is the value. */
  field: string | undefined;
}

const indexes = new WeakMap<object, { size: number; keys: Map<unknown, unknown> }>();

const STORE = String.raw`(?<![\w$.])([\w$]+)(?:\.([\w$]+))?`;
const SELF = String.raw`(?:this|self|_this|that)`;
const WRITES = [
  String.raw`${STORE}\[${SELF}\.([\w$]+)\]\s*=(?!=)`,
  String.raw`${STORE}\.set\(${SELF}\.([\w$]+)\s*,`,
  String.raw`${STORE}\.set\((this)\s*,`,
  String.raw`${STORE}\[[^\]]+\]\s*=\s*${SELF}\s*[;,)}\n]`,
  String.raw`${STORE}\.set\([^,()]+,\s*${SELF}\)`,
].map((pattern) => new RegExp(pattern, "g"));

/** The stores that the text of a library's own class writes to. */
export function keyedStoresOf(type: object): KeyedStore[] {
  const prototype = ownValue(type, "prototype") as object;
  const methods = /^class\b/.test(rawText(type))
    ? [type]
    : Reflect.ownKeys(prototype).map((key) => ownValue(prototype, key));
  const text = methods
    .map((method) => (typeof method === "function" ? rawText(method) : ""))
    .join("\n");
  const stores = new Map<object, KeyedStore>();
  for (const [, name, key, field] of WRITES.flatMap((pattern) => [...text.matchAll(pattern)])) {
    const variable = lookUp(constantsAround(type), name);
    if (!isObject(variable) || types.isProxy(variable)) continue;
    const store = key === undefined ? variable : ownValue(variable, key);
    if (!isObject(store) || !isStore(store) || stores.has(store)) continue;
    const { root } = places.get(type)!;
    const place = { root, parent: places.get(type), step: ["scope", name] as ["scope", string] };
    // It is only referred to, or each instance would bring all the others with it.
    claim(store, {
      ...(places.get(store) ?? (key === undefined ? place : { root, parent: place, step: key })),
      isData: false,
    });
    stores.set(store, { store, field });
  }
  // A map that the class fills may be a pool of its instances, as in `pool.set(name, new Name(name))`.
  for (const name of writesOf(type, false).mutated) {
    const store = lookUp(constantsAround(type), name) as object;
    if (
      !types.isMap(store) ||
      stores.has(store) ||
      !instancesIn(store).some(([value]) => ownsDirectly(prototype, value))
    )
      continue;
    const parent = places.get(type)!;
    claim(store, {
      ...(places.get(store) ?? { root: parent.root, parent, step: ["scope", name] }),
      isData: false,
    });
    stores.set(store, { store, field: undefined });
  }
  return [...stores.values()];
}

function ownsDirectly(prototype: object, value: unknown): boolean {
  return isObject(value) && !types.isProxy(value) && Reflect.getPrototypeOf(value) === prototype;
}

function instancesIn(store: object): [value: unknown, key: unknown][] {
  return Array.from(Map.prototype.entries.call(store), ([key, value]) => [value, key]);
}

/** The key of each value in a map, for as long as the map keeps its size. */
function keysByValue(store: Map<unknown, unknown>): Map<unknown, unknown> {
  const size = Reflect.get(Map.prototype, "size", store);
  if (indexes.get(store)?.size !== size) {
    indexes.set(store, { size, keys: new Map(instancesIn(store)) });
    // Each has an address of its own, so none can stand for the others in a scan.
    for (const value of indexes.get(store)!.keys.keys())
      if (isObject(value)) specialObjects.add(value);
  }
  return indexes.get(store)!.keys;
}

/** The place of an instance in its class's pool. The library compares such by identity, so a restore uses the pool's own if it has one. */
export function placeInPool(instance: object, stores: readonly KeyedStore[]): Place | undefined {
  for (const { store, field } of stores) {
    const key =
      field === undefined && types.isMap(store) ? keysByValue(store).get(instance) : undefined;
    if (typeof key !== "string") continue;
    const parent = places.get(store)!;
    claim(instance, { root: parent.root, parent, step: ["entry", key], isData: true });
    return places.get(instance);
  }
  return undefined;
}

function isStore(value: object): boolean {
  if (types.isProxy(value) || typeof value === "function" || value === globalThis) return false;
  return (
    types.isMap(value) ||
    Array.isArray(value) ||
    [null, Object.prototype].includes(Reflect.getPrototypeOf(value))
  );
}

function entryAt(store: object, key: unknown): unknown[] {
  if (types.isMap(store))
    return Map.prototype.has.call(store, key) ? [key, Map.prototype.get.call(store, key)] : [key];
  return !isObject(key) && Object.hasOwn(store, key as string)
    ? [key, ownValue(store, key as string)]
    : [key];
}

/** The key and the value, or the key alone if there is no entry. Nothing if the key is unknown. */
export function readStoreEntry({ store, field }: KeyedStore, instance: object): unknown[] {
  if (field !== undefined)
    return entryAt(store, field === "this" ? instance : ownValue(instance, field));
  const keys = Object.keys(instance).map((key) => ownValue(instance, key));
  if (types.isMap(store)) keys.push(keysByValue(store).get(instance));
  return keys.map((key) => entryAt(store, key)).find(([, value]) => value === instance) ?? [];
}

/** Throws if a copy would take the entry of its original. */
export function writeStoreEntry(store: unknown, entry: readonly unknown[], isCopy: boolean): void {
  if (entry.length === 0 || !isObject(store) || !isStore(store)) return;
  const [key, value] = entry;
  if (isCopy && entryAt(store, key).length > 1)
    throw new Error(
      "it keeps its state in a table of its library's, where a copy has no entry of its own",
    );
  if (types.isMap(store))
    Reflect.apply(entry.length > 1 ? Map.prototype.set : Map.prototype.delete, store, entry);
  else if (entry.length > 1) Reflect.set(store, key as string, value);
  else Reflect.deleteProperty(store, key as string);
}
