/** The built-in kinds of data, apart from arrays and bytes. */
import { types } from "node:util";
import {
  type CapturedVariable,
  knownVariables,
  RebuiltVariable,
} from "../functions/captured-variables";
import { PLATFORM_CLASSES } from "./platform-classes";
import { readEntry, weakTables } from "../module-state/weak-tables";
import { internalSlots } from "../v8/inspector";
import { cellSymbols } from "../functions/compiler-hooks";
import { isIndex } from "./properties";
import { always, type Kind, original } from "./kind";

const makeArguments = Function("return arguments") as () => object;
const rawJson = JSON as unknown as {
  rawJSON(text: string): object;
  isRawJSON(value: unknown): boolean;
};

/** Two sorts of object are ordinary but for a mark that cannot be added later. */
export function objectInfo(value: object): unknown {
  if (types.isArgumentsObject(value)) return "arguments";
  return rawJson.isRawJSON(value) ? { json: Reflect.get(value, "rawJSON") } : undefined;
}

export const object: Kind<object> = {
  prototype: () => Object.prototype,
  read: () => undefined,
  create({ shape: { info } }) {
    if (info === undefined) return {};
    return info === "arguments"
      ? makeArguments()
      : rawJson.rawJSON((info as { json: string }).json);
  },
  fits: always,
};

export const error: Kind<Error> = {
  ...object,
  prototype: () => Error.prototype,
  create: () => new Error(),
};

const [getTime, setTime] = ["getTime", "setTime"].map((key) => original(Date.prototype, key));

export const date: Kind<Date> = {
  prototype: () => Date.prototype,
  read: (value, out) => out.value(getTime(value)),
  create: () => new Date(0),
  fits: always,
  write: (value, [time]) => void setTime(value, time),
};

const source = original(RegExp.prototype, "source");
const FLAGS = Object.entries({
  d: "hasIndices",
  g: "global",
  i: "ignoreCase",
  m: "multiline",
  s: "dotAll",
  u: "unicode",
  v: "unicodeSets",
  y: "sticky",
}).map(([flag, key]) => [flag, original(RegExp.prototype, key)] as const);

export const regexp: Kind<RegExp> = {
  prototype: () => RegExp.prototype,
  read(value, out) {
    out.value(source(value));
    out.value(FLAGS.map(([flag, has]) => (has(value) ? flag : "")).join(""));
  },
  create: (plan) => new RegExp(plan.slot(0) as string, plan.slot(1) as string),
};

/** Slots: the size, then each entry's key and, in a map, its value. */
function collection(Type: MapConstructor | SetConstructor, width: 1 | 2): Kind<object> {
  const [size, forEach, clear] = ["size", "forEach", "clear"].map((key) =>
    original(Type.prototype, key),
  );
  const put = original(Type.prototype, width === 2 ? "set" : "add");
  return {
    prototype: () => Type.prototype,
    read(value, out) {
      out.value(size(value));
      forEach(value, (entry: unknown, key: unknown) => {
        out.value(key);
        if (width === 2) out.value(entry);
      });
    },
    create: () => new (Type as MapConstructor)(),
    fits: always,
    write(value, slots) {
      clear(value);
      for (let at = 1; at < slots.length; at += width) put(value, slots[at], slots[at + 1]);
    },
  };
}

export const map = collection(Map, 2);
export const set = collection(Set, 1);

/** Slots: each entry's key and, in a map, its value. */
function weakCollection(Type: WeakMapConstructor | WeakSetConstructor, width: 1 | 2): Kind<object> {
  const put = original(Type.prototype, width === 2 ? "set" : "add");
  const remove = original(Type.prototype, "delete");
  const entries = (value: object): unknown[][] =>
    Array.from(
      (internalSlots(value, "Entries")[0] ?? []) as { key: unknown; value: unknown }[],
      (entry) => (width === 2 ? [entry.key, entry.value] : [entry.value]),
    );
  return {
    prototype: () => Type.prototype,
    read: (value, out) =>
      entries(value).forEach((entry) => entry.forEach((part) => out.value(part))),
    create: () => new (Type as WeakMapConstructor)(),
    fits: always,
    write(value, slots) {
      for (const [key] of entries(value)) remove(value, key);
      for (let at = 0; at < slots.length; at += width) {
        if (slots[at] !== undefined) put(value, slots[at], slots[at + 1]);
      }
    },
  };
}

export const weakmap = weakCollection(WeakMap, 2);
export const weakset = weakCollection(WeakSet, 1);

const deref = original(WeakRef.prototype, "deref");

export function isWeakRef(value: object): boolean {
  try {
    deref(value);
    return true;
  } catch {
    return false;
  }
}

export const weakref: Kind<WeakRef<object>> = {
  prototype: () => WeakRef.prototype,
  read: (value, out) => out.value(deref(value)),
  create(plan) {
    if (plan.slot(0) === undefined) throw new Error("it holds a WeakRef whose target is gone");
    return new WeakRef(plan.slot(0) as object);
  },
};

const WRAPPERS = [Number, String, Boolean, BigInt, Symbol].map(({ name, prototype }) => ({
  name,
  prototype,
  valueOf: original(prototype, "valueOf"),
  matches: Reflect.get(types, `is${name}Object`) as (value: object) => boolean,
}));

export function boxedInfo(value: object): string {
  return WRAPPERS.find(({ matches }) => matches(value))!.name;
}

export const boxed: Kind<object> = {
  prototype: (info) => WRAPPERS.find(({ name }) => name === info)!.prototype,
  keys(value) {
    if (!types.isStringObject(value)) return Reflect.ownKeys(value);
    const { length } = value;
    return Reflect.ownKeys(value).filter(
      (key) => key !== "length" && !(isIndex(key) && Number(key) < length),
    );
  },
  read: (value, out, info) => out.value(WRAPPERS.find(({ name }) => name === info)!.valueOf(value)),
  create: (plan) => Object(plan.slot(0)),
};

/** Slots: the description, and whether it is in the registry. */
export const symbol: Kind<symbol> = {
  read(value, out) {
    out.value(value.description);
    out.value(Symbol.keyFor(value) !== undefined);
  },
  create(plan) {
    if (plan.slot(1)) return Symbol.for(plan.slot(0) as string);
    const made = Symbol(plan.slot(0) as string | undefined);
    cellSymbols.add(made);
    return made;
  },
};

const proxyParts = new WeakMap<object, unknown[]>();

/** Only revoking changes a proxy, and that can be seen without the inspector. */
function partsOfProxy(value: object): unknown[] {
  try {
    Array.isArray(value);
    if (proxyParts.has(value)) return proxyParts.get(value)!;
  } catch {
    // It has been revoked, or its target has.
  }
  proxyParts.set(
    value,
    internalSlots(value, "Target", "Handler").map((part) => part ?? null),
  );
  return proxyParts.get(value)!;
}

/** Slots: the target and the handler, which are null once it is revoked, then each weak table that holds it and its entry. */
export const proxy: Kind<object> = {
  read(value, out) {
    const entries = weakTables
      .holding(value)
      .flatMap((table) => [table, ...readEntry(table, value)]);
    for (const slot of [...partsOfProxy(value), ...entries]) out.value(slot);
  },
  fits: (value, slots) => partsOfProxy(value).every((part, at) => part === slots[at]),
  write(value, slots) {
    for (let at = 2; at < slots.length; at += 2) {
      const table = slots[at];
      if (types.isWeakMap(table) || types.isWeakSet(table))
        weakTables.write(table, value, [slots[at + 1]]);
    }
  },
  create(plan) {
    const [target, handler] = [plan.slot(0), plan.slot(1)];
    if (target !== null) return new Proxy(target as object, handler as object);
    const revocable = Proxy.revocable({}, {});
    revocable.revoke();
    return revocable.proxy;
  },
};

export const box: Kind<CapturedVariable> = {
  read: (value, out) => out.value(knownVariables.valueIn(value)),
  create: () => new RebuiltVariable(),
  fits: always,
  write: (value, [content]) => void (value.value = content),
};

const codecOf = (info: unknown) => PLATFORM_CLASSES.get(info as string)!;

export const builtin: Kind<never> = {
  prototype: (info) => codecOf(info).prototype(),
  // Node keeps its own state under symbols.
  keys: (value) => Object.getOwnPropertyNames(value),
  read(value, out, info) {
    out.value(codecOf(info).save(value));
    const owner = codecOf(info).owner?.(value);
    if (owner) out.value(owner);
  },
  create: (plan) => codecOf(plan.shape.info).load(plan.slot(0) as string, plan.slot(1)),
  fits(value, [saved], { info }) {
    const { isLive, write, save } = codecOf(info);
    return !isLive?.(value) && (write !== undefined || save(value) === saved);
  },
  write(value, [saved], { info }) {
    if (codecOf(info).save(value) !== saved) codecOf(info).write?.(value, saved as string);
  },
};
