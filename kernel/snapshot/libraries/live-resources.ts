/** Quick looks into a value, to tell before saving it whether that can go well. */
import { types } from "node:util";
import { kindOf } from "../kinds";
import { isObject } from "../special-objects";
import { isNative, isWasmObject } from "../v8/natives";
import { places } from "./addresses";
import { prototypeInfoOf } from "./prototype-info";

/** A look ends after this many objects, and what lies further is taken to be like them. */
const MOST_OBJECTS = 1000;

/** The name of a socket, a native store or the like that the value's properties lead to. */
export function liveResourceIn(value: unknown): string | undefined {
  for (const object of objectsIn(value)) {
    if (typeof object === "function" || types.isProxy(object)) continue;
    if (isWasmObject(object)) return "WebAssembly object";
    const { name, isLive, codec } = prototypeInfoOf(object);
    if (isLive || codec || !kindOf(object)) return name;
  }
  return undefined;
}

/** Whether the value holds only objects of JavaScript's own classes, and functions that have an address. */
export function isPlainData(value: unknown): boolean {
  return objectsIn(value).every((object) => {
    if (typeof object === "function" || types.isProxy(object) || isWasmObject(object)) return false;
    const prototype = Reflect.getPrototypeOf(object);
    const isOwnClass = prototype === null || places.get(prototype)?.root.how === "intrinsic";
    return (
      isOwnClass &&
      !types.isPromise(object) &&
      !types.isWeakMap(object) &&
      kindOf(object) !== undefined
    );
  });
}

function* objectsIn(value: unknown): Generator<object> {
  const found = new Set<object>();
  const add = (next: unknown): void => {
    if (!isObject(next) || found.size >= MOST_OBJECTS) return;
    if (!places.has(next) || places.get(next)!.isData) found.add(next);
  };
  add(value);
  for (const object of found) {
    yield object;
    if (types.isProxy(object) || ArrayBuffer.isView(object)) continue;
    if (typeof object === "function" && isNative(object)) continue;
    if (types.isMap(object))
      Map.prototype.entries
        .call(object)
        .take(MOST_OBJECTS)
        .forEach((entry) => entry.forEach(add));
    else if (types.isSet(object)) Set.prototype.values.call(object).take(MOST_OBJECTS).forEach(add);
    const keys = Array.isArray(object)
      ? Array.from({ length: Math.min(object.length, MOST_OBJECTS) }).keys()
      : Reflect.ownKeys(object).values().take(MOST_OBJECTS);
    for (const key of keys) add(Reflect.getOwnPropertyDescriptor(object, key)?.value);
  }
}
