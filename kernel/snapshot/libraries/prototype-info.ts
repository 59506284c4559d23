/** What an object's prototypes tell about state that its properties do not show. */
import { types } from "node:util";
import { oneOff } from "../capture/clock";
import { type Active, classCodecs, packageCodecs } from "../codecs/registry";
import type { ClassCodec, NativeCodec, StateCodec } from "../codecs/types";
import { sourceOf } from "../functions/closures";
import { cellMembers, type Constructor } from "../functions/compiler-hooks";
import { platformClassOf } from "../kinds/platform-classes";
import { privateNamesOf } from "../private-state/library-members";
import { isObject } from "../special-objects";
import { scopesOf, scriptOf } from "../v8/inspector";
import { isKernelCode, isNative, isWasmObject, ownValue, rawText } from "../v8/natives";
import { SHARED_MEMORY } from "../wasm/kind";
import { wasmParts } from "../wasm/parts";
import { claimSighted } from "./addresses";
import { TRANSPARENT } from "./intrinsics";
import type { CapturedVariable } from "../functions/captured-variables";
import { countersAround } from "../module-state/counters";
import { type KeyedStore, keyedStoresOf } from "../module-state/keyed-stores";
import { isSymbolTable } from "../module-state/symbol-notes";
import { originOf } from "./origins";
import { noteModule, placeOf, surveyScopes } from "./search";
import { isWeakTable, type WeakTable } from "../module-state/weak-tables";

export interface PrototypeInfo {
  /** The name of the nearest class. */
  name: string;
  codec?: ClassCodec | Active<NativeCodec>;
  /** The built-in codecs for state that is kept beside it, the base class's first. */
  stateCodecs: Active<StateCodec>[];
  builtin?: string;
  mayBeWeakRef?: boolean;
  /** Its state is in native code or in Node, as with a socket. */
  isLive?: boolean;
  /** Why its fields, which are saved, are not all of its state. */
  reason?: string;
  /** The nearest library class with private members, and the private names of all such. */
  privates?: { type: Constructor; names: Set<string> };
  /** The weak collections around its library classes, where compiled code keeps private fields. */
  tables: WeakTable[];
  /** The objects around those classes that may hold notes on symbols. */
  symbolTables: object[];
  stores: KeyedStore[];
  counters: CapturedVariable[];
}

type Facts = Partial<Omit<PrototypeInfo, "name" | "codec" | "stateCodecs">>;

/** Node's classes whose instances are ordinary data. */
const PLAIN_IN_NODE = /^(EventEmitter|Stats|StatsBase|BigIntStats|Dirent|\w*Error)$/;

/** Further up than any class hierarchy goes, and it keeps a long chain of objects from costing its square. */
const MOST_PROTOTYPES = 100;

const facts = new WeakMap<object, Facts>();

export function prototypeInfoOf(object: object): PrototypeInfo {
  const info: PrototypeInfo = {
    name: "",
    tables: [],
    symbolTables: [],
    stores: [],
    counters: [],
    stateCodecs: [],
  };
  const chain: object[] = [];
  let prototype = Reflect.getPrototypeOf(object);
  for (let depth = 0; prototype && depth < MOST_PROTOTYPES && !types.isProxy(prototype); depth++) {
    chain.push(prototype);
    info.name ||= nameOf(prototype);
    let found = facts.get(prototype);
    if (!found) facts.set(prototype, (found = oneOff(study.bind(undefined, prototype))));
    const active = packageCodecs.get(prototype);
    if (active && "read" in active.codec) info.stateCodecs.unshift(active as Active<StateCodec>);
    info.codec ??=
      classCodecs.get(prototype) ??
      (active && "save" in active.codec ? (active as Active<NativeCodec>) : undefined);
    info.mayBeWeakRef ||= prototype === WeakRef.prototype;
    info.builtin ??= found.builtin;
    info.isLive ||= found.isLive;
    info.reason ??= found.reason;
    if (found.privates) {
      const { type, names } = info.privates ?? found.privates;
      info.privates = { type, names: names.union(found.privates.names) };
    }
    for (const table of found.tables ?? [])
      if (!info.tables.includes(table)) info.tables.push(table);
    if (found.stores) info.stores.push(...found.stores);
    if (found.counters) info.counters.push(...found.counters);
    if (found.symbolTables) info.symbolTables.push(...found.symbolTables);
    prototype = Reflect.getPrototypeOf(prototype);
  }
  // Studying a class looks into its module, which may keep further prototypes in a table.
  for (const prototype of chain) claimSighted(prototype);
  info.name ||= "Object";
  return info;
}

/** The function whose `prototype` this is. */
export function constructorOf(prototype: object): Constructor | undefined {
  const type = ownValue(prototype, "constructor");
  if (typeof type !== "function" || types.isProxy(type)) return undefined;
  return ownValue(type, "prototype") === prototype ? (type as Constructor) : undefined;
}

function nameOf(prototype: object): string {
  const type = constructorOf(prototype);
  const name = type ? ownValue(type, "name") : ownValue(prototype, Symbol.toStringTag);
  return typeof name === "string" ? name.slice(0, 80) : "";
}

function study(prototype: object): Facts {
  if (TRANSPARENT.has(prototype)) return {};
  const type = constructorOf(prototype);
  const offered = type && !classCodecs.get(prototype) ? classCodecs.offeredBy(type) : undefined;
  if (offered) classCodecs.set(prototype, offered);
  if (cellMembers.has(prototype)) return {};
  if (!type) {
    // The prototypes of built-in iterators have no constructor.
    const methods = ["next", "containing"].map((key) => ownValue(prototype, key));
    return { isLive: methods.some((method) => typeof method === "function" && isNative(method)) };
  }
  if (sourceOf(type) || isKernelCode(type)) return {};
  const name = nameOf(prototype);
  const builtin = platformClassOf(prototype, name);
  if (builtin) return { builtin };
  // A library may have loaded the module, and no cell.
  if (name === "DatabaseSync" && isNative(type))
    noteModule("node:sqlite", "require", process.getBuiltinModule("node:sqlite"));
  if (isNative(type)) return { isLive: true };
  if (scriptOf(type)?.startsWith("node:") && !PLAIN_IN_NODE.test(name)) return { isLive: true };

  const names = privateNamesOf(type);
  const privates = names ? { type, names: new Set(names) } : undefined;
  // What a class that is copied captures is saved with it.
  if (originOf(type).type === "source") return { privates };
  surveyScopes(type);
  const around = scopesOf(type).flatMap((scope) => Object.entries(scope));
  const values = around.map(([, value]) => value);
  return {
    tables: values.filter(isWeakTable).filter((table) => placeOf(table) || !placeOf(type)),
    ...(placeOf(type)?.root.root.startsWith("file:") && {
      stores: keyedStoresOf(type),
      counters: countersAround(type),
    }),
    symbolTables: values.filter(isSymbolTable),
    privates,
    reason: pointsIntoWasm(type, around) ? SHARED_MEMORY : undefined,
  };
}

/** Whether a class is a wrapper around an address in a WebAssembly instance that its module holds. */
function pointsIntoWasm(type: object, around: [string, unknown][]): boolean {
  const leads = (value: unknown, depth: number): boolean => {
    if (
      !isObject(value) ||
      types.isProxy(value) ||
      isWasmObject(value) ||
      ArrayBuffer.isView(value) ||
      Array.isArray(value)
    )
      return false;
    if (wasmParts.leadsToMemory(value)) return true;
    return (
      depth > 0 &&
      typeof value !== "function" &&
      value !== globalThis &&
      Object.keys(value)
        .slice(0, 200)
        .some((key) => leads(ownValue(value, key), depth - 1))
    );
  };
  const holders = wasmParts.isInUse ? around.filter(([, value]) => leads(value, 2)) : [];
  if (holders.length === 0) return false;
  const prototype = ownValue(type, "prototype") as object;
  const methods = Object.getOwnPropertyNames(prototype).map((key) => ownValue(prototype, key));
  const words = new Set(
    methods.flatMap(
      (method) => (typeof method === "function" && rawText(method).match(/[\w$]+/g)) || [],
    ),
  );
  return (
    holders.some(([name]) => words.has(name)) ||
    words.values().some((word) => /(^|_)(ptr|pointer)$|[a-z](Ptr|Pointer)$/.test(word))
  );
}
