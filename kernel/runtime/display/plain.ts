import { inspect, stripVTControlCharacters, types } from "node:util";
import { plural } from "../../api/words";
import { describeError } from "../errors";
import { shorten } from "../shorten";

const MAX_TEXT = 20_000;
/** How many values are shown in all, however they are nested. */
const BUDGET = 2000;
const MAX_ITEMS = 100;
const MAX_DEPTH = 4;

/** A value as text, in time and space that hardly depend on its size. Never throws. */
export function plainText(value: unknown): string {
  try {
    return shorten(types.isNativeError(value) ? errorText(value) : within(BUDGET, value), MAX_TEXT);
  } catch (error) {
    return `[cannot be shown: ${describeError(error).evalue}]`;
  }
}

/** A value on one short line. */
export function inlineText(value: unknown, length: number): string {
  const text = types.isNativeError(value) ? String(value) : within(length, value);
  return shorten(text.replace(/\n\s*/g, " "), length);
}

function within(budget: number, value: unknown): string {
  const { depth, wide } = survey(value, budget);
  return inspect(wide ? narrow(value, depth) : value, {
    depth,
    maxArrayLength: MAX_ITEMS,
    maxStringLength: typeof value === "string" ? 5 * budget : budget / 2,
    breakLength: 100,
  });
}

function errorText(error: Error): string {
  const trace = stripVTControlCharacters(describeError(error).traceback.join("\n"));
  const fields = Object.keys(error).length ? `\n${plainText(head(error, MAX_ITEMS))}` : "";
  return trace + fields;
}

/** How deep the budget reaches, and whether an object on the way has too many keys to list. */
function survey(value: unknown, budget: number): { depth: number; wide: boolean } {
  let level = [value];
  let wide = false;
  for (let depth = 0; depth <= MAX_DEPTH; depth++) {
    const next: unknown[] = [];
    for (const item of level) {
      if (!isInspectable(item)) continue;
      const children = childrenOf(item);
      wide ||= children.length > MAX_ITEMS;
      next.push(...children);
      if (depth > 0 && next.length > budget) return { depth: depth - 1, wide };
    }
    budget -= next.length;
    level = next;
  }
  return { depth: MAX_DEPTH, wide };
}

/** At most `MAX_ITEMS` of a collection's, and one more of another object's if it has more. */
function childrenOf(object: object): unknown[] {
  if (types.isMap(object)) return Map.prototype.values.call(object).take(MAX_ITEMS).toArray();
  if (types.isSet(object)) return Set.prototype.values.call(object).take(MAX_ITEMS).toArray();
  const keys =
    Array.isArray(object) || types.isTypedArray(object)
      ? Array.from({ length: Math.min(object.length, MAX_ITEMS) }, (_, i) => i)
      : Object.keys(object).slice(0, MAX_ITEMS + 1);
  return keys.map((key) => Object.getOwnPropertyDescriptor(object, key)?.value);
}

/** A copy in which plain objects keep only their first keys, since `inspect` would list them all. */
function narrow(value: unknown, depth: number): unknown {
  if (depth < 0 || !isInspectable(value) || inspect.custom in value) return value;
  const prototype = Object.getPrototypeOf(value);
  const isArray = Array.isArray(value) && prototype === Array.prototype;
  if (!isArray && prototype !== Object.prototype && prototype !== null) return value;
  const copy = isArray ? value.slice(0, MAX_ITEMS) : head(value, MAX_ITEMS);
  for (const [key, slot] of Object.entries(Object.getOwnPropertyDescriptors(copy))) {
    if (slot.writable) Reflect.set(copy, key, narrow(slot.value, depth - 1));
  }
  return isArray ? Object.assign(copy, { length: value.length }) : copy;
}

function head(object: object, count: number): object {
  const keys = Object.keys(object);
  const copy = {};
  for (const key of keys.slice(0, count)) {
    Object.defineProperty(copy, key, Object.getOwnPropertyDescriptor(object, key)!);
  }
  const rest = { [inspect.custom]: () => plural(keys.length - count, "more key") };
  return keys.length > count ? Object.assign(copy, { "…": rest }) : copy;
}

function isInspectable(value: unknown): value is object {
  return typeof value === "object" && value !== null && !types.isProxy(value);
}
