/** Looks into values for the variables panel. No getter, trap or other code of the user's runs. */
import { inspect, types } from "node:util";
import { withoutAliases } from "../../compile";
import { isObject } from "../../snapshot";
import { internalSlots, namedKeys, readPrivateFields } from "../../snapshot/v8/inspector";
import { shorten } from "../shorten";

/** A part of a value. */
export interface Member {
  name: string;
  value: unknown;
  /** Missing if it cannot be assigned. */
  set?(value: unknown): boolean;
}

/** The members of a value, which may be too many to make at once. */
export interface Members {
  length: number;
  slice(start: number, end: number): Member[];
}

/** Stands for a property whose getter is not called. */
const GETTER = Symbol("(getter)");

const PREVIEWED = 6;
const MAX_STRING = 200;
const typedLength = Reflect.getOwnPropertyDescriptor(
  Reflect.getPrototypeOf(Int8Array.prototype)!,
  "length",
)!.get!;

/** The name of a value's class, or its `typeof`. */
export function typeOf(value: unknown): string {
  if (!isObject(value)) return value === null ? "null" : typeof value;
  if (types.isProxy(value)) return "Proxy";
  if (typeof value === "function") return "function";
  const type = dataOf(value, "constructor");
  const name = isObject(type) && dataOf(type, "name");
  return typeof name === "string" && name ? withoutAliases(name) : "Object";
}

/** A value on one short line. A `nested` object shows only its kind. */
export function preview(value: unknown, nested = false): string {
  if (value === GETTER) return GETTER.description!;
  if (typeof value === "string") return JSON.stringify(shorten(value, nested ? 30 : MAX_STRING));
  if (!isObject(value)) return inspect(value);
  const type = typeOf(value);
  if (types.isProxy(value)) return type;
  if (typeof value === "function") return `ƒ ${String(dataOf(value, "name") || "(anonymous)")}`;
  if (types.isDate(value)) return inspect(new Date(Date.prototype.getTime.call(value)));
  if (types.isRegExp(value)) return inspect(new RegExp(value));
  if (types.isNativeError(value)) {
    const message = dataOf(value, "message");
    const shown = typeof message === "string" ? shorten(withoutAliases(message), MAX_STRING) : "";
    return shown ? `${type}: ${shown}` : type;
  }
  const items = itemsOf(value);
  if (nested) return items ? `${type}(${items.length})` : type === "Object" ? "{…}" : type;
  const members = items ?? propertiesOf(value, Object.keys(value));
  // Its state, if it has any, is private.
  if (!items && members.length === 0 && type !== "Object") return type;
  const isList = items !== undefined && !types.isMap(value);
  const parts = members
    .slice(0, PREVIEWED)
    .map(({ name, value }) => (isList ? "" : `${name}: `) + preview(value, true));
  const body = [...parts, ...(members.length > PREVIEWED ? ["…"] : [])].join(", ");
  const title = items ? `${type}(${items.length}) ` : type === "Object" ? "" : `${type} `;
  return title + (isList ? `[${body}]` : `{${body}}`);
}

/** Items first, then properties, private fields, and what a promise or a proxy holds. */
export function membersOf(object: object): Members {
  if (types.isProxy(object)) return slotsOf(object, "Target", "Handler");
  const items = itemsOf(object);
  const symbols = Object.getOwnPropertySymbols(object);
  const names = items
    ? namedKeys(object).filter((name) => Object.hasOwn(object, name))
    : Object.getOwnPropertyNames(object);
  const parts = [
    items ?? [],
    propertiesOf(object, [...names.filter((name) => !items || name !== "length"), ...symbols]),
    readPrivateFields(object)
      .filter(([name]) => !name.startsWith("#__tm"))
      .map(([name, value]) => ({ name, value })),
    types.isPromise(object) ? slotsOf(object, "PromiseState", "PromiseResult") : [],
  ];
  return {
    length: parts.reduce((sum, part) => sum + part.length, 0),
    slice: (start, end) =>
      parts.flatMap((part) => {
        const members = part.slice(Math.max(start, 0), Math.max(end, 0));
        [start, end] = [start - part.length, end - part.length];
        return members;
      }),
  };
}

/** The items of an array, a typed array, a map or a set. */
function itemsOf(object: object): Members | undefined {
  if (Array.isArray(object) || types.isTypedArray(object)) {
    const length: number = Array.isArray(object) ? object.length : typedLength.call(object);
    const slice = (start: number, end: number): Member[] =>
      Array.from({ length: Math.min(end, length) - start }, (_, at) =>
        propertyOf(object, start + at),
      );
    return { length, slice };
  }
  if (!types.isMap(object) && !types.isSet(object)) return undefined;
  const map = types.isMap(object) ? object : undefined;
  const prototype = (map ? Map : Set).prototype as Map<unknown, unknown>;
  const toMember = ([key, value]: [unknown, unknown], at: number): Member => {
    if (!map) return { name: String(at), value };
    const set = (value: unknown): boolean => !!prototype.set.call(map, key, value);
    return { name: preview(key, true) + (isObject(key) ? ` (${at})` : ""), value, set };
  };
  return {
    length: Reflect.get(prototype, "size", object),
    slice: (start, end) =>
      prototype.entries
        .call(object)
        .take(end)
        .drop(start)
        .map((entry, at) => toMember(entry, start + at))
        .toArray(),
  };
}

function propertiesOf(object: object, keys: PropertyKey[]): Members {
  return {
    length: keys.length,
    slice: (start, end) => keys.slice(start, end).map((key) => propertyOf(object, key)),
  };
}

function propertyOf(object: object, key: PropertyKey): Member {
  const { get, value, writable } = Reflect.getOwnPropertyDescriptor(object, key) ?? {};
  const set = (value: unknown): boolean => Reflect.defineProperty(object, key, { value });
  return { name: String(key), value: get ? GETTER : value, set: writable ? set : undefined };
}

function slotsOf(object: object, ...names: string[]): Member[] {
  return internalSlots(object, ...names).map((value, at) => ({ name: `[[${names[at]}]]`, value }));
}

/** A property's value, its own or inherited, unless a getter or a proxy is in the way. */
function dataOf(object: object, key: string): unknown {
  for (let at: object | null = object; at && !types.isProxy(at); at = Reflect.getPrototypeOf(at)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(at, key);
    if (descriptor) return descriptor.value;
  }
  return undefined;
}
