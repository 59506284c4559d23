import { inspect, types } from "node:util";
import type { Fields } from "../../../api";
import { shorten } from "../../shorten";

const MAX_FIELDS = 40;
const MAX_TEXT = 80;

function fieldOf(value: unknown): Fields[string] {
  if (value === undefined || value === null) return null;
  if (typeof value === "boolean" || Number.isFinite(value)) return value as boolean | number;
  if (typeof value === "string") return shorten(value, MAX_TEXT);
  if (typeof value === "function" && value.name) return String(value.name);
  const options = { depth: 1, maxArrayLength: 8, breakLength: Infinity, compact: true };
  return shorten(inspect(value, { ...options, customInspect: false }), MAX_TEXT);
}

/** A point or a result as columns: one for each property of a record, else one that is called `name`. */
export function fieldsOf(value: unknown, name: string): Fields {
  if (value === undefined) return {};
  const isRecord =
    !types.isProxy(value) && Object.prototype.toString.call(value) === "[object Object]";
  if (!isRecord) return { [name]: fieldOf(value) };
  const keys = Object.keys(value as object).slice(0, MAX_FIELDS);
  const own = (key: string): unknown => Object.getOwnPropertyDescriptor(value, key)?.value;
  return Object.fromEntries(keys.map((key) => [key, fieldOf(own(key))]));
}
