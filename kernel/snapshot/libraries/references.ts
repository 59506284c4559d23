/** Writes down where a library's value lives, and finds it again in another process. */
import { existsSync } from "node:fs";
import { posix } from "node:path";
import { pathToFileURL } from "node:url";
import { types } from "node:util";
import type { Chunk } from "../../store";
import type { Address } from "../format/shape";
import { addressOf, claim, follow, isInternal, type Place, places, type Root } from "./addresses";
import { knownVariables } from "../functions/captured-variables";
import { firstKeysOf } from "../module-state/added-members";
import { isPrototypeStep, survey } from "./survey";
import { areCompatible, fingerprintOf, packageOf } from "./versions";
import { INTRINSICS } from "./intrinsics";
import { isNoted, noteModule } from "./search";
import { isObject } from "../special-objects";
import { snapshotHost } from "../snapshot-host";

export interface Reference extends Address {
  /** Of a function's text, or a prototype's methods, to notice that other code has taken its place. */
  check?: string;
  /** The record also refers to the state of its module. */
  hasState?: true;
  /** For a prototype: how many members it had when first seen. */
  members?: number;
  /** The last slot is an object with the members that the prototype has gained. */
  hasAddedMembers?: true;
}

/** The module itself cannot be had. */
export class Unavailable extends Error {}

/** The URL that a restored module was saved under, so that saving it again changes nothing. */
const savedAs = new WeakMap<Root, string>();
/** Modules that saved values refer to. The runtime drains this. */
export const referredModules = new Set<string>();

export function referenceTo(value: unknown, place: Place): Reference {
  const address = addressOf(place);
  if (!address.root.startsWith("file:")) return address;
  referredModules.add(address.root);
  const root = savedAs.get(place.root) ?? address.root;
  const relative = posix.relative(pathToFileURL(snapshotHost.folder).href, root);
  const version = snapshotHost.snapshot(address.root)?.version;
  const release = packageOf(address.root)?.version;
  const isPrototype =
    typeof value === "object" && isPrototypeStep(place.step) && !types.isProxy(value);
  const isCode = typeof value === "function" || (release !== undefined && isPrototype);
  return {
    ...address,
    root,
    relative,
    check: isCode ? fingerprintOf(value as object) : undefined,
    version,
    release,
    entry: place.root.entry,
    members: isPrototype && !version ? firstKeysOf(value as object).size : undefined,
  };
}

/** The sources of the local module that a place is in. */
export function sourcesAt({ root }: Place): Chunk | undefined {
  const { version, bytes } = snapshotHost.snapshot(root.root) ?? {};
  return bytes && { hash: version!, size: bytes.length, bytes: () => bytes, children: () => [] };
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
  const { root, how, path, version } = reference;
  let start: unknown;
  let noted: Root | undefined;
  let isEdited = false;
  let release: string | undefined;
  if (how === "intrinsic") start = INTRINSICS.get(root);
  else if (how === "global") start = snapshotHost.hostGlobal(root);
  else {
    const now = currentUrl(reference);
    const exact =
      version && load(now, () => snapshotHost.loadSaved({ url: now, version, snapshots }, how));
    isEdited = version ? !exact : now.startsWith("file:") && snapshotHost.wasEdited(now);
    const url = exact ?? snapshotHost.current(now);
    if (isEdited && exactOnly) throw new Unavailable(`it needs ${moduleName(url)} as it was`);
    release = packageOf(url)?.version;
    if (exactOnly && reference.release && release !== reference.release)
      throw new Unavailable(`it needs ${moduleName(url)} ${reference.release}`);
    const isNew = !isNoted(url, how);
    if (isNew && reference.entry) loadEntry(url, reference.entry);
    start = load(url, () => loadAndNote(url, how));
    noted = noteModule(url, how, start);
    if (isNew) noted.entry = reference.entry;
    if (exact && isNew && now === root) savedAs.set(noted, root);
  }
  const value = follow(start, path);
  knownVariables.unmark();
  const name = labelOf(reference);
  const isUpgraded = reference.release !== undefined && release !== reference.release;
  const upgrade = isUpgraded
    ? ` (${moduleName(root)} was ${reference.release}, and is now ${release ?? "of no version"})`
    : "";
  if (!isObject(value) && typeof value !== "symbol")
    throw new Error(`it needs ${name}, which is no longer there${upgrade}`);
  if (noted && !places.has(value)) revisit(noted, reference, value, exactOnly);
  const hasAll =
    isUpgraded ||
    !reference.members ||
    Reflect.ownKeys(value as object).length >= reference.members;
  if (!hasAll)
    return { value, flaw: `it uses ${name}, which lacks methods that had been added to it` };
  const isChanged =
    isEdited || hasChanged(value, reference, isUpgraded ? (release ?? "") : undefined);
  return {
    value,
    flaw: isChanged ? `it uses ${name}, which has changed since${upgrade}` : undefined,
  };
}

/**
 * `release` is the package's version, if that is another one now. An import matters only if its own
 * text has changed. A prototype or an internal is tied to the way that the package lays out its objects.
 */
function hasChanged(
  value: WeakKey,
  { path, check, release: saved }: Reference,
  release: string | undefined,
): boolean {
  const isPrototype = typeof value === "object" && isPrototypeStep(path.at(-1));
  // A plug-in may add methods to a prototype, so those are compared only after an upgrade.
  const isCompared = typeof value === "function" || (isPrototype && release !== undefined);
  if (check && isCompared && check !== fingerprintOf(value as object)) return true;
  return (
    release !== undefined && (isPrototype || isInternal(path)) && !areCompatible(saved!, release)
  );
}

/** So that the value is saved under the same address again, with no search. */
function revisit(root: Root, { path }: Reference, value: WeakKey, isData: boolean): void {
  const place = path.reduce<Place>((parent, step) => ({ root, parent, step }), { root });
  claim(value, Object.assign(place, { isData }));
  if (typeof value === "function") survey(value, place, "late");
}

/** A module may make its exports a global too. Surveyed as that first, they would seem to hold no state. */
function loadAndNote(url: string, how: "import" | "require"): unknown {
  return snapshotHost.loadSync(url, how, (exports) => noteModule(url, how, exports));
}

function loadEntry(inner: string, [relative, how]: NonNullable<Address["entry"]>): void {
  try {
    loadAndNote(new URL(relative, inner).href, how);
  } catch {
    // It has a top-level `await`, or an upgrade has moved it. The inner module may load without it.
  }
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
  const moved = new URL(relative, `${pathToFileURL(snapshotHost.folder).href}/`);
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
