/**
 * Keeps track of the entries in libraries' `WeakMap`s and `WeakSet`s. Such an entry is a part of its
 * key's state that the key does not show, so it is saved with the key.
 */
import { getCallSites, types } from "node:util";
import { packageCodecs } from "../codecs/registry";
import { original } from "../kinds/kind";
import { isObject, specialObjects } from "../special-objects";
import { internalSlots } from "../v8/inspector";

export type WeakTable = WeakMap<object, unknown> | WeakSet<object>;

const [get, set, has, remove] = ["get", "set", "has", "delete"].map((key) =>
  original(WeakMap.prototype, key),
);
const [add, contains, discard] = ["add", "has", "delete"].map((key) =>
  original(WeakSet.prototype, key),
);

/** Past this many new keys between two captures, the next one examines every object. */
const MOST_NEW_KEYS = 100_000;

/** A loop may make a table at every turn, so between two captures only this many are all traced. */
const MOST_TRACED = 256;

/** The frames of the kernel's between a call of `set` or `add` and `getCallSites`. */
const OWN_FRAMES = 3;

/** The entry as a list of no value or one. */
export function readEntry(table: WeakTable, key: object): unknown[] {
  if (!types.isWeakMap(table)) return contains(table, key) ? [true] : [];
  return has(table, key) ? [get(table, key)] : [];
}

class WeakTables {
  /** How many modules are loading. What one puts in tables then is its own. */
  loads = 0;
  /** True for a table that is watched, false for any other that has been written to. */
  readonly #known = new WeakMap<WeakTable, boolean>();
  readonly #byKey = new WeakMap<object, WeakTable[]>();
  readonly #unlisted: WeakTable[] = [];
  readonly #scripts = new Map<string, "new" | "surveyed">();
  #newKeys: object[] | undefined = [];
  #strangers = 0;

  /** Call before any library loads. Nothing else tells which tables hold an object. */
  install(): void {
    const note = (table: WeakTable, key: unknown): void => {
      const isWatched = get(this.#known, table);
      if (isWatched) this.#noteKey(table, key);
      else if (isWatched === undefined && this.loads === 0) this.#noteStranger(table);
    };
    const methods = {
      set(this: WeakTable, key: unknown, value: unknown): unknown {
        set(this, key, value);
        note(this, key);
        return this;
      },
      add(this: WeakTable, value: unknown): unknown {
        add(this, value);
        note(this, value);
        return this;
      },
    };
    Object.defineProperty(WeakMap.prototype, "set", { value: methods.set });
    Object.defineProperty(WeakSet.prototype, "add", { value: methods.add });
  }

  /** For a table that has been found in the module at `url`. */
  watch(table: WeakTable, url: string): void {
    if (get(this.#known, table) || !url.startsWith("file:") || packageCodecs.keepsTablesOf(url))
      return;
    set(this.#known, table, true);
    this.#unlisted.push(table);
  }

  /** Gives an object the entry that `readEntry` read. */
  write(table: WeakTable, key: object, entry: readonly unknown[]): void {
    const isMap = types.isWeakMap(table);
    if (entry.length === 0) return void (isMap ? remove : discard)(table, key);
    (isMap ? set : add)(table, key, entry[0]);
    if (get(this.#known, table)) this.#index(table, key);
  }

  /** The watched tables that have an entry for an object. */
  holding(key: object): WeakTable[] {
    return ((get(this.#byKey, key) ?? []) as WeakTable[]).filter(
      (table) => readEntry(table, key).length > 0,
    );
  }

  /** The scripts that have written to a table which is not watched, each once. */
  takeScripts(): string[] {
    this.#strangers = 0;
    const scripts = [...this.#scripts]
      .filter(([, state]) => state === "new")
      .map(([script]) => script);
    for (const script of scripts) this.#scripts.set(script, "surveyed");
    return scripts;
  }

  /** The objects that have gained an entry since the last call. Undefined if they were too many to list. */
  takeNewKeys(): object[] | undefined {
    for (const table of this.#unlisted.splice(0)) {
      const entries = (internalSlots(table, "Entries")[0] ?? []) as {
        key?: unknown;
        value: unknown;
      }[];
      for (const entry of Array.from(entries))
        this.#noteKey(table, types.isWeakMap(table) ? entry.key : entry.value);
    }
    const keys = this.#newKeys;
    this.#newKeys = [];
    return keys;
  }

  /** Returns whether the entry is new. */
  #index(table: WeakTable, key: object): boolean {
    const tables = (get(this.#byKey, key) ?? []) as WeakTable[];
    if (tables.includes(table)) return false;
    set(this.#byKey, key, [...tables, table]);
    add(specialObjects, key);
    return true;
  }

  #noteKey(table: WeakTable, key: unknown): void {
    if (!isObject(key) || !this.#index(table, key)) return;
    if (this.#newKeys && this.#newKeys.push(key) > MOST_NEW_KEYS) this.#newKeys = undefined;
  }

  /** Notes the scripts on the stack, one of which may lead to the table. */
  #noteStranger(table: WeakTable): void {
    set(this.#known, table, false);
    const count = ++this.#strangers;
    if (count > MOST_TRACED && count % MOST_TRACED !== 0) return;
    const callers = getCallSites(OWN_FRAMES + 3)
      .slice(OWN_FRAMES)
      .map(({ scriptName }) => scriptName);
    if (callers[0] === __filename) return;
    for (const script of callers) {
      const isFile = /^(file:|\/|\w:\\)/.test(script) && script !== __filename;
      if (isFile && !this.#scripts.has(script)) this.#scripts.set(script, "new");
    }
  }
}

/** One for the process, as `WeakMap.prototype` is. */
export const weakTables = new WeakTables();

export function isWeakTable(value: unknown): value is WeakTable {
  return types.isWeakMap(value) || types.isWeakSet(value);
}
