/**
 * A package's settings are what a cell changes through an import, as in `parser.use(plugin)` or
 * `client.defaults.timeout = 5`. They may hold functions and instances, so this also tells whether they can be saved whole.
 */
import { types } from "node:util";
import { CapturedVariable, knownVariables } from "../functions/captured-variables";
import { sourceOf } from "../functions/closures";
import { cellMembers } from "../functions/compiler-hooks";
import { lookUp } from "../functions/library-variables";
import { kindOf } from "../kinds";
import { addressOf, constantsAround, isInternal, places } from "../libraries/addresses";
import { definitionOf, originOf } from "../libraries/origins";
import { constructorOf, prototypeInfoOf } from "../libraries/prototype-info";
import { placeOf } from "../libraries/search";
import { isClassLike } from "../libraries/survey";
import { isObject } from "../special-objects";
import { isWasmObject, rawText } from "../v8/natives";
import { wasmParts } from "../wasm/parts";

const NAME_OF_SETTINGS = /(defaults|settings|options|config)$/i;
const METHOD_CALL = /(?<![\w$.])([\w$]+)\.[\w$]+\(/g;

/** A longer function does work of its own, and is no front for an instance. */
const LONGEST_FRONT = 400;

/** Anything with more values than this is a cache or a table. */
const MOST_VALUES = 2000;
const LONGEST_LIST = 16;

/** The keys under which an imported function, or an object of functions, shows its settings. */
export function settingKeysOf(holder: object): string[] {
  if (types.isModuleNamespaceObject(holder)) return [];
  return Object.keys(holder).filter((key) => {
    const { writable, value } = Reflect.getOwnPropertyDescriptor(holder, key)!;
    if (!writable || typeof value !== "object" || value === null || types.isProxy(value))
      return false;
    return NAME_OF_SETTINGS.test(key) || isShortList(value);
  });
}

/** An empty list, or one of objects, is likelier to be a registry that modules fill as they load. */
function isShortList(value: object): boolean {
  if (!Array.isArray(value) || value.length === 0 || value.length > LONGEST_LIST) return false;
  return Object.values(Object.getOwnPropertyDescriptors(value)).every(
    (element) => "value" in element && !isObject(element.value),
  );
}

/** Whether the value's class is one that a package exports. */
export function isOfPublicClass(value: unknown): value is object {
  if (typeof value !== "object" || value === null || types.isProxy(value)) return false;
  const prototype = Reflect.getPrototypeOf(value);
  const type = prototype && !types.isProxy(prototype) && constructorOf(prototype);
  const place = type ? placeOf(type) : undefined;
  return place?.root.root.startsWith("file:") === true && !isInternal(addressOf(place).path);
}

/** The constants that a function hands its work to, as in `parse = (text) => shared.parse(text)`, by name. */
export function instancesBehind(fn: object): [name: string, instance: object][] {
  const text = rawText(fn);
  if (text.length > LONGEST_FRONT || isClassLike(fn)) return [];
  const names = new Set(Array.from(text.matchAll(METHOD_CALL), ([, name]) => name));
  return [...names].flatMap((name): [string, object][] => {
    const value = lookUp(constantsAround(fn), name);
    if (!isOfPublicClass(value)) return [];
    const capture = definitionOf(fn)?.captures.find((found) => found.name === name);
    return capture && !capture.isMutable ? [[name, value]] : [];
  });
}

/**
 * Whether a value is small, and all that the package put in it can be made again. If not, saving it
 * would name an import whose settings no cell may ever change.
 */
export function canBeSavedWhole(value: unknown): boolean {
  const found = new Set([value]);
  let room = MOST_VALUES;
  for (const each of found) {
    const parts = partsOf(each, room);
    if (!parts || (room -= parts.length) < 0) return false;
    for (const part of parts) if (isObject(part) || typeof part === "symbol") found.add(part);
  }
  return true;
}

/** What is saved with a value. Undefined if it cannot be copied, or has more than `most` parts. */
function partsOf(value: unknown, most: number): unknown[] | undefined {
  if (typeof value === "symbol")
    return Symbol.keyFor(value) !== undefined || places.has(value) ? [] : undefined;
  if (!isObject(value) || cellMembers.has(value)) return [];
  if (types.isProxy(value) || isWasmObject(value) || wasmParts.of(value)) return undefined;
  const place = placeOf(value);
  if (place && !place.isData) return [];
  if (CapturedVariable.is(value)) return [knownVariables.valueIn(value)];
  if (typeof value === "function") return partsOfFunction(value);
  const kind = kindOf(value)?.[0];
  if (!kind || !/^(object|array|map|set|regexp|date)$/.test(kind)) return undefined;
  const { isLive, codec, reason, privates, stores } = prototypeInfoOf(value);
  if (isLive || codec || reason || privates || stores.length > 0) return undefined;
  if (Array.isArray(value) && value.length > most) return undefined;
  const keys = Reflect.ownKeys(value);
  if (keys.length > most) return undefined;
  const entries = types.isMap(value)
    ? Map.prototype.entries.call(value)
    : types.isSet(value)
      ? Set.prototype.entries.call(value)
      : [].values();
  const prototype = Reflect.getPrototypeOf(value);
  const type = prototype && constructorOf(prototype);
  return [
    type ?? prototype,
    ...Array.from(entries.take(most)).flat(),
    ...keys.flatMap((key) => {
      const { value: member, get, set } = Reflect.getOwnPropertyDescriptor(value, key)!;
      return (get ?? set) ? [get, set] : [member];
    }),
  ];
}

/** What a cell's function captures is the user's, and is named like anything else if it must be. */
function partsOfFunction(fn: object): unknown[] | undefined {
  if (sourceOf(fn)) return [];
  const origin = originOf(fn);
  if (origin.type === "library") return [];
  if (origin.type === "bound") return origin.slots;
  return origin.type === "source" && !origin.header.obstacle ? origin.captured : undefined;
}
