/** Looks at live values without running any of their code: no getter, proxy trap or call. */
import { inspect, types } from "node:util";
import { typedText, withoutAliases } from "../../compile";
import type { Machine } from "../history/types";
import type { Path } from "./context";

type Found = { value: unknown } | undefined;

/** Listing the keys of a longer array would spell out every index. */
const MAX_INDICES = 10_000;
const PREVIEW_ITEMS = 10;
const realGlobal = globalThis;

/** The value that a path leads to, unless a getter or a proxy is in the way. */
export function resolvePath({ root, keys }: Path, machine: Machine): Found {
  let found = "name" in root ? machine.peek(root.name) : { value: root.literal };
  for (const key of keys) found &&= propertyOf(found.value, key, machine);
  return found;
}

/** A data property's value, own or inherited. On the global object, that is a variable's. */
export function propertyOf(owner: unknown, key: string, machine: Machine): Found {
  return owner === realGlobal ? machine.peek(key) : dataProperty(owner, key);
}

/** Own keys first, then those of each prototype. */
export function keysOf(value: unknown): string[][] {
  return chainOf(value).map((object) =>
    lengthOf(object) > MAX_INDICES ? ["length"] : Object.getOwnPropertyNames(object),
  );
}

/** The names of the globals and the variables, as a cell types them. */
export function globalKeys(): string[] {
  return Object.getOwnPropertyNames(realGlobal).map(withoutAliases);
}

/** A function's text, without the compiler's additions. Undefined for any other value. */
export function sourceOf(value: unknown): string | undefined {
  if (typeof value !== "function") return undefined;
  return typedText(Function.prototype.toString.call(value));
}

/** One line: a primitive, or an object's class and its first few properties. */
export function preview(value: unknown, nested = false): string {
  if (Object(value) !== value) return inspect(value, { maxStringLength: nested ? 40 : 400 });
  if (types.isProxy(value)) return "Proxy";
  if (types.isDate(value)) return Date.prototype.toUTCString.call(value);
  const object = value as object;
  if (typeof value === "function") return "Function";
  const length = lengthOf(object);
  const title =
    nameOf(dataProperty(object, "constructor")?.value) + (length < 0 ? "" : `(${length})`);
  if (nested) return title;
  const keys =
    length < 0
      ? Object.keys(object)
      : Array.from({ length: Math.min(length, PREVIEW_ITEMS + 1) }, (_, i) => `${i}`);
  const items = keys.slice(0, PREVIEW_ITEMS).map((key) => {
    const found = dataProperty(object, key);
    return (length < 0 ? `${key}: ` : "") + (found ? preview(found.value, true) : "…");
  });
  if (keys.length > PREVIEW_ITEMS) items.push("…");
  if (!items.length) return title;
  return length < 0 ? `${title} { ${items.join(", ")} }` : `${title} [${items.join(", ")}]`;
}

function nameOf(type: unknown): string {
  const name = dataProperty(type, "name")?.value;
  return typeof name === "string" ? name : "Object";
}

function dataProperty(owner: unknown, key: string): Found {
  for (const object of chainOf(owner)) {
    const slot = Object.getOwnPropertyDescriptor(object, key);
    if (slot) return "value" in slot ? { value: slot.value } : undefined;
  }
  return undefined;
}

/** The value and its prototypes, up to the first proxy. */
function chainOf(value: unknown): object[] {
  const chain: object[] = [];
  let object = value === undefined || value === null ? null : Object(value);
  for (; object && !types.isProxy(object); object = Object.getPrototypeOf(object)) {
    chain.push(object);
  }
  return chain;
}

/** -1 for an object with no indices of its own. */
function lengthOf(object: object): number {
  if (Array.isArray(object) || types.isStringObject(object)) return object.length;
  if (!types.isTypedArray(object)) return -1;
  return Reflect.get(Object.getPrototypeOf(Uint8Array.prototype), "length", object);
}
