/** What the objects on a page let a quiet cell do, beyond what its own code says. */
import { WRITING_GLOBALS } from "../../compile";
import type { Page } from "../format/page";
import type { Records } from "../format/records";
import type { Address, KindName, Shape } from "../format/shape";
import { type Source, sourceOf } from "../functions/closures";

/** The sum of the risks of a page's records. */
export interface PageRisk {
  /** Using one of its objects may write to any other. */
  writesOthers: boolean;
  /** One of its objects may change with no member being assigned, as a captured variable does. */
  changesItself: boolean;
  /** The cells' functions and classes on it. */
  sources: Set<Source>;
}

const INERT: readonly KindName[] = [
  ...(["object", "array", "date", "map", "set", "boxed", "error"] as const),
  ...(["buffer", "view", "text", "symbol", "member", "function", "class"] as const),
];
const RESTLESS: readonly KindName[] = ["box", "regexp", "weakmap", "weakset", "weakref"];
const HARMLESS_STEP = /^(prototype|iterator|asyncIterator|toStringTag|toPrimitive)$/;

const risks = new WeakMap<Records, PageRisk>();

/** The answer is kept for as long as the page's records stay the same. */
export function riskOf({ records, objects }: Page): PageRisk {
  let risk = risks.get(records);
  if (risk) return risk;
  risk = { writesOthers: false, changesItself: false, sources: new Set() };
  for (const shape of new Set(records.onlyShape ? [records.onlyShape] : records.shapes)) {
    if (!shape) continue;
    // An `arguments` object follows its function's parameters.
    const isRestless = RESTLESS.includes(shape.kind) || shape.info === "arguments";
    risk.changesItself ||= isRestless;
    risk.writesOthers ||= shape.foreign || !(isRestless || isInert(shape));
    if (shape.kind !== "function" && shape.kind !== "class") continue;
    for (let index = 0; index < objects.length && !risk.writesOthers; index++) {
      if (records.shapes[index] !== shape) continue;
      const source = typeof objects[index] === "function" && sourceOf(objects[index] as object);
      if (source && source.header.quiet) risk.sources.add(source);
      else risk.writesOthers = true;
    }
  }
  risks.set(records, risk);
  return risk;
}

function isInert({ kind, info, reason }: Shape): boolean {
  if (kind !== "library") return INERT.includes(kind) && !reason;
  const { how, root, path } = info as Address;
  // The methods of `RegExp` set `lastIndex` on whatever inherits them. `%Job%` and its like are the kernel's.
  if (how !== "intrinsic" || WRITING_GLOBALS.has(root) || /^(RegExp|%\w+%)$/.test(root))
    return false;
  return root === "Math" || path.every((step) => HARMLESS_STEP.test(String(step)));
}
