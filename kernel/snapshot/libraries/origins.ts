/** Tells what a function that no cell compiled is, and so how it can be saved. */
import { types } from "node:util";
import type { Header } from "../../compile";
import {
  type Definition,
  LibraryScript,
  type PortableText,
  portableText,
} from "../../compile/libraries";
import { oneOff } from "../capture/clock";
import { knownVariables } from "../functions/captured-variables";
import { wasmParts } from "../wasm/parts";
import { internalSlots, scopesOf, scriptOf } from "../v8/inspector";
import { isKernelCode, isNative, natives, ownValue, rawText } from "../v8/natives";
import type { Place } from "./addresses";
import { readClosure } from "./library-closures";
import { locateFunction, locateRequire, noteNodeModules, placeOf, urlOfScript } from "./search";
import { isClassLike } from "./survey";

/** A function's text, with what it captures: the values of `header.fixed`, then the variables of `header.shared`. */
export interface Copyable {
  type: "source";
  text: string;
  header: Header;
  captured: unknown[];
}

export type Origin =
  | { type: "library"; place: Place }
  | { type: "bound"; slots: unknown[] }
  | Copyable
  /** A class that nothing leads to: the same in this process, and lost in another. */
  | { type: "class" }
  /** Its state cannot be seen. */
  | { type: "closure" };

/** A place in a script where closures are made. */
interface Site extends PortableText {
  definition: Definition;
  isWasmLoader: boolean;
  /** How many more of its closures are worth reading, at up to a millisecond each. */
  budget: number;
}

const CLOSURES_PER_SITE = 20_000;
const LARGEST_SCRIPT = 12_000_000;
const CLOSURE: Origin = { type: "closure" };

const origins = new WeakMap<object, Origin>();
const sites = new Map<string, Site | Origin>();
const scripts = new Map<number, LibraryScript | undefined>();

export function originOf(fn: object): Origin {
  const place = placeOf(fn);
  if (place) return { type: "library", place };
  let origin = origins.get(fn);
  if (!origin) origins.set(fn, (origin = oneOff(() => investigate(fn))));
  return origin;
}

/** What was read of a function when it was saved as a copy, even if an address has been found for it since. */
export function copyableOf(fn: object): Copyable | undefined {
  const origin = origins.get(fn);
  return origin?.type === "source" ? origin : undefined;
}

/** For a function that a restore has made, so that saving it again gives the same record. */
export function noteCopy(fn: object, copy: Omit<Copyable, "type">): void {
  if (!origins.has(fn)) origins.set(fn, { type: "source", ...copy });
}

/** The script that defines a function, which must not be native. The first call for a script parses all of it. */
export function scriptAround(fn: object): LibraryScript | undefined {
  const id = natives().scriptIdOf(fn);
  if (!scripts.has(id)) {
    const source = natives().scriptSourceOf(fn);
    try {
      scripts.set(id, source.length <= LARGEST_SCRIPT ? new LibraryScript(source) : undefined);
    } catch {
      scripts.set(id, undefined);
    }
  }
  return scripts.get(id);
}

/** How a function that is not native was written. */
export function definitionOf(fn: object): Definition | undefined {
  return scriptAround(fn)?.find(rawText(fn), natives().definitionOf(fn)[1]);
}

function investigate(fn: object): Origin {
  noteNodeModules();
  if (!placeOf(fn)) locateRequire(fn);
  if (placeOf(fn)) return originOf(fn);
  if (isNative(fn)) {
    const [target, self, args] = internalSlots(fn, "TargetFunction", "BoundThis", "BoundArgs");
    if (target) return { type: "bound", slots: [target, self, ...Array.from(args as unknown[])] };
    return ownValue(fn, "prototype") ? { type: "class" } : CLOSURE;
  }
  const key = natives().definitionOf(fn).join();
  let site = sites.get(key);
  if (!site || ("definition" in site && isClassLike(fn))) {
    const place = locateFunction(fn, isClassLike(fn));
    if (place) return { type: "library", place };
  }
  if (!site) sites.set(key, (site = studySite(fn)));
  const place = placeOf(fn);
  if (place) return { type: "library", place };
  if ("type" in site) return site;
  const closure = site.budget-- > 0 ? readClosure(fn, site.definition, site) : undefined;
  if (closure && site.isWasmLoader && wasmParts.isInUse)
    closure.captured.forEach(noteIfSpentResolver);
  return closure ?? CLOSURE;
}

/**
 * Nothing tells whether a promise's `resolve` or `reject` has been called. Those that a WebAssembly
 * loader still holds belong to a start-up that is over, so a function that does nothing is their copy.
 */
function noteIfSpentResolver(captured: unknown): void {
  const fn = knownVariables.isMark(captured) ? knownVariables.valueIn(captured) : captured;
  if (typeof fn !== "function" || !isNative(fn) || types.isProxy(fn) || wasmParts.of(fn)) return;
  if (Reflect.ownKeys(fn).join() !== "length,name" || fn.name !== "" || fn.length !== 1) return;
  noteCopy(fn, { text: "()=>{}", header: { kind: "function" }, captured: [] });
}

/** Gives the origin of all the site's closures, if none can be copied. */
function studySite(fn: object): Site | Origin {
  const url = urlOfScript(scriptOf(fn) ?? "");
  const lost: Origin = isClassLike(fn) ? { type: "class" } : CLOSURE;
  // Node's closures and the kernel's lead into the running process.
  const isOurs = url.startsWith("node:") || isKernelCode(fn);
  const definition = isOurs ? undefined : definitionOf(fn);
  if (!definition || definition.runsOnce) locateFunction(fn, true);
  if (!definition || definition.isOpenEnded) return lost;
  // The library would not know the instances of a copy.
  if (definition.runsOnce && url.startsWith("file:") && isClassLike(fn) && isUsedByName(fn))
    return lost;
  try {
    return {
      definition,
      ...portableText(rawText(fn), definition.kind, url),
      isWasmLoader: scriptAround(fn)!.loadsWasm,
      budget: CLOSURES_PER_SITE,
    };
  } catch {
    return lost;
  }
}

/** Whether code outside a class names it. The innermost scope may be the class's own, or the function that builds it. */
function isUsedByName(type: object): boolean {
  const scopes = scopesOf(type);
  const isOwn = (scope: object, depth: number): boolean =>
    depth === 0 && scopes.length > 1 && Object.keys(scope).length <= 2;
  return scopes.some((scope, depth) => !isOwn(scope, depth) && Object.values(scope).includes(type));
}
