/** Tells what a function that no cell compiled is, and so how it can be saved. */
import { freeNames } from "../../compile";
import { isClassLike, type Place } from "./addresses";
import { internalSlots, isNative, ownValue, rawText, scopesOf, scriptOf } from "./engine";
import { locateFunction, placeOf } from "./library";

export type Origin =
  | { type: "library"; place: Place }
  | { type: "bound"; slots: unknown[] }
  /** It captures nothing, so its text is all of it. */
  | { type: "source"; strict: boolean }
  /** A class that nothing leads to: the same in this process, and lost in another. */
  | { type: "class" }
  | { type: "closure" };

const origins = new WeakMap<object, Origin>();
/** Closures come by the thousand, and asking the inspector about one takes a millisecond. */
const closureTexts = new Set<string>();

export function originOf(fn: object): Origin {
  const place = placeOf(fn);
  if (place) return { type: "library", place };
  let origin = origins.get(fn);
  if (!origin) origins.set(fn, (origin = investigate(fn)));
  return origin;
}

function investigate(fn: object): Origin {
  if (isNative(fn)) {
    const [target, self, args] = internalSlots(fn, "TargetFunction", "BoundThis", "BoundArgs");
    if (target) return { type: "bound", slots: [target, self, ...Array.from(args as unknown[])] };
    return { type: ownValue(fn, "prototype") ? "class" : "closure" };
  }
  const text = rawText(fn);
  if (closureTexts.has(text)) return { type: "closure" };
  const place = locateFunction(fn);
  if (place) return { type: "library", place };
  const isFromFile = /^(file:|node:|\/|\w:\\)/.test(scriptOf(fn) ?? "");
  if (/^class\b/.test(text) || (isFromFile && isClassLike(fn))) return { type: "class" };
  const names = freeNames(text);
  const scopes = scopesOf(fn);
  const captures =
    !names ||
    names.has("this") ||
    names.has("eval") ||
    [...names].some((name) => scopes.some((scope) => name in scope));
  if (!captures) {
    const isPlain = /^function\s*[^*\s]/.test(text);
    return { type: "source", strict: isPlain ? !Object.hasOwn(fn, "caller") : isFromFile };
  }
  if (isFromFile) closureTexts.add(text);
  return { type: "closure" };
}
