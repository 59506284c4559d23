/** Private state: `#fields`, and a library's weak tables keyed by the object. */
import { types } from "node:util";
import type { PrivateStateRecord } from "../format/record";
import { addPrivateMembers } from "./private-members";
import { readPrivateFields, writePrivateFields } from "../v8/inspector";
import { type CellClass, cellClasses, type Constructor } from "../functions/compiler-hooks";
import { addLibraryMembers } from "./library-members";
import type { PrototypeInfo } from "../libraries/prototype-info";

export interface PrivateState extends Omit<PrivateStateRecord, "values"> {
  read(object: object): unknown[];
}

type Table = WeakMap<object, unknown>;

const [map, set] = [WeakMap.prototype, WeakSet.prototype];

/** In the order that a new object must get them. Objects with one hidden class have the same ones. */
export function privateStateOf(
  object: object,
  inherited: PrototypeInfo | undefined,
  branded: readonly CellClass[],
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
  for (const table of inherited?.tables ?? []) {
    vaults.push({ type: "table", owner: table, read: (from) => entryIn(table, from) });
  }
  return vaults;
}

function entryIn(table: Table | WeakSet<object>, key: object): unknown[] {
  if (!types.isWeakMap(table)) return set.has.call(table, key) ? [true] : [];
  return map.has.call(table, key) ? [map.get.call(table, key)] : [];
}

/** Makes an object that has the private members of these owners. `plain` makes one that has none. */
export function createWithPrivateMembers(
  owners: Omit<PrivateStateRecord, "values">[],
  plain: () => object,
): object {
  let object: object | undefined;
  for (const { type, owner } of owners) {
    if (type === "library") {
      if (!owner) throw new Error("it needs a class that its library does not expose");
      object = addLibraryMembers(owner as Constructor, plain);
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
  else if (type === "library") {
    const fields = values.flatMap((name, at): [string, unknown][] =>
      at % 2 ? [] : [[name as string, values[at + 1]]],
    );
    if (fields.length > 0) writePrivateFields(object, fields);
  } else if (types.isWeakMap(owner)) {
    if (values.length > 0) map.set.call(owner, object, values[0]);
    else map.delete.call(owner, object);
  } else if (types.isWeakSet(owner)) {
    if (values.length > 0) set.add.call(owner, object);
    else set.delete.call(owner, object);
  }
}
