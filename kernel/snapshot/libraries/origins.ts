/** Tells what a function that no cell compiled is, and so how it can be saved. */
import type { Header } from "../../compile";
import {
  type Definition,
  LibraryScript,
  type PortableText,
  portableText,
} from "../../compile/libraries";
import { oneOff } from "../capture/clock";
import { internalSlots, scriptOf } from "../v8/inspector";
import { isNative, natives, ownValue, rawText } from "../v8/natives";
import type { Place } from "./addresses";
import { readClosure } from "./library-closures";
import { locateFunction, placeOf, urlOfScript } from "./search";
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

/** For a function that a restore has made, so that saving it again gives the same record. */
export function noteCopy(fn: object, copy: Omit<Copyable, "type">): void {
  if (!origins.has(fn)) origins.set(fn, { type: "source", ...copy });
}

/** How a function that is not native was written. The first question about a script parses all of it. */
export function definitionOf(fn: object): Definition | undefined {
  const [id, position] = natives().definitionOf(fn);
  if (!scripts.has(id)) {
    const source = natives().scriptSourceOf(fn);
    try {
      scripts.set(id, source.length <= LARGEST_SCRIPT ? new LibraryScript(source) : undefined);
    } catch {
      scripts.set(id, undefined);
    }
  }
  return scripts.get(id)?.find(rawText(fn), position);
}

function investigate(fn: object): Origin {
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
  return (site.budget-- > 0 && readClosure(fn, site.definition, site)) || CLOSURE;
}

/** Gives the origin of all the site's closures, if none can be copied. */
function studySite(fn: object): Site | Origin {
  const url = urlOfScript(scriptOf(fn) ?? "");
  const lost: Origin = isClassLike(fn) ? { type: "class" } : CLOSURE;
  // Node's closures and the kernel's lead into the running process.
  const isOurs =
    url.startsWith("node:") || natives().scriptIdOf(fn) === natives().scriptIdOf(originOf);
  const definition = isOurs ? undefined : definitionOf(fn);
  if (!definition || definition.runsOnce) locateFunction(fn, true);
  if (!definition || definition.isOpenEnded) return lost;
  // The library has the only one, and would not know the instances of a copy.
  if (definition.runsOnce && url.startsWith("file:") && isClassLike(fn)) return lost;
  try {
    return {
      definition,
      ...portableText(rawText(fn), definition.kind, url),
      budget: CLOSURES_PER_SITE,
    };
  } catch {
    return lost;
  }
}
