import { types } from "node:util";
import { ENUMERABLE } from "../../format/shape";
import { sourceOf } from "../../functions/closures";
import { cellMembers } from "../../functions/compiler-hooks";
import { readClosure } from "../../kinds/code";
import { type NumberWriter, numberWriterFor } from "../../kinds/numbers";
import { isIndex } from "../../kinds/properties";
import type { FieldCode } from "../../kinds/shape-code";
import { specialObjects } from "../../special-objects";
import { natives } from "../../v8/natives";
import { Dictionaries } from "./dictionaries";
import type { Layout } from "../layout/layout";

const MOST_EXEMPLARS = 12;
const HAS_EXEMPLARS = new Set(["object", "array", "date", "map", "set", "view", "buffer", "box"]);

/**
 * An object that was examined in full during this scan. V8 gives two objects one hidden class only
 * if they agree in prototype, keys, order, attributes and private names, so for another object with
 * the same one, only the values are left to read. No user code runs in a scan, so it stays true.
 */
export interface Exemplar {
  object: object;
  layout: Layout;
  keys: string[];
  /** Indices do not show in the hidden class. Undefined for a kind that reads them itself, or has none. */
  enumerable: number | undefined;
  /** How many objects it has stood for. */
  uses: number;
  code: FieldCode | undefined;
  /** For an array that V8 holds as bare numbers. */
  numbers: NumberWriter | undefined;
}

/** The exemplars of one scan. They stand only for ordinary objects: no proxy, and nothing special. */
export class Exemplars {
  readonly dictionaries = new Dictionaries();

  readonly #objects: Exemplar[] = [];
  #recent = 0;
  /** By where the function is defined, since all arrows have one hidden class. */
  readonly #closures = new Map<number, Exemplar>();
  readonly #natives = natives();

  find(object: object): Exemplar | undefined {
    const exemplars = this.#objects;
    const { sameMap } = this.#natives;
    for (let tried = 0, at = this.#recent; tried < exemplars.length; tried++, at++) {
      if (at >= exemplars.length) at = 0;
      if (sameMap(object, exemplars[at].object)) return exemplars[(this.#recent = at)];
    }
    return undefined;
  }

  /** Takes the layout that the general way found for an ordinary object. */
  remember(object: object, layout: Layout): void {
    const { kind, keys = [], info, closed, bare } = layout.shape;
    if (!HAS_EXEMPLARS.has(kind) || !(bare || layout.shape.keys)) return;
    if (keys.some(isIndex) || !this.#natives.isFast(object))
      return this.dictionaries.remember(object, layout);
    // Whether the elements of an empty frozen array are frozen cannot be seen.
    if (kind === "array" && (info !== undefined || closed)) return;
    if (kind === "object" && info !== undefined) return;
    if (this.#objects.length === MOST_EXEMPLARS) this.#objects.shift();
    this.#recent = this.#objects.push(exemplarOf(object, layout)) - 1;
  }

  /** For any function. */
  findClosure(fn: object): Exemplar | undefined {
    if (this.#closures.size === 0 || specialObjects.has(fn) || types.isProxy(fn)) return undefined;
    const exemplar = this.#closures.get(this.#definitionOf(fn));
    return exemplar && this.#natives.sameMap(fn, exemplar.object) && !cellMembers.has(fn)
      ? exemplar
      : undefined;
  }

  /** Takes the layout of any function, and keeps it if a cell compiled that. */
  rememberClosure(fn: object, layout: Layout): void {
    const { kind, info, keys, vaults } = layout.shape;
    if (kind !== "function" || info || vaults || !keys || keys.some(isIndex)) return;
    if (specialObjects.has(fn) || !this.#natives.isFast(fn)) return;
    const source = sourceOf(fn)!;
    const slots: Layout["slots"] = (other, out) => readClosure(other, out, source);
    this.#closures.set(this.#definitionOf(fn), exemplarOf(fn, { ...layout, slots }));
  }

  /** Negative for a function with no script. */
  #definitionOf(fn: object): number {
    if (this.#natives.scriptIdOf(fn) < 0) return -1;
    const [script, position] = this.#natives.definitionOf(fn);
    // No string is as long as 2^29.
    return script * 2 ** 29 + position;
  }
}

function exemplarOf(object: object, layout: Layout): Exemplar {
  const { kind, keys = [], bare } = layout.shape;
  const enumerable =
    bare || kind === "array" || kind === "view"
      ? undefined
      : layout.properties!.filter(({ attributes }) => attributes & ENUMERABLE).length;
  const numbers = kind === "array" ? numberWriterFor(object as unknown[]) : undefined;
  return { object, layout, keys, enumerable, uses: 0, code: undefined, numbers };
}
