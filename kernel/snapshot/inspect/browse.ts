/** Pages through a saved value as a tree. */
import type { Browsed, Key, Step, ValueInfo } from "../../api";
import { contentsOf, piecesOf, TEXT_PIECE } from "./contents";
import { type Entries, entriesOf, keyAt, NO_ENTRIES } from "./entries";
import type { SavedValue } from "./saved-value";

/** How many entries are listed unless the caller says. */
export const DEFAULT_LIMIT = 100;

/** A range of entries. */
export interface Range {
  offset?: number;
  limit?: number;
}

/** The positions in a range that are below `size`. */
export function positionsIn({ offset = 0, limit = DEFAULT_LIMIT }: Range, size: number): number[] {
  return Array.from({ length: Math.min(limit, size - offset) }, (_, at) => offset + at);
}

/** A value's elements and then its properties, as one run. */
export function allEntries(saved: SavedValue, value: unknown): Entries {
  const contents = contentsOf(saved, value);
  if (!contents) return piecesOf(saved, value);
  const { elements, named } = contents;
  if (named.size === 0 || elements === NO_ENTRIES) return named.size === 0 ? elements : named;
  return entriesOf(
    elements.form,
    elements.size + named.size,
    (at) => (at < elements.size ? elements.value(at) : named.value(at - elements.size)),
    (at) => (at < elements.size ? elements.key(at) : named.key(at - elements.size)),
  );
}

export function infoOf(saved: SavedValue, value: unknown): ValueInfo {
  return { ...saved.describe(value), size: allEntries(saved, value).size };
}

function positionOf(saved: SavedValue, entries: Entries, key: Key): number {
  const guess = entries.form === "text" ? Number(key) / TEXT_PIECE : Number(key);
  const isMap = entries.form === "map";
  const matches = (at: number): boolean =>
    isMap ? keyAt(saved, entries, at) === key : String(entries.key(at)) === String(key);
  if (Number.isInteger(guess) && guess >= 0 && guess < entries.size && matches(guess)) return guess;
  for (let at = entries.size - 1; at >= 0; at--) {
    // In a list only the properties, which come last, are left to look at.
    if (/^(list|numbers|text)$/.test(entries.form) && typeof entries.key(at) === "number") break;
    if (matches(at)) return at;
  }
  return -1;
}

/** The value at the end of a path. Throws, naming the step, if it leads nowhere. */
export function follow(saved: SavedValue, name: string, path: readonly Step[]): unknown {
  let [value, where] = [saved.root, name];
  for (const step of path) {
    const entries = allEntries(saved, value);
    const at = typeof step === "object" ? step.at : positionOf(saved, entries, step);
    if (at < 0 || at >= entries.size) {
      const missing = typeof step === "object" ? `at position ${step.at}` : JSON.stringify(step);
      throw new Error(`${where} has no entry ${missing.slice(0, 200)}.`);
    }
    value = entries.value(at);
    where += accessorOf(saved, entries, at);
  }
  return value;
}

/** The code that leads from a value to one of its entries, such as `.rate`, `[7]` or `.get("ada")`. */
export function accessorOf(saved: SavedValue, entries: Entries, at: number): string {
  const key = entries.key(at);
  if (entries.form === "map") return `.get(${saved.describe(key).preview})`;
  const isName = typeof key === "string" && /^#?[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(key);
  return isName ? `.${key}` : `[${saved.describe(key).preview}]`;
}

/** A range of the entries of `value`. */
export function browse(saved: SavedValue, value: unknown, range: Range): Omit<Browsed, "tabular"> {
  const entries = allEntries(saved, value);
  return {
    total: entries.size,
    entries: positionsIn(range, entries.size).map((at) => ({
      key: keyAt(saved, entries, at),
      ...infoOf(saved, entries.value(at)),
    })),
    value: { ...saved.describe(value), size: entries.size },
  };
}
