/** The other half of the compiler's marks: what `__tm` does when compiled code calls it. */
import { runInThisContext } from "node:vm";
import { HOOKS, readHeader, typedText } from "../../compile/marks";
import type { Access } from "./captured-variables";
import { rawText } from "../v8/natives";
import { specialObjects } from "../special-objects";

export type Constructor = new (...args: unknown[]) => object;

/** Reads an object's private fields, or writes them when given their values. */
export type Fields = (object: object, values?: unknown[]) => unknown[];

interface Announcement {
  keys?: number;
  derived?: true;
  access?: Access;
  has?: (object: object) => boolean;
  fields?: Fields;
  statics?: Fields;
  methods?: (instance: object | undefined, type: Constructor) => object[];
  evaluate?: (code: string) => unknown;
}

/** A class written in a cell. */
export interface CellClass extends Omit<Announcement, "keys"> {
  type: Constructor;
  /** The values of its computed keys. */
  keys: PropertyKey[];
  /** Its prototype, then its methods and accessors, as its definition made them. */
  members: object[];
}

export const cellClasses = new WeakMap<object, CellClass>();
export const cellMembers = new WeakMap<object, { owner: CellClass; index: number }>();
export const cellSymbols = new WeakSet<symbol>();
/** The object literal that a method's `super` starts from. */
export const homes = new WeakMap<object, object>();

const STOP = Object.freeze({});

/** What passes between compiled code and `probing`. */
const probe: { given: unknown; suppliedKeys: PropertyKey[] } = {
  given: undefined,
  suppliedKeys: [],
};

/** The classes that cells have defined. `keys` are the computed keys of those being defined now. */
const defined: { keys: PropertyKey[]; withPrivates: WeakRef<CellClass>[] } = {
  keys: [],
  withPrivates: [],
};

/** The runtime adds the members that load modules and stop interrupted cells. */
export const hooks = {
  on: false,
  Base: class {},
  give(value: unknown): void {
    probe.given = value;
  },
  stop(value: unknown): never {
    probe.given = value;
    throw STOP;
  },
  key(value: unknown): PropertyKey {
    const key = hooks.on
      ? probe.suppliedKeys.shift()!
      : Reflect.ownKeys({ [value as string]: 0 })[0];
    defined.keys.push(key);
    return key;
  },
  define(type: Constructor, { keys = 0, ...parts }: Announcement): void {
    const members: object[] = [type.prototype, ...methodsOf(type.prototype), ...methodsOf(type)];
    const owner: CellClass = {
      ...parts,
      type,
      keys: defined.keys.splice(defined.keys.length - keys),
      members,
    };
    cellClasses.set(type, owner);
    specialObjects.add(type.prototype);
    members.forEach((member, index) => cellMembers.set(member, { owner, index }));
    if (parts.has || parts.methods || parts.evaluate) defined.withPrivates.push(new WeakRef(owner));
  },
  owner(test: (type: object) => boolean): Constructor | undefined {
    return classesWithPrivates().find(({ type }) => test(type))?.type;
  },
  home<T extends object>(object: T): T {
    for (const method of methodsOf(object)) {
      if (!homes.has(method) && readHeader(rawText(method))?.home === "object")
        homes.set(method, object);
    }
    return object;
  },
  symbol<T>(value: T): T {
    if (typeof value === "symbol" && Symbol.keyFor(value) === undefined) cellSymbols.add(value);
    return value;
  },
};

/** Call once, before any cell runs. */
export function installHooks(extra: object): void {
  const bind = runInThisContext(`let ${HOOKS}; (hooks) => { ${HOOKS} = hooks }`) as (
    hooks: object,
  ) => void;
  bind(Object.assign(hooks, extra));
  // Libraries parse functions and send them to workers, so they must see what was typed.
  const methods = {
    toString(this: object): string {
      return this === methods.toString
        ? "function toString() { [native code] }"
        : typedText(rawText(this));
    },
  };
  Object.defineProperty(Function.prototype, "toString", { value: methods.toString });
}

/** Oldest first, so a class comes before those derived from it. */
export function classesWithPrivates(): CellClass[] {
  defined.withPrivates = defined.withPrivates.filter((reference) => reference.deref());
  return defined.withPrivates.map((reference) => reference.deref()!);
}

/**
 * Runs `work` with the probes on, so that compiled code does nothing of its own. Returns what a
 * probe handed over, or else what `work` returned.
 */
export function probing(work: () => unknown, keys: PropertyKey[] = []): unknown {
  hooks.on = true;
  probe.suppliedKeys = [...keys];
  try {
    const result = work();
    return probe.given ?? result;
  } catch (error) {
    if (error !== STOP) throw error;
    return probe.given;
  } finally {
    hooks.on = false;
    probe.given = undefined;
  }
}

const NOTHING = { __proto__: null, [Symbol.iterator]: () => ({ next: () => ({ done: true }) }) };

/** Arguments that get a call as far as its probe. */
export function probeArguments(patterns: number[] = []): unknown[] {
  return patterns.map((isPattern) => (isPattern ? NOTHING : undefined));
}

function methodsOf(holder: object): object[] {
  return Reflect.ownKeys(holder).flatMap((key) => {
    const { value, get, set } = Reflect.getOwnPropertyDescriptor(holder, key)!;
    return [value, get, set].filter(
      (part) => typeof part === "function" && !cellClasses.has(part) && !isOwner(holder, part),
    );
  });
}

function isOwner(prototype: object, fn: object): boolean {
  return Reflect.getOwnPropertyDescriptor(fn, "prototype")?.value === prototype;
}
