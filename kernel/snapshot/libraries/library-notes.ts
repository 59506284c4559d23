/**
 * A library may keep a note on an object of the user's, and need it to read one of its own
 * instances: that is how a hash map remembers the hash of a key. Such notes are saved with each value
 * that holds both.
 */
import type { Outline } from "../format/digest";
import type { PageTable } from "../format/page";
import type { Summary, LibraryNotes } from "../format/value";
import { claimSighted } from "./addresses";
import { placeOf } from "./search";
import { referenceTo, resolveReference } from "./references";
import { readNote, registriesOf, writeNote } from "./weak-tables";

/** A note that is an object is taken to be a cache. */
function isPlain(note: unknown): note is LibraryNotes["entries"][number][1] {
  return typeof note === "string" || typeof note === "boolean" || Number.isFinite(note);
}

export function findLibraryNotes(
  table: PageTable,
  { runs, shapes }: Outline,
): LibraryNotes[] | undefined {
  const notes = new Map(
    shapes.flatMap(registriesOf).map((registry) => [registry, [] as LibraryNotes["entries"]]),
  );
  for (let at = 0; notes.size > 0 && at < runs.length; at += 2) {
    const { objects, records, base } = table.get(runs[at]);
    for (let index = runs[at] - base, end = index + runs[at + 1]; index < end; index++) {
      // A library's own instance has its entries in its record.
      const own = registriesOf(records.shapes[index]!);
      for (const [registry, entries] of notes) {
        const note = own.includes(registry) ? undefined : readNote(registry, objects[index]);
        if (isPlain(note)) entries.push([base + index, note]);
      }
    }
  }
  const ties: LibraryNotes[] = [];
  for (const [registry, entries] of notes) {
    if (entries.length > 0) claimSighted(registry);
    const place = entries.length > 0 ? placeOf(registry) : undefined;
    if (place) ties.push({ table: referenceTo(registry, place), entries });
  }
  return ties.length > 0 ? ties : undefined;
}

/** Gives rebuilt objects their notes. Returns a flaw if it cannot. */
export function restoreLibraryNotes(
  { ties = [] }: Summary,
  objectAt: (id: number) => unknown,
): string | undefined {
  try {
    for (const { table, entries } of ties) {
      const registry = resolveReference(table).value as object;
      for (const [id, note] of entries) {
        const now = readNote(registry, objectAt(id));
        if (now === undefined) writeNote(registry, objectAt(id), note);
        else if (now !== note)
          return "it holds an object that a library has since marked differently";
      }
    }
    return undefined;
  } catch {
    return "it needs notes that a library keeps on its objects, which cannot be put back";
  }
}
