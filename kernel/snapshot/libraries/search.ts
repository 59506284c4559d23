/** Searches the modules that have been loaded for something that no cell made. */
import { createRequire, isBuiltin } from "node:module";
import { isAbsolute, posix } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Capture } from "../../compile/libraries";
import { packageCodecs } from "../codecs/registry";
import type { CapturedVariable } from "../functions/captured-variables";
import { lookUp } from "../functions/library-variables";
import { isWeakTable } from "../module-state/weak-tables";
import { snapshotHost } from "../snapshot-host";
import { isObject } from "../special-objects";
import { scopesOf, scriptOf } from "../v8/inspector";
import { natives, ownValue } from "../v8/natives";
import {
  addressOf,
  claim,
  claimSighted,
  constantsAround,
  isLocal,
  makeRoot,
  type Place,
  places,
  type Root,
  sightings,
} from "./addresses";
import { type Package, packageOf } from "./versions";
import { isClassLike, survey, surveyedFunctions } from "./survey";

/** Where Node's classes that hold plain data are exported. */
const NODE_HOMES = ["node:events", "node:fs", "node:buffer", "node:assert"];

/** How many functions of one module are asked for their scopes before a search gives up. */
const MOST_PROBES = 60;

/** How many of the functions nearest to a closure are asked whether they share one of its variables. */
const MOST_NEIGHBOURS = 4;

/** How far below a module's constant an object may lie and still count as the module's own. */
const MOST_STEPS_BELOW_CONSTANT = 2;

const roots = new Map<string, Root>();
const probed = new WeakMap<Root, number>();
const loadedWhenNoted = new WeakMap<string[], number>();
/** How many times in a row no function of the library's own has shared a captured variable. */
const misses = new WeakMap<Capture, number>();
const scopesSeen = new WeakSet<object>();

/** The function whose scope a place with a `scope` step is in. */
const scopeHolders = new WeakMap<Place, object>();

export function isNoted(url: string, how: Root["how"]): boolean {
  return roots.has(`${how} ${url}`);
}

/** Call as a cell gets a module's exports, and before it can change them. */
export function noteModule(url: string, how: Root["how"], exports: unknown, late = false): Root {
  const key = `${how} ${url}`;
  let root = roots.get(key);
  if (root) return root;
  root = makeRoot(url, how, url.startsWith("file:") ? (late ? "late" : "fresh") : "builtin");
  roots.set(key, root);
  const home = packageOf(url);
  if (late && home) root.entry = entryFor(url, home);
  packageCodecs.activate(url, exports, late);
  if (!/\.json(\?|$)/i.test(url)) survey(exports, { root });
  else surveyJson(exports, root);
  return root;
}

/** An inner module may count on what the package's entry does as it loads, or on the order of its imports. */
function entryFor(url: string, home: Package): Root["entry"] {
  const entry = roots
    .values()
    .find((other) => other.trust === "fresh" && !other.entry && packageOf(other.root) === home);
  if (!entry || entry.root === url) return undefined;
  return [`./${posix.relative(posix.dirname(url), entry.root)}`, entry.how as "import" | "require"];
}

/** A library's closure may hold one of Node's modules or globals, which no cell has named. */
export function noteNodeModules(): void {
  const loaded = Reflect.get(process, "moduleLoadList") as string[];
  if (loadedWhenNoted.get(loaded) === loaded.length) return;
  const names = loaded.flatMap(
    (entry) => /^NativeModule (?!internal|_)(.*)/.exec(entry)?.[1] ?? [],
  );
  for (const name of ["process", ...names])
    noteModule(`node:${name}`, "require", process.getBuiltinModule(`node:${name}`));
  for (const name of ["console", "performance", "WebAssembly"]) snapshotHost.hostGlobal(name);
  loadedWhenNoted.set(loaded, loaded.length);
}

/** The data is the user's to change, so only its top is tied to the module. */
function surveyJson(exports: unknown, root: Root): void {
  const place: Place = { root };
  const data = root.how === "import" ? Reflect.get(exports as object, "default") : exports;
  if (isObject(data)) root.seen.add(data);
  if (data !== exports) survey(exports, place);
  const top = data === exports ? place : { root, parent: place, step: "default" };
  if (isObject(data) && !places.has(data)) claim(data, { ...top, isData: true });
}

/** Where a value is known to live, without a search. */
export function placeOf(value: WeakKey): Place | undefined {
  const place = places.get(value);
  if (place?.scopes === undefined || typeof value !== "function") return place;
  if (!isClassLike(value) && scopesOf(value).length > place.scopes) {
    const prototype = ownValue(value, "prototype") as object;
    if (places.get(prototype)?.parent === place) places.delete(prototype);
    places.delete(value);
    return undefined;
  }
  place.scopes = undefined;
  return place;
}

/**
 * The place of an object that is part of one of a library's constants, such as its defaults or the
 * members of an enum. The library may compare it by identity, so a restore writes into that one.
 */
export function placeOfConstant(object: object): Place | undefined {
  const place = sightings.get(object);
  if (place?.root.trust === "builtin") return undefined;
  let top = place;
  for (let steps = 0; top?.step !== undefined && !scopeHolders.has(top); steps++) {
    if (steps === MOST_STEPS_BELOW_CONSTANT) return undefined;
    top = top.parent;
  }
  if (!top || (top.step !== undefined && isAssignedTwice(scopeHolders.get(top)!, top.step[1])))
    return undefined;
  claim(object, { ...place!, isData: true });
  return places.get(object);
}

/** It goes by the text alone, so a name that a minified script uses for many variables is never a constant's. */
function isAssignedTwice(fn: object, name: string): boolean {
  const assignment = new RegExp(
    `(?<![\\w$.])${name.replaceAll("$", "\\$")}\\s*(\\?\\?|\\|\\|)?=(?![=>])`,
    "g",
  );
  const found = natives().scriptSourceOf(fn).matchAll(assignment);
  return !found.next().done && !found.next().done;
}

/** Looks in the exports of the module that defines a function, and with `scopesToo` in the scopes of its other functions. */
export function locateFunction(fn: object, scopesToo: boolean): Place | undefined {
  if (placeOf(fn) ?? locateGlobal(fn, ownValue(fn, "name"))) return placeOf(fn);
  searchModuleOf(fn, () => placeOf(fn) !== undefined, scopesToo);
  if (scopesToo && isClassLike(fn)) claimSighted(fn);
  return placeOf(fn);
}

/** Surveys the module that defines a function, through its exports and then its functions' scopes, until `isFound`. */
export function searchModuleOf(fn: object, isFound: () => boolean, scopesToo = true): void {
  const candidates = rootsFor(scriptOf(fn) ?? "");
  if (!scopesToo) return;
  for (const neighbour of neighboursOf(fn).take(MOST_NEIGHBOURS)) {
    if (isFound()) return;
    surveyScopes(neighbour);
  }
  for (const root of candidates) while (!isFound() && probeNext(root));
}

/** Surveys all that the exports of a script, and the scopes of a few of its functions, lead to. */
export function surveyScript(script: string): void {
  const [root] = rootsFor(script);
  const url = urlOfScript(script);
  const own = root?.functions.filter((fn) => urlOfScript(scriptOf(fn) ?? "") === url) ?? [];
  const stride = Math.ceil(own.length / MOST_NEIGHBOURS);
  for (let at = 0; at < own.length; at += stride) surveyScopes(own[at]);
}

/**
 * Gives an address to what a function captures, if one of the library's own functions sees the very
 * same under that name. `value` is a constant, or a variable that is marked.
 */
export function locateCapture(
  fn: object,
  capture: Capture,
  value: WeakKey | CapturedVariable,
  isVariable: boolean,
): Place | undefined {
  const { name, scope } = capture;
  // Each call of a function makes its variables anew, and after a few it is clear whose they are.
  const isLocalToACall = scope?.runsOnce === false;
  if (isLocalToACall && (misses.get(capture) ?? 0) >= MOST_NEIGHBOURS) return undefined;
  const holders = neighboursOf(fn, scope, isLocalToACall ? 2 * MOST_NEIGHBOURS : Infinity).take(
    MOST_NEIGHBOURS,
  );
  const holder = holders.find(
    (other) => lookUp(isVariable ? scopesOf(other) : constantsAround(other), name) === value,
  );
  misses.set(capture, holder ? 0 : (misses.get(capture) ?? 0) + 1);
  if (!holder) return undefined;
  const parent = places.get(holder)!;
  const isData = isLocal(urlOfScript(scriptOf(fn) ?? "")) && !/^(require|module)$/.test(name);
  const place: Place = {
    root: parent.root,
    parent,
    step: [isVariable ? "variable" : "scope", name],
  };
  claim(value, { ...place, isData: isData && typeof value === "object" && !isWeakTable(value) });
  if (typeof value === "function" && name !== "require") survey(value, place, "late");
  return places.get(value);
}

/** The library's own functions in the script of `fn`, nearest first. It tries the `most` nearest functions. */
export function neighboursOf(
  fn: object,
  within?: { start: number; end: number },
  most = Infinity,
): IteratorObject<object> {
  const [, from] = natives().definitionOf(fn);
  const { start = 0, end = Infinity } = within ?? {};
  return surveyedFunctions
    .beside(fn)
    .filter(({ position }) => position >= start && position < end)
    .sort((a, b) => Math.abs(a.position - from) - Math.abs(b.position - from))
    .values()
    .take(most)
    .map((found) => found.fn)
    .filter((other) => placeOf(other) !== undefined);
}

/** A library may hold a global that no cell has named. `name` is a guess at which. */
export function locateGlobal(value: object, name: unknown): Place | undefined {
  if (typeof name === "string") snapshotHost.hostGlobal(name);
  return placeOf(value);
}

/** Gives an address to a `require` that Node has made, from which it can make another. */
export function locateRequire(fn: object): void {
  if (scriptOf(fn) !== "node:internal/modules/helpers" || ownValue(fn, "name") !== "require")
    return;
  const { filename } = (lookUp(scopesOf(fn), "mod") ?? {}) as { filename?: unknown };
  if (typeof filename !== "string") return;
  const root = noteModule("node:module", "require", process.getBuiltinModule("node:module"));
  claim(fn, { root, parent: { root }, step: ["require", filename] });
}

export function locateSymbol(symbol: symbol): Place | undefined {
  const modules = [...roots.values()].filter(({ how }) => how !== "global");
  for (const root of modules) while (!places.has(symbol) && probeNext(root));
  return places.get(symbol);
}

/** Node names a CommonJS script by its path. */
export function urlOfScript(script: string): string {
  return isAbsolute(script) ? pathToFileURL(script).href : script;
}

/** The modules whose exports may lead into a script, its own first. */
function rootsFor(script: string): Root[] {
  const url = urlOfScript(script);
  if (!url.startsWith("node:") && !url.startsWith("file:")) return [];
  const isNode = url.startsWith("node:");
  const isRequired = isNode || fileURLToPath(url) in createRequire(url).cache;
  const how = isRequired ? "require" : "import";
  const own = (
    isNode ? [url, ...NODE_HOMES].filter(isBuiltin) : [snapshotHost.versioned(url)]
  ).flatMap((candidate) => {
    try {
      return (
        roots.get(`${how} ${candidate}`) ??
        noteModule(candidate, how, snapshotHost.loadSync(candidate, how), true)
      );
    } catch {
      // It has a top-level `await`, or was never loaded as a module. An importer may lead to it.
      return [];
    }
  });
  return isNode ? own : [...own, ...roots.values().filter(({ trust }) => trust === "fresh")];
}

function probeNext(root: Root): boolean {
  const count = probed.get(root) ?? 0;
  if (count >= Math.min(root.functions.length, MOST_PROBES)) return false;
  probed.set(root, count + 1);
  // In a long list, functions that are far apart are likelier to be in different scopes.
  const stride = Math.max(1, Math.floor(root.functions.length / MOST_PROBES));
  surveyScopes(root.functions[count * stride], root);
  return true;
}

/** Notes what the scopes of a library's own function hold. What they lead to is probed as part of `root`. */
export function surveyScopes(fn: object, root?: Root): void {
  const parent = placeOf(fn);
  if (!parent || scopesSeen.has(fn)) return;
  scopesSeen.add(fn);
  // Each step through a scope makes an address slower to follow, and likelier to break.
  if (addressOf(parent).path.length > 2 * MOST_NEIGHBOURS) return;
  const scopes = scopesOf(fn);
  const names = new Set(["require", "module"]);
  const owner = parent.root;
  const found: [object | symbol, Place][] = [];
  scopes.forEach((scope, depth) => {
    for (const name in scope) {
      if (names.has(name)) continue;
      names.add(name);
      const value = scope[name];
      if (
        typeof value !== "symbol" &&
        (!isObject(value) || (places.has(value) && owner.seen.has(value)))
      )
        continue;
      found.push([
        value,
        { root: owner, parent, step: ["scope", name], scopes: scopes.length - depth },
      ]);
    }
  });
  // A function's own name is a surer way to it than any data.
  found.sort(([a], [b]) => Number(typeof b === "function") - Number(typeof a === "function"));
  for (const [value, place] of found) {
    const before = owner.functions.length;
    scopeHolders.set(place, fn);
    survey(value, place, "late");
    if (root && root !== owner)
      root.functions.push(...owner.functions.slice(before, before + MOST_PROBES));
  }
}
