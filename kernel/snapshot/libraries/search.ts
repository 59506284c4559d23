/** Searches the modules that have been loaded for something that no cell made. */
import { createRequire, isBuiltin } from "node:module";
import { isAbsolute } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { claim, isClassLike, makeRoot, type Place, places, type Root, survey } from "./addresses";
import { ownValue } from "../v8/natives";
import { isNestedInModule, scopesOf, scriptOf } from "../v8/inspector";
import { isObject } from "../special-objects";
import { snapshotHost } from "../snapshot-host";

/** Where Node's classes that hold plain data are exported. */
const NODE_HOMES = ["node:events", "node:fs", "node:buffer", "node:assert"];
/** How many functions of one module are asked for their scopes before a search gives up. */
const MOST_PROBES = 60;

const roots = new Map<string, Root>();
const probed = new WeakMap<Root, number>();
const scopesSeen = new WeakSet<object>();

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
  if (!/\.json(\?|$)/.test(url)) survey(exports, { root });
  else surveyJson(exports, root);
  return root;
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
    places.delete(value);
    return undefined;
  }
  place.scopes = undefined;
  return place;
}

export function locateFunction(fn: object): Place | undefined {
  if (placeOf(fn) ?? locateGlobal(fn, ownValue(fn, "name"))) return placeOf(fn);
  // In an ES module, a function inside another is a closure, which no module-level variable names.
  const isClosure = !isClassLike(fn) && isNestedInModule(fn);
  searchModuleOf(fn, () => placeOf(fn) !== undefined, !isClosure);
  return placeOf(fn);
}

/** Surveys the module that defines a function, through its exports and then its functions' scopes, until `isFound`. */
export function searchModuleOf(fn: object, isFound: () => boolean, scopesToo = true): void {
  for (const root of rootsFor(scriptOf(fn) ?? "")) {
    while (scopesToo && !isFound() && probeNext(root));
    if (isFound()) return;
  }
}

/** A library may hold a global that no cell has named. `name` is a guess at which. */
export function locateGlobal(value: object, name: unknown): Place | undefined {
  if (typeof name === "string") snapshotHost.hostGlobal(name);
  return placeOf(value);
}

export function locateSymbol(symbol: symbol): Place | undefined {
  const modules = [...roots.values()].filter(({ how }) => how !== "global");
  for (const root of modules) while (!places.has(symbol) && probeNext(root));
  return places.get(symbol);
}

function* rootsFor(script: string): Iterable<Root> {
  const url = isAbsolute(script) ? pathToFileURL(script).href : script;
  if (!url.startsWith("node:") && !url.startsWith("file:")) return;
  const isNode = url.startsWith("node:");
  const isRequired = isNode || fileURLToPath(url) in createRequire(url).cache;
  const how = isRequired ? "require" : "import";
  for (const candidate of isNode
    ? [url, ...NODE_HOMES].filter(isBuiltin)
    : [snapshotHost.versioned(url)]) {
    try {
      yield noteModule(candidate, how, snapshotHost.loadSync(candidate, how), true);
    } catch {
      // It has a top-level `await`, or was never loaded as a module. An importer may lead to it.
    }
  }
  if (!isNode) yield* [...roots.values()].filter(({ trust }) => trust === "fresh");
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

/** Notes what a library function's scopes hold. Returns their variables' values. */
export function surveyScopes(fn: object, root?: Root): unknown[] {
  const scopes = scopesOf(fn);
  const parent = placeOf(fn);
  if (parent && !scopesSeen.has(fn)) {
    scopesSeen.add(fn);
    const names = new Set(["require", "module"]);
    scopes.forEach((scope, depth) => {
      for (const [name, value] of Object.entries(scope)) {
        if (names.has(name)) continue;
        names.add(name);
        const owner = parent.root;
        const place: Place = {
          root: owner,
          parent,
          step: ["scope", name],
          scopes: scopes.length - depth,
        };
        const before = owner.functions.length;
        survey(value, place, "late");
        if (root && root !== owner)
          root.functions.push(...owner.functions.slice(before, before + MOST_PROBES));
      }
    });
  }
  return scopes.flatMap((scope) => Object.values(scope));
}
