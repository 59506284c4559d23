import type { Page } from "../format/page";

/** On a page this small, remembering everything costs less than deciding. */
const SMALL_PAGE = 200;
const SWEEP_AFTER = 20_000;

interface RetiredPage {
  references: (WeakRef<WeakKey> | undefined)[];
  exposed: boolean;
}

/**
 * Objects that no variable reaches any longer, held weakly. If a library or `Out` keeps one alive,
 * a rewind puts that very object back. If nothing does, nobody can tell a rebuilt one from it.
 */
export class Retired {
  readonly #pages = new Map<string, RetiredPage>();
  #added = 0;
  #survivors = 0;

  /** `held` says that something outside the variables may hold the objects, even if the page is not exposed. */
  add(page: Page, indices: readonly number[], held: boolean): void {
    if (indices.length === 0 || !(held || page.exposed || page.count <= SMALL_PAGE)) return;
    const retired = this.#pages.get(page.key) ?? { references: [], exposed: false };
    this.#pages.set(page.key, retired);
    retired.exposed ||= page.exposed;
    for (const index of indices) {
      const object = page.objects[index];
      if (canBeWeak(object)) retired.references[index] = new WeakRef(object);
    }
    this.#added += indices.length;
  }

  find(page: Page): { at(index: number): unknown; exposed: boolean } | undefined {
    const retired = this.#pages.get(page.key);
    return (
      retired && { at: (index) => retired.references[index]?.deref(), exposed: retired.exposed }
    );
  }

  /** Forgets what has been collected, once there is enough to make it worth the time. */
  sweep(): void {
    if (this.#added < SWEEP_AFTER + this.#survivors) return;
    this.#added = this.#survivors = 0;
    for (const [key, { references }] of this.#pages) {
      if (references.some((reference) => reference?.deref())) this.#survivors += references.length;
      else this.#pages.delete(key);
    }
  }
}

function canBeWeak(value: unknown): value is WeakKey {
  if (typeof value === "symbol") return Symbol.keyFor(value) === undefined;
  return value !== undefined && typeof value !== "string";
}
