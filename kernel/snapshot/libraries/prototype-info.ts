/** What an object's prototypes tell about state that its properties do not show. */
import { types } from "node:util";
import { claimSighted } from "./addresses";
import { platformClassOf } from "../kinds/platform-classes";
import { oneOff } from "../capture/clock";
import { sourceOf } from "../functions/closures";
import { isNative, ownValue } from "../v8/natives";
import { scriptOf } from "../v8/inspector";
import { cellMembers, type Constructor } from "../functions/compiler-hooks";
import { TRANSPARENT } from "./intrinsics";
import { placeOf, surveyScopes } from "./search";
import { privateNamesOf } from "../private-state/library-members";
import { originOf } from "./origins";
import { isRegistry } from "./weak-tables";

export interface Codec {
  type: object;
  save(value: object): unknown;
  load(saved: unknown): unknown;
}

export interface PrototypeInfo {
  /** The name of the nearest class. */
  name: string;
  codec?: Codec;
  builtin?: string;
  mayBeWeakRef?: boolean;
  /** Its state is in native code or in Node, as with a socket. */
  isLive?: boolean;
  /** The nearest library class with private members, and the private names of all such. */
  privates?: { type: Constructor; names: Set<string> };
  /** The weak collections around its library classes, where compiled code keeps private fields. */
  tables: (WeakMap<object, unknown> | WeakSet<object>)[];
  registries: object[];
}

type Facts = Partial<Omit<PrototypeInfo, "name" | "codec">>;

/** Node's classes whose instances are ordinary data. */
const PLAIN_IN_NODE = /^(EventEmitter|Stats|StatsBase|BigIntStats|Dirent|\w*Error)$/;
/** Further up than any class hierarchy goes, and it keeps a long chain of objects from costing its square. */
const MOST_PROTOTYPES = 100;

class Codecs extends WeakMap<object, Codec> {
  isInUse = false;

  override set(prototype: object, codec: Codec): this {
    this.isInUse = true;
    return super.set(prototype, codec);
  }
}

/** By prototype. */
export const codecs = new Codecs();
const facts = new WeakMap<object, Facts>();

export function prototypeInfoOf(object: object): PrototypeInfo {
  const inherited: PrototypeInfo = { name: "", tables: [], registries: [] };
  const chain: object[] = [];
  let prototype = Reflect.getPrototypeOf(object);
  for (let depth = 0; prototype && depth < MOST_PROTOTYPES && !types.isProxy(prototype); depth++) {
    chain.push(prototype);
    inherited.name ||= nameOf(prototype);
    inherited.codec ??= codecs.get(prototype);
    let found = facts.get(prototype);
    if (!found) facts.set(prototype, (found = oneOff(study.bind(undefined, prototype))));
    inherited.mayBeWeakRef ||= prototype === WeakRef.prototype;
    inherited.builtin ??= found.builtin;
    inherited.isLive ||= found.isLive;
    if (found.privates) {
      const { type, names } = inherited.privates ?? found.privates;
      inherited.privates = { type, names: names.union(found.privates.names) };
    }
    for (const table of found.tables ?? [])
      if (!inherited.tables.includes(table)) inherited.tables.push(table);
    if (found.registries) inherited.registries.push(...found.registries);
    prototype = Reflect.getPrototypeOf(prototype);
  }
  // Studying a class looks into its module, which may keep further prototypes in a table.
  for (const prototype of chain) claimSighted(prototype);
  inherited.name ||= "Object";
  return inherited;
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
  if (TRANSPARENT.has(prototype) || cellMembers.has(prototype)) return {};
  const type = constructorOf(prototype);
  if (!type) {
    // The prototypes of built-in iterators have no constructor.
    const methods = ["next", "containing"].map((key) => ownValue(prototype, key));
    return { isLive: methods.some((method) => typeof method === "function" && isNative(method)) };
  }
  if (sourceOf(type)) return {};
  const name = nameOf(prototype);
  const builtin = platformClassOf(prototype, name);
  if (builtin) return { builtin };
  if (isNative(type)) return { isLive: true };
  if (scriptOf(type)?.startsWith("node:") && !PLAIN_IN_NODE.test(name)) return { isLive: true };

  originOf(type);
  const isTable = (value: unknown): value is WeakSet<object> =>
    types.isWeakMap(value) || types.isWeakSet(value);
  const around = surveyScopes(type);
  const tables = around.filter(isTable).filter((table) => placeOf(table) || !placeOf(type));
  const names = privateNamesOf(type);
  return {
    tables,
    registries: around.filter(isRegistry),
    privates: names ? { type, names: new Set(names) } : undefined,
  };
}
