/**
 * A library may keep a note on an object of the user's in a `WeakMap`, and need it to read one of its
 * own instances: that is how a hash map remembers the hash of a key. Such notes are saved with each
 * value that holds both.
 */
import type { Outline } from "./format/digest";
import type { PageTable } from "./format/page";
import type { Summary, Tie } from "./format/value";
import { placeOf, referenceTo, resolveReference } from "./live/library";
import { tablesOf } from "./live/vaults";

const { get, has, set } = WeakMap.prototype;

export function findTies(table: PageTable, { runs, shapes }: Outline): Tie[] | undefined {
  const notes = new Map(shapes.flatMap(tablesOf).map((weak) => [weak, [] as Tie["entries"]]));
  for (let at = 0; notes.size > 0 && at < runs.length; at += 2) {
    const { objects, records, base } = table.get(runs[at]);
    for (let index = runs[at] - base, end = index + runs[at + 1]; index < end; index++) {
      // An instance's own entries are in its record, and a library's own objects keep theirs.
      const { vaults, kind } = records.shapes[index]!;
      if (vaults || kind === "library") continue;
      for (const [weak, entries] of notes) {
        const key = objects[index] as object;
        if (has.call(weak, key)) entries.push([base + index, get.call(weak, key)]);
      }
    }
  }
  const ties: Tie[] = [];
  for (const [weak, entries] of notes) {
    // A note that is an object is taken to be a cache.
    const plain = entries.filter(
      ([, note]) => typeof note === "string" || typeof note === "boolean" || Number.isFinite(note),
    );
    const place = plain.length > 0 ? placeOf(weak) : undefined;
    if (place) ties.push({ table: referenceTo(weak, place), entries: plain });
  }
  return ties.length > 0 ? ties : undefined;
}

/** Gives rebuilt objects their notes. Returns a flaw if it cannot. */
export function restoreTies(
  { ties = [] }: Summary,
  objectAt: (id: number) => unknown,
): string | undefined {
  try {
    for (const { table, entries } of ties) {
      const weak = resolveReference(table).value;
      for (const [id, note] of entries) {
        const key = objectAt(id) as object;
        if (!has.call(weak, key)) set.call(weak, key, note);
        else if (get.call(weak, key) !== note)
          return "it holds an object that a library has since marked differently";
      }
    }
    return undefined;
  } catch {
    return "it needs notes that a library keeps on its objects, which cannot be put back";
  }
}
