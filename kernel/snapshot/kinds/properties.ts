/** An object's own properties, read and written through descriptors, so no getter or setter runs. */
import { types } from "node:util";
import type { Property } from "../format/record";
import { ACCESSOR, CONFIGURABLE, ENUMERABLE, STACK, WRITABLE } from "../format/shape";

import { isObject } from "../special-objects";

type Key = string | symbol;

const { captureStackTrace } = Error;
const stack = Reflect.getOwnPropertyDescriptor(new Error(), "stack")!;

export function isIndex(key: Key): boolean {
  return (
    typeof key === "string" &&
    key.charCodeAt(0) <= 57 &&
    /^(0|[1-9]\d*)$/.test(key) &&
    Number(key) < 2 ** 32 - 1
  );
}

export function readProperty(object: object, key: Key): Property {
  const descriptor = Reflect.getOwnPropertyDescriptor(object, key)!;
  const flags =
    (descriptor.enumerable ? ENUMERABLE : 0) | (descriptor.configurable ? CONFIGURABLE : 0);
  if (Object.hasOwn(descriptor, "value")) {
    return {
      key,
      attributes: flags | (descriptor.writable ? WRITABLE : 0),
      value: descriptor.value,
    };
  }
  if (key === "stack" && stack.get && descriptor.get === stack.get) {
    return { key, attributes: flags | STACK, value: readStack(object) };
  }
  return { key, attributes: flags | ACCESSOR, value: descriptor.get, setter: descriptor.set };
}

/** V8 writes a stack out when it is first read, and asks the error for its name and message then. */
function readStack(error: object): unknown {
  const hasGetter = (key: string): boolean => {
    for (let at: object | null = error; at; at = Reflect.getPrototypeOf(at)) {
      if (types.isProxy(at)) return true;
      const found = Reflect.getOwnPropertyDescriptor(at, key);
      if (found) return found.get !== undefined || isObject(found.value);
    }
    return false;
  };
  if (!hasGetter("name") && !hasGetter("message")) return Reflect.apply(stack.get!, error, []);
  const { prepareStackTrace } = Error;
  Error.prepareStackTrace = (_, frames) => ["Error", ...frames].join("\n    at ");
  try {
    return Reflect.apply(stack.get!, error, []);
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
  }
}

/** The keys to delete so that defining `wanted` in turn gives their order. */
function surplus(current: readonly Key[], wanted: readonly Property[]): Key[] {
  if (current.length === 0) return [];
  // An object lists its indices in numeric order, then its strings and its symbols as they came.
  const indices = new Set<Key>();
  const queues: Record<string, Key[]> = { string: [], symbol: [] };
  for (const { key } of wanted) {
    if (isIndex(key)) indices.add(key);
    else queues[typeof key].push(key);
  }
  const kept: Record<string, number> = { string: 0, symbol: 0 };
  return current.filter((key) => {
    if (isIndex(key)) return !indices.has(key);
    if (queues[typeof key][kept[typeof key]] !== key) return true;
    kept[typeof key]++;
    return false;
  });
}

/** Whether `writeProperties` would succeed. `current` are the keys that it is to manage. */
export function canWriteProperties(
  object: object,
  current: readonly Key[],
  wanted: readonly Property[],
): boolean {
  const doomed = new Set(surplus(current, wanted));
  for (const key of doomed)
    if (!(readProperty(object, key).attributes & CONFIGURABLE)) return false;
  const extensible = Reflect.isExtensible(object);
  return wanted.every(({ key, attributes, value, setter }) => {
    if (doomed.has(key) || !Object.hasOwn(object, key)) return extensible;
    const now = readProperty(object, key);
    if (now.attributes & CONFIGURABLE) return true;
    if (now.attributes & WRITABLE) return (attributes | WRITABLE) === now.attributes;
    if (now.attributes & STACK) return attributes === now.attributes;
    return attributes === now.attributes && Object.is(value, now.value) && setter === now.setter;
  });
}

export function writeProperties(
  object: object,
  current: readonly Key[],
  wanted: readonly Property[],
): void {
  // V8 keeps an object fast when it loses its last property.
  for (const key of surplus(current, wanted).reverse()) Reflect.deleteProperty(object, key);
  for (const { key, attributes, value, setter } of wanted) {
    const enumerable = (attributes & ENUMERABLE) !== 0;
    const configurable = (attributes & CONFIGURABLE) !== 0;
    let descriptor: PropertyDescriptor;
    if (attributes & STACK) {
      if (Reflect.getOwnPropertyDescriptor(object, key)?.get !== stack.get)
        captureStackTrace(object);
      Reflect.apply(stack.set!, object, [value]);
      descriptor = { enumerable, configurable };
    } else if (attributes & ACCESSOR) {
      descriptor = {
        get: value as () => unknown,
        set: setter as () => void,
        enumerable,
        configurable,
      };
    } else {
      descriptor = { value, writable: (attributes & WRITABLE) !== 0, enumerable, configurable };
    }
    Reflect.defineProperty(object, key, descriptor);
  }
}
