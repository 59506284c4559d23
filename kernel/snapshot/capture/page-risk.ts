/** What the objects on a page let a quiet cell do, beyond what its own code says. */
import { WRITING_GLOBALS } from "../../compile";
import type { Page } from "../format/page";
import type { Records } from "../format/records";
import type { Address, KindName, Shape } from "../format/shape";
import type { Value } from "../format/value";
import { type Source, sourceOf } from "../functions/closures";
import { cellMembers } from "../functions/compiler-hooks";
import { ownValue } from "../v8/natives";
import type { Root } from "./roots";

/** A method that writes, and its record. */
interface Writer {
  id: number;
  /** Whether its class or prototype holds it under its own name, where no listing shows it. */
  isAtHome(): boolean;
  /** How many references to it a page has. */
  referencesFrom(page: Page): number;
}

/** The sum of the risks of a page's records. */
interface PageRisk {
  /** Using one of its objects may write to any other. */
  writesOthers: boolean;
  /** One of its objects may change with no member being assigned, as a captured variable does. */
  changesItself: boolean;
  /** The cells' functions and classes on it. */
  sources: Set<Source>;
  /** The methods on it that their class's header lists as writers. */
  writers: Writer[];
}

const INERT: readonly KindName[] = [
  ...(["object", "array", "date", "map", "set", "boxed", "error"] as const),
  ...(["buffer", "view", "text", "symbol", "member", "function", "class"] as const),
];
const RESTLESS: readonly KindName[] = ["box", "regexp", "weakmap", "weakset", "weakref"];
const HARMLESS_STEP = /^(prototype|iterator|asyncIterator|toStringTag|toPrimitive)$/;

const risks = new WeakMap<Records, PageRisk>();
const risksOfValues = new WeakMap<Value, { pages: readonly Page[]; risky: [Page, PageRisk][] }>();

/** Those of a root's pages that hold more than plain data. The answer is kept until the root changes. */
export function riskyPagesOf({ value, pages }: Root): [Page, PageRisk][] {
  const known = risksOfValues.get(value);
  if (known?.pages === pages) return known.risky;
  const risky = pages
    .map((page): [Page, PageRisk] => [page, riskOf(page)])
    .filter(
      ([, { writesOthers, changesItself, sources, writers }]) =>
        writesOthers || changesItself || sources.size + writers.length > 0,
    );
  risksOfValues.set(value, { pages, risky });
  return risky;
}

/** The answer is kept for as long as the page's records stay the same. */
function riskOf({ records, objects, base }: Page): PageRisk {
  let risk = risks.get(records);
  if (risk) return risk;
  risk = { writesOthers: false, changesItself: false, sources: new Set(), writers: [] };
  for (const shape of new Set(records.onlyShape ? [records.onlyShape] : records.shapes)) {
    if (!shape) continue;
    // An `arguments` object follows its function's parameters.
    const isRestless = RESTLESS.includes(shape.kind) || shape.info === "arguments";
    risk.changesItself ||= isRestless;
    risk.writesOthers ||= shape.foreign || !(isRestless || isInert(shape));
    if (!/^(function|class|member)$/.test(shape.kind)) continue;
    for (let index = 0; index < objects.length && !risk.writesOthers; index++) {
      if (records.shapes[index] !== shape) continue;
      if (shape.kind === "member") {
        risk.writers.push(...writerAt(objects[index] as object, base + index));
        continue;
      }
      const source = typeof objects[index] === "function" && sourceOf(objects[index] as object);
      if (source && source.header.quiet) risk.sources.add(source);
      else risk.writesOthers = true;
    }
  }
  risks.set(records, risk);
  return risk;
}

/** Nothing, unless this member of a class is a method that writes. */
function writerAt(member: object, id: number): Writer[] {
  const type = cellMembers.get(member)?.owner.type;
  const name = typeof member === "function" ? String(ownValue(member, "name")) : "";
  if (!type || !sourceOf(type)?.header.writers?.includes(name.replace("#", ""))) return [];
  const counts = new WeakMap<Records, number>();
  const isHeldBy = (home: object): boolean => {
    const { value, enumerable } = Reflect.getOwnPropertyDescriptor(home, name) ?? {};
    return value === member && !enumerable;
  };
  const referencesFrom = ({ records }: Page): number => {
    if (!counts.has(records))
      counts.set(records, records.references.filter((target) => target === id).length);
    return counts.get(records)!;
  };
  return [{ id, isAtHome: () => isHeldBy(type) || isHeldBy(type.prototype), referencesFrom }];
}

function isInert({ kind, info, reason }: Shape): boolean {
  if (kind !== "library") return INERT.includes(kind) && !reason;
  const { how, root, path } = info as Address;
  // The methods of `RegExp` set `lastIndex` on whatever inherits them. `%Job%` and its like are the kernel's.
  if (how !== "intrinsic" || WRITING_GLOBALS.has(root) || /^(RegExp|%\w+%)$/.test(root))
    return false;
  return root === "Math" || path.every((step) => HARMLESS_STEP.test(String(step)));
}
