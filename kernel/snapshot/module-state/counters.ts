/**
 * Libraries number their objects with counters. A new process starts those again, and would give a new
 * object the id of a restored one. So a value is saved with its libraries' counters, and a restore raises them.
 */
import { types } from "node:util";
import { oneOff } from "../capture/clock";
import type { Shape, Step } from "../format/shape";
import type { Summary } from "../format/value";
import { type CapturedVariable, knownVariables } from "../functions/captured-variables";
import { lookUp, propertyVariable, variablesAround } from "../functions/library-variables";
import { claim, constantsAround, type Place, places } from "../libraries/addresses";
import { scriptAround } from "../libraries/origins";
import { referenceTo, resolveReference } from "../libraries/references";
import { neighboursOf } from "../libraries/search";
import { isObject } from "../special-objects";
import { describeProperty, natives } from "../v8/natives";

/** Parsing a larger script would hold up the first save of each of its classes. */
const LARGEST_SCRIPT = 500_000;

const COUNTING = /\+\+|\+= ?1\b/;
const COUNTING_MEMBER = /\+\+([\w$]+)\.([\w$]+)(?![\w$.[(])|(?<![\w$.])([\w$]+)\.([\w$]+)\+\+/g;
const NAME_OF_A_COUNTER = /(id|ids|uid|num|count|counter|version|seq)$/i;

const byScript = new Map<number, CapturedVariable[]>();
const byShape = new WeakMap<Shape, CapturedVariable[]>();

/** The counters in the script of a library's own class. */
export function countersAround(type: object): CapturedVariable[] {
  const script = natives().scriptIdOf(type);
  if (!byScript.has(script))
    byScript.set(
      script,
      oneOff(() => findCounters(type)),
    );
  return byScript.get(script)!;
}

function findCounters(type: object): CapturedVariable[] {
  const source = natives().scriptSourceOf(type);
  const found = new Set<CapturedVariable>();
  const add = (counter: CapturedVariable | undefined, parent: Place, step: Step): void => {
    if (!counter || typeof knownVariables.valueIn(counter) !== "number") return;
    if (!places.has(counter)) claim(counter, { root: parent.root, parent, step });
    found.add(counter);
  };
  const isWorthParsing = source.length <= LARGEST_SCRIPT && COUNTING.test(source);
  for (const { name, scope } of (isWorthParsing && scriptAround(type)?.counters) || []) {
    const [holder] = neighboursOf(type, scope).take(1);
    if (holder && constantsAround(holder).some((variables) => name in variables))
      add(variablesAround(holder, [name])?.[0], places.get(holder)!, ["variable", name]);
  }
  for (const match of source.matchAll(COUNTING_MEMBER)) {
    const [name, key] = match.slice(1).filter(Boolean);
    const holder = NAME_OF_A_COUNTER.test(key) ? lookUp(constantsAround(type), name) : undefined;
    if (!isObject(holder) || types.isProxy(holder) || !describeProperty(holder, key)?.writable)
      continue;
    const parent = places.get(type)!;
    const place = places.get(holder) ?? { root: parent.root, parent, step: ["scope", name] };
    add(propertyVariable(holder, key), place, ["property", key]);
  }
  return [...found];
}

/** Notes the counters of the classes of objects with this shape. */
export function noteCounters(shape: Shape, counters: CapturedVariable[]): void {
  if (counters.length > 0) byShape.set(shape, counters);
}

/** Where the counters behind these shapes stand. */
export function readCounters(shapes: readonly Shape[]): Summary["counters"] {
  const counters = new Set(shapes.flatMap((shape) => byShape.get(shape) ?? []));
  const counts = [...counters].filter(({ value }) => typeof value === "number" && value > 0);
  if (counts.length === 0) return undefined;
  return counts.map((counter) => [
    referenceTo(counter, places.get(counter)!),
    counter.value as number,
  ]);
}

/** A counter is never lowered, since the objects that it has numbered may still be in use. */
export function raiseCounters({ counters = [] }: Summary): void {
  for (const [address, count] of counters) {
    try {
      const counter = resolveReference(address).value as CapturedVariable;
      if ((counter.value as number) < count) counter.value = count;
    } catch {
      // The package has changed or gone, and the value's classes say so.
    }
  }
}
