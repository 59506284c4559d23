/**
 * A library may keep a note on a symbol of the user's, and need it to read one of its own instances:
 * that is how a hash map remembers the hash of a key. Such notes are saved with each value that holds
 * both. Notes on objects are in `weak-tables.ts`.
 */
import { types } from "node:util";
import type { Outline } from "../format/digest";
import type { PageTable } from "../format/page";
import type { Summary, LibraryNotes } from "../format/value";
import { claimSighted } from "../libraries/addresses";
import { placeOf } from "../libraries/search";
import { referenceTo, resolveReference } from "../libraries/references";
import type { Shape } from "../format/shape";
import { isObject } from "../special-objects";
import { isWasmObject, ownValue } from "../v8/natives";
import { readEntry, weakTables } from "./weak-tables";

const tablesByShape = new WeakMap<Shape, object[]>();

/** An object with no prototype is what serves as a table whose keys are symbols. */
export function isSymbolTable(value: unknown): value is object {
  if (typeof value !== "object" || value === null || types.isProxy(value)) return false;
  return (
    Reflect.getPrototypeOf(value) === null &&
    !types.isModuleNamespaceObject(value) &&
    !isWasmObject(value)
  );
}

/** Notes the tables around the library classes of objects with this shape. */
export function noteSymbolTables(shape: Shape, tables: object[]): void {
  if (tables.length > 0) tablesByShape.set(shape, tables);
}

/** Version 1 also has notes on objects, in a `WeakMap`. */
function readNote(table: object, key: unknown): unknown {
  if (types.isWeakMap(table)) return isObject(key) ? readEntry(table, key)[0] : undefined;
  return typeof key === "symbol" ? ownValue(table, key) : undefined;
}

function writeNote(table: object, key: unknown, note: unknown): void {
  if (types.isWeakMap(table)) weakTables.write(table, key as object, [note]);
  else Reflect.set(table, key as symbol, note);
}

/** A note that is an object is taken to be a cache. */
function isPlain(note: unknown): note is LibraryNotes["entries"][number][1] {
  return typeof note === "string" || typeof note === "boolean" || Number.isFinite(note);
}

export function findLibraryNotes(
  table: PageTable,
  { runs, shapes }: Outline,
): LibraryNotes[] | undefined {
  const notes = new Map(
    (shapes.some(({ kind }) => kind === "symbol") ? shapes : [])
      .flatMap((shape) => tablesByShape.get(shape) ?? [])
      .map((holder) => [holder, [] as LibraryNotes["entries"]]),
  );
  for (let at = 0; notes.size > 0 && at < runs.length; at += 2) {
    const { objects, base } = table.get(runs[at]);
    for (let index = runs[at] - base, end = index + runs[at + 1]; index < end; index++) {
      for (const [holder, entries] of notes) {
        const note = readNote(holder, objects[index]);
        if (isPlain(note)) entries.push([base + index, note]);
      }
    }
  }
  const ties: LibraryNotes[] = [];
  for (const [holder, entries] of notes) {
    if (entries.length > 0) claimSighted(holder);
    const place = entries.length > 0 ? placeOf(holder) : undefined;
    if (place) ties.push({ table: referenceTo(holder, place), entries });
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
      const holder = resolveReference(table).value as object;
      for (const [id, note] of entries) {
        const now = readNote(holder, objectAt(id));
        if (now === undefined) writeNote(holder, objectAt(id), note);
        else if (now !== note)
          return "it holds an object that a library has since marked differently";
      }
    }
    return undefined;
  } catch {
    return "it needs notes that a library keeps on its objects, which cannot be put back";
  }
}
