/** Reads the arguments of a debug request. Each function throws an error that names the one at fault. */
import { isAbsolute } from "node:path";
import { isDictionary } from "../../api/values";
import type { Breakpoint, DebugConfiguration } from "../../channel/debug";
import type { Json } from "../../channel/messages";

/** The choices under "Pause on exceptions". */
export const EXCEPTION_FILTERS = [
  { filter: "raised", label: "Raised Exceptions", description: "Stop wherever one is thrown." },
  { filter: "uncaught", label: "Uncaught Exceptions", description: "Stop if nothing catches it." },
];

/** An argument that must be text. */
export function text(args: Json, name: string): string {
  const value = args[name];
  if (typeof value !== "string") throw new TypeError(`${name} must be text.`);
  return value;
}

/** An argument that must be a whole number. */
export function integer(args: Json, name: string, least = 0): number {
  const value = args[name];
  if (!Number.isSafeInteger(value) || (value as number) < least) {
    throw new TypeError(`${name} must be a whole number, from ${least} up.`);
  }
  return value as number;
}

/** An argument that may be missing or null. */
export function optional<T>(
  read: (args: Json, name: string) => T,
  args: Json,
  name: string,
): T | undefined {
  return args[name] == null ? undefined : read(args, name);
}

/** The path in the `source` argument. */
export function sourcePath({ source }: Json): string {
  const path = isDictionary(source) ? source.path : undefined;
  if (typeof path === "string" && isAbsolute(path)) return path;
  throw new TypeError("source.path must be the absolute path of a file, or come from dumpCell.");
}

/** The `breakpoints` argument. */
export function breakpoints(args: Json): Breakpoint[] {
  return list(args, "breakpoints").map((given) => {
    if (!isDictionary(given)) throw new TypeError("A breakpoint must be an object with a line.");
    const unknown = ["hitCondition", "logMessage"].find((name) => given[name]);
    if (unknown) throw new TypeError(`A breakpoint takes a condition, but no ${unknown}.`);
    const condition = optional(text, given, "condition")?.trim();
    return { line: integer(given, "line", 1), ...(condition && { condition }) };
  });
}

/** The widest choice in the `filters` argument. */
export function exceptions(args: Json): DebugConfiguration["exceptions"] {
  const filters = list(args, "filters");
  const known: unknown[] = EXCEPTION_FILTERS.map(({ filter }) => filter);
  for (const filter of filters) {
    if (known.includes(filter)) continue;
    throw new TypeError(`A filter is ${known.join(" or ")}, not ${JSON.stringify(filter)}.`);
  }
  if (filters.includes("raised")) return "all";
  return filters.length > 0 ? "uncaught" : "none";
}

function list(args: Json, name: string): unknown[] {
  const value = args[name] ?? [];
  if (!Array.isArray(value)) throw new TypeError(`${name} must be a list.`);
  return value;
}
