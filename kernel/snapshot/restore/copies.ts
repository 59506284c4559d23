import type { Hash } from "../../store";
import { Page, PageTable } from "../format/page";
import type { Shape } from "../format/shape";
import { trace } from "../format/trace";
import { primitiveOf, readValue, type Summary } from "../format/value";
import type { Heap } from "../capture/heap";
import { Rebuilder, type RebuildOptions } from "./rebuilder";

export interface Copy {
  value: unknown;
  summary: Summary;
  flaw: string | undefined;
}

/** A class, or the prototype of a class or of a constructor function. */
function isClassPart({ kind, info, keys, attributes, foreign }: Shape): boolean {
  // The methods of a class that a library made for one value lead to that value's state.
  if (foreign && kind !== "class") return false;
  if (kind === "object") return keys?.includes("constructor") === true && attributes !== undefined;
  return kind === "class" || (kind === "member" && info === "prototype");
}

/** Whether a copy uses the notebook's own object for such a record, where there is one. */
export function isLent(shape: Shape): boolean {
  return isClassPart(shape) || /^(symbol|library|opaque)$/.test(shape.kind);
}

export interface CopyOptions extends Omit<RebuildOptions, "pulse"> {
  /** Builds only the objects that have been collected, and uses the others as they are now. */
  reusesSurvivors?: boolean;
}

/**
 * Copies of the values of one checkpoint. They share among themselves what the originals shared.
 * With the notebook they share what cannot be copied, and what `instanceof` and symbol keys need.
 */
export class Copies {
  readonly #pages = new Map<number, Page>();
  readonly #flaws = new Map<number, string>();
  readonly #heap: Heap;
  readonly #options: CopyOptions;

  constructor(heap: Heap, options: CopyOptions) {
    this.#heap = heap;
    this.#options = options;
  }

  get(hash: Hash, pulse: () => void): Copy {
    const { source } = this.#options;
    const { root, summary, entries } = readValue(source, hash);
    if (typeof root === "string") return { value: primitiveOf(root), summary, flaw: undefined };
    for (const entry of entries()) {
      if (!this.#pages.has(entry[1])) this.#pages.set(entry[1], Page.stored(entry, source));
    }
    let table = new PageTable(this.#pages.values());
    const isApart = this.#isClassThatHasChanged(table.get(root), root, summary);
    if (isApart) table = new PageTable(entries().map((entry) => Page.stored(entry, source)));

    // A codec's `load` may ask for another value, so each call has a rebuilder of its own.
    const rebuilder = new Rebuilder(table, { ...this.#options, pulse, isCopy: true }, this.#flaws);
    const lent: unknown[] = [];
    const { ids } = trace(
      table,
      [root],
      (page, index) => !isApart && this.#reuse(page, index, lent),
    );
    const missing = ids.filter((id) => rebuilder.objectAt(id) === undefined);
    for (const object of lent) this.#heap.lend(object);
    try {
      rebuilder.build(missing);
      rebuilder.handOver();
    } catch (error) {
      for (const id of missing) table.get(id).objects[id - table.get(id).base] = undefined;
      throw error;
    }
    if (this.#options.reusesSurvivors) this.#heap.retired.addRebuilt(table, missing);
    return { value: rebuilder.valueAt(root), summary, flaw: rebuilder.finish(root, summary) };
  }

  /** The live class would show today's static members, so the caller gets one of its own. */
  #isClassThatHasChanged(page: Page, id: number, { hash }: Summary): boolean {
    if (page.records.shapes[id - page.base]?.kind !== "class") return false;
    const live = this.#liveObject(page, id - page.base);
    const root = this.#heap.roots.values().find((candidate) => candidate.live === live);
    return live !== undefined && root !== undefined && root.value.summary.hash !== hash;
  }

  #liveObject(page: Page, index: number): unknown {
    return this.#heap.counterpart(page)?.objects[index] ?? this.#heap.retired.find(page)?.at(index);
  }

  /** Whether the record has its object, from an earlier copy or from the notebook. */
  #reuse(page: Page, index: number, lent: unknown[]): boolean {
    if (page.objects[index] !== undefined) return true;
    const shape = page.records.shapes[index]!;
    if (!this.#options.reusesSurvivors && !isLent(shape)) return false;
    page.objects[index] = this.#liveObject(page, index);
    if (page.objects[index] === undefined) return false;
    if (isClassPart(shape)) lent.push(page.objects[index]);
    return true;
  }
}
