/** Private state: `#fields`, a library's weak tables keyed by the object, and what a built-in codec reads. */
import type { PrivateStateRecord } from "../format/record";
import { addPrivateMembers } from "./private-members";
import { readPrivateFields, writePrivateFields } from "../v8/inspector";
import { type CellClass, cellClasses, type Constructor } from "../functions/compiler-hooks";
import { liveResourceIn } from "../libraries/live-resources";
import { readStoreEntry } from "../module-state/keyed-stores";
import { isWeakTable, readEntry, type WeakTable, weakTables } from "../module-state/weak-tables";
import { rawText } from "../v8/natives";
import { addLibraryMembers } from "./library-members";
import type { PrototypeInfo } from "../libraries/prototype-info";

export interface PrivateState extends Omit<PrivateStateRecord, "values"> {
  read(object: object): unknown[];
}

/** In the order that a new object must get them. Objects with one hidden class have the same ones, unless they are special. */
export function privateStateOf(
  object: object,
  inherited: PrototypeInfo | undefined,
  branded: readonly CellClass[],
  withNotes: boolean,
): PrivateState[] {
  const vaults: PrivateState[] = [];
  if (inherited?.privates) {
    const { type, names } = inherited.privates;
    const read = (from: object): unknown[] =>
      readPrivateFields(from)
        .filter(([name]) => names.has(name))
        .flat();
    vaults.push({ type: "library", owner: type, read });
  }
  for (const { type, has, fields } of branded) {
    if (has?.(object))
      vaults.push({ type: "fields", owner: type, read: (from) => fields?.(from) ?? [] });
  }
  const statics = cellClasses.get(object)?.statics;
  if (statics) vaults.push({ type: "statics", owner: undefined, read: statics });
  else if (
    typeof object === "function" &&
    !cellClasses.has(object) &&
    /^class\b.*\bstatic\s+#/s.test(rawText(object))
  )
    vaults.push({
      type: "library-statics",
      owner: undefined,
      read: (from) => readPrivateFields(from).flat(),
    });
  for (const table of new Set([
    ...(inherited?.tables ?? []),
    ...(withNotes ? tablesHolding(object, inherited) : []),
  ]))
    vaults.push({ type: "table", owner: table, read: (from) => readEntry(table, from) });
  for (const store of inherited?.stores ?? [])
    vaults.push({ type: "store", owner: store.store, read: (from) => readStoreEntry(store, from) });
  for (const { id, codec, modules } of inherited?.stateCodecs ?? []) {
    const read = (from: object): unknown[] => [
      modules.length,
      ...modules,
      ...codec.read(from as never),
    ];
    vaults.push({ type: "codec", owner: id, read });
  }
  return vaults;
}

/** What a library notes on an object of the user's may be a cache, so that must not cost the object its exactness. */
function tablesHolding(object: object, inherited: PrototypeInfo | undefined): WeakTable[] {
  const tables = weakTables.holding(object);
  if (tables.length === 0 || !/^(Object|Array)$/.test(inherited?.name ?? "")) return tables;
  return tables.filter((table) => liveResourceIn(readEntry(table, object)[0]) === undefined);
}

/** Makes an object that has the private members of these owners. `plain` makes one that has none. */
export function createWithPrivateMembers(
  owners: Omit<PrivateStateRecord, "values">[],
  plain: () => object,
  isCallable: boolean,
): object {
  let object: object | undefined;
  for (const { type, owner } of owners) {
    if (type === "library") {
      if (!owner) throw new Error("it needs a class that its library does not expose");
      object = addLibraryMembers(owner as Constructor, plain, isCallable);
    }
    if (type !== "fields") continue;
    const found = cellClasses.get(owner as object);
    if (!found) throw new Error("it is an instance of a class that is lost");
    if (!found.derived && object)
      throw new Error("it has the private members of two unrelated classes");
    object = addPrivateMembers(found, found.derived ? (object ?? plain()) : undefined);
  }
  return object ?? plain();
}

export function writePrivateState(
  object: object,
  { type, owner, values }: PrivateStateRecord,
): void {
  if (type === "fields") cellClasses.get(owner as object)?.fields?.(object, values);
  else if (type === "statics") cellClasses.get(object)?.statics?.(object, values);
  else if (type === "library" || type === "library-statics") {
    const fields = values.flatMap((name, at): [string, unknown][] =>
      at % 2 ? [] : [[name as string, values[at + 1]]],
    );
    if (fields.length > 0) writePrivateFields(object, fields);
  } else if (isWeakTable(owner)) weakTables.write(owner, object, values);
}

/** Takes an object out of the tables that it has entered since its record was made. */
export function leaveOtherTables(object: object, kept: readonly PrivateStateRecord[]): void {
  for (const table of weakTables.holding(object)) {
    const isSaved = kept.some(({ owner }) => owner === table);
    if (!isSaved && liveResourceIn(readEntry(table, object)[0]) === undefined)
      weakTables.write(table, object, []);
  }
}
