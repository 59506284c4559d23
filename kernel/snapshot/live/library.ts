/** Finds where something that no cell made lives, and finds it again in another process. */
import { existsSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { isAbsolute, posix } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { type Chunk, hashChunk } from "../../store";
import type { Address } from "../format/shape";
import {
  addressOf,
  claim,
  follow,
  isClassLike,
  makeRoot,
  type Place,
  places,
  type Root,
  survey,
} from "./addresses";
import { ownValue, rawText } from "./engine";
import { isNestedInModule, scopesOf, scriptOf } from "./inspector";
import { INTRINSICS } from "./intrinsics";
import { isObject } from "./notable";

/** What the snapshot needs from the runtime around it. */
export interface Surroundings {
  folder: string;
  loadSync(url: string, how: "import" | "require"): unknown;
  /** Replaces a version from another process with the current one. */
  current(url: string): string;
  /** The URL of the version of a module that a script belongs to. */
  versioned(url: string): string;
  /** What a local module was made from. The version is the hash of the bytes, if those are kept. */
  snapshot(url: string): { version: string; bytes?: Buffer } | undefined;
  /** The URL that gives a local module as it was saved, if one does. */
  loadSaved(
    saved: { url: string; version: string; snapshots: Iterable<Buffer> },
    how: "import" | "require",
  ): string | undefined;
  /** Whether `url` is a version of a local file that has been edited since. */
  wasEdited(url: string): boolean;
  /** Returns nothing if an interrupt cut `work` off, which it can do only inside `userCode`. */
  breakable(work: () => void): object | undefined;
  userCode<T>(work: () => T): T;
  /** The value that a global had before any cell could replace it. */
  hostGlobal(name: string): unknown;
  /** Whether code names a global through which it could start something that outlives it. */
  reachesHost(code: string): boolean;
}

export interface Reference extends Address {
  /** Of a function's text, to notice that another function has taken its place. */
  check?: string;
}

/** The module itself cannot be had. */
export class Unavailable extends Error {}

/** Where Node's classes that hold plain data are exported. */
const NODE_HOMES = ["node:events", "node:fs", "node:buffer", "node:assert"];
/** How many functions of one module are asked for their scopes before a search gives up. */
const MOST_PROBES = 60;

const roots = new Map<string, Root>();
const probed = new WeakMap<Root, number>();
const scopesSeen = new WeakSet<object>();
/** The URL that a restored module was saved under, so that saving it again changes nothing. */
const savedAs = new WeakMap<Root, string>();
/** Modules that saved values refer to. The runtime drains this. */
export const referredModules = new Set<string>();
export let surroundings: Surroundings;

export function setSurroundings(given: Surroundings): void {
  surroundings = given;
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
  if (typeof name === "string") surroundings.hostGlobal(name);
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
    : [surroundings.versioned(url)]) {
    try {
      yield noteModule(candidate, how, surroundings.loadSync(candidate, how), true);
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

export function referenceTo(value: unknown, place: Place): Reference {
  const address = addressOf(place);
  if (!address.root.startsWith("file:")) return address;
  referredModules.add(address.root);
  const root = savedAs.get(place.root) ?? address.root;
  const relative = posix.relative(pathToFileURL(surroundings.folder).href, root);
  const version = surroundings.snapshot(address.root)?.version;
  return { ...address, root, relative, check: checkOf(value), version };
}

/** The sources of the local module that a place is in. */
export function sourcesAt({ root }: Place): Chunk | undefined {
  const { version, bytes } = surroundings.snapshot(root.root) ?? {};
  return bytes && { hash: version!, size: bytes.length, bytes: () => bytes, children: () => [] };
}

function checkOf(value: unknown): string | undefined {
  return typeof value === "function"
    ? hashChunk(Buffer.from(rawText(value))).slice(0, 12)
    : undefined;
}

/**
 * `flaw` says how the value differs from the one saved. Throws if there is none at all, and with
 * `exactOnly` if its module has changed. `snapshots` are saved sources that its module may be among.
 */
export function resolveReference(
  reference: Reference,
  snapshots: Iterable<Buffer> = [],
  exactOnly = false,
): { value: unknown; flaw?: string } {
  const { root, how, path, check, version } = reference;
  let start: unknown;
  let isEdited = false;
  if (how === "intrinsic") start = INTRINSICS.get(root);
  else if (how === "global") start = surroundings.hostGlobal(root);
  else {
    const now = currentUrl(reference);
    const exact =
      version && load(now, () => surroundings.loadSaved({ url: now, version, snapshots }, how));
    isEdited = version ? !exact : now.startsWith("file:") && surroundings.wasEdited(now);
    const url = exact ?? surroundings.current(now);
    if (isEdited && exactOnly) throw new Unavailable(`it needs ${moduleName(url)} as it was`);
    start = load(url, () => surroundings.loadSync(url, how));
    const isNew = !roots.has(`${how} ${url}`);
    const noted = noteModule(url, how, start);
    if (exact && isNew && now === root) savedAs.set(noted, root);
  }
  const value = follow(start, path);
  const name = labelOf(reference);
  if (!isObject(value) && typeof value !== "symbol")
    throw new Error(`it needs ${name}, which is no longer there`);
  if (path.some((step) => step[0] === "scope" && typeof step !== "string"))
    revisit(start, reference, value);
  const changed = isEdited || (check && check !== checkOf(value));
  return { value, flaw: changed ? `it uses ${name}, which has changed since` : undefined };
}

/** So that the value is saved under the same address again, with no search. */
function revisit(start: unknown, { path }: Reference, value: WeakKey): void {
  const parent = isObject(start) ? places.get(start) : undefined;
  if (!parent || parent.step !== undefined || places.has(value)) return;
  const place = path.reduce<Place>((at, step) => ({ root: at.root, parent: at, step }), parent);
  survey(value, place, "late");
}

function load<T>(url: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause =
      code === "ERR_REQUIRE_ASYNC_MODULE"
        ? "has a top-level await: import it first"
        : `cannot be loaded: ${message.split("\n")[0]}`;
    throw new Unavailable(`it needs ${moduleName(url)}, which ${cause}`, { cause: error });
  }
}

/** A module that moved with the notebook wins over one that stayed behind. */
function currentUrl({ root, relative }: Address): string {
  if (relative === undefined) return root;
  const moved = new URL(relative, `${pathToFileURL(surroundings.folder).href}/`);
  return existsSync(moved) ? moved.href : root;
}

export function labelOf({ root, path }: Address): string {
  const names = path.map((step) => (typeof step === "string" ? step : step[1] || "prototype"));
  if (!/^(file|node):/.test(root)) return [root, ...names].join(".");
  return names.length > 0
    ? `${names.slice(-2).join(".")} from ${moduleName(root)}`
    : moduleName(root);
}

function moduleName(url: string): string {
  const inPackage = /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(url);
  return (
    inPackage?.[1] ??
    (url.startsWith("file:") ? decodeURIComponent(posix.basename(new URL(url).pathname)) : url)
  );
}
