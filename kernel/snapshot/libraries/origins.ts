/** Tells what a function that no cell compiled is, and so how it can be saved. */
import { ForeignScript, type Header, type Portable } from "../../compile";
import { claimSighted, isClassLike, type Place, sightedAs } from "./addresses";
import { oneOff } from "../capture/clock";
import { isNative, natives, ownValue, rawText } from "../v8/natives";
import { internalSlots, scopesOf, scriptOf } from "../v8/inspector";
import { locateFunction, placeOf, searchModuleOf } from "./search";

export type Origin =
  | { type: "library"; place: Place }
  | { type: "bound"; slots: unknown[] }
  /** It captures only constants, so its text and their values are all of it. */
  | { type: "source"; header: Header; captured: unknown[] }
  /** A class that nothing leads to: the same in this process, and lost in another. */
  | { type: "class" }
  | { type: "closure" };

/** A place in a script where closures are made. */
interface Site {
  portable: Portable | undefined;
  /** How many more of its closures are worth reading, at a millisecond each. */
  budget: number;
}

const CLOSURES_PER_SITE = 5000;
const LARGEST_SCRIPT = 2_000_000;
const CLOSURE: Origin = { type: "closure" };

const origins = new WeakMap<object, Origin>();
const sites = new Map<string, Site>();
const scripts = new Map<number, ForeignScript | undefined>();

let parsedLength = 0;

export function originOf(fn: object): Origin {
  const place = placeOf(fn);
  if (place) return { type: "library", place };
  let origin = origins.get(fn);
  if (!origin) origins.set(fn, (origin = oneOff(() => investigate(fn))));
  return origin;
}

/** For a copy that a restore has made, whose script no longer shows that its captures are constants. */
export function noteCopy(fn: object, header: Header, captured: unknown[]): void {
  if (!origins.has(fn)) origins.set(fn, { type: "source", header, captured });
}

function investigate(fn: object): Origin {
  if (isNative(fn)) {
    const [target, self, args] = internalSlots(fn, "TargetFunction", "BoundThis", "BoundArgs");
    if (target) return { type: "bound", slots: [target, self, ...Array.from(args as unknown[])] };
    return ownValue(fn, "prototype") ? { type: "class" } : CLOSURE;
  }
  const [script, position] = natives().definitionOf(fn);
  let site = sites.get(`${script} ${position}`);
  if (!site) {
    const place = locateFunction(fn);
    if (place) return { type: "library", place };
    const url = scriptOf(fn) ?? "";
    const isFromFile = /^(file:|node:|\/|\w:\\)/.test(url);
    if (/^class\b/.test(rawText(fn)) || (isFromFile && isClassLike(fn))) return { type: "class" };
    // Node's closures and the kernel's lead into the running process.
    const isOurs = url.startsWith("node:") || script === natives().definitionOf(originOf)[0];
    site = {
      portable: isOurs ? undefined : scriptFor(fn, script)?.portable(rawText(fn), position),
      budget: CLOSURES_PER_SITE,
    };
    sites.set(`${script} ${position}`, site);
  }
  return site.portable && site.budget-- > 0 ? readConstants(fn, site.portable) : CLOSURE;
}

function scriptFor(fn: object, id: number): ForeignScript | undefined {
  if (scripts.has(id)) return scripts.get(id);
  const source = natives().scriptSourceOf(fn);
  // A syntax tree is some fifty times the size of its text.
  if ((parsedLength += source.length) > LARGEST_SCRIPT) {
    scripts.clear();
    parsedLength = source.length;
  }
  try {
    scripts.set(id, source.length <= LARGEST_SCRIPT ? new ForeignScript(source) : undefined);
  } catch {
    scripts.set(id, undefined);
  }
  return scripts.get(id);
}

function readConstants(fn: object, { kind, strict, uses }: Portable): Origin {
  const scopes = scopesOf(fn);
  const isEvaluated = !/^(file:|\/|\w:\\)/.test(scriptOf(fn) ?? "");
  const fixed: string[] = [];
  const captured: unknown[] = [];
  for (const { name, level } of uses) {
    const depth = scopes.findIndex((scope) => name in scope);
    if (depth < 0 && level === "undeclared") continue;
    // Code from `eval` sees variables whose declarations are in another script.
    if (depth < 0 || (isEvaluated && level !== "function")) return CLOSURE;
    const value = scopes[depth][name];
    if (typeof value === "object" && value !== null) {
      // What the whole module shares must stay the module's own, and is never copied.
      const isFound = (): boolean => (claimSighted(value), placeOf(value) !== undefined);
      if (level !== "function") searchModuleOf(fn, isFound);
      else if (sightedAs(value, name, scopes.length - depth)) claimSighted(value);
      if (level !== "function" && !placeOf(value)) return CLOSURE;
    }
    fixed.push(name);
    captured.push(value);
  }
  return { type: "source", header: { kind, strict, fixed }, captured };
}
