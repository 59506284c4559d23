import { getHeapStatistics } from "node:v8";
import type { Page, PageTable } from "../format/page";

/** On a page this small, remembering everything costs less than deciding. */
const SMALL_PAGE = 200;
const SWEEP_AFTER = 20_000;
/** What remembering one object takes on the heap, at its peak. */
const BYTES_EACH = 100;
/** This many objects are remembered without a look at the heap. */
const UNCHECKED = 10_000;
/** The share of the free heap that remembering may take, each time that values are dropped. */
const FREE_SHARE = 1 / 8;

interface RetiredPage {
  references: (WeakRef<WeakKey> | undefined)[];
  exposed: boolean;
}

/**
 * Objects that no variable reaches any longer, held weakly. If a library or `Out` keeps one alive,
 * a rewind puts that very object back. If nothing does, nobody can tell a rebuilt one from it.
 *
 * Dropping a large table must not need memory that the heap lacks. So where there is no room for
 * all, only the first object of each further page is remembered. A variable's own object is one.
 */
export class Retired {
  readonly #pages = new Map<string, RetiredPage>();
  #added = 0;
  #survivors = 0;
  /** How many more objects there is room for, until the next sweep. */
  #room = UNCHECKED;
  #hasMeasured = false;

  /** `held` says that something outside the variables may hold the objects, even if the page is not exposed. */
  add(page: Page, indices: readonly number[], held: boolean): void {
    if (indices.length === 0 || !(held || page.exposed || page.count <= SMALL_PAGE)) return;
    const retired = this.#pages.get(page.key) ?? { references: [], exposed: false };
    this.#pages.set(page.key, retired);
    retired.exposed ||= page.exposed;
    const kept = this.#takeRoom(indices.length) ? indices : indices.slice(0, 1);
    for (const index of kept) {
      const object = page.objects[index];
      if (canBeWeak(object)) retired.references[index] = new WeakRef(object);
    }
    this.#added += kept.length;
  }

  /** Remembers objects that were built again outside the variables, in place of those that were collected. */
  addRebuilt(table: PageTable, ids: Iterable<number>): void {
    for (const [page, onPage] of Map.groupBy(ids, (id) => table.get(id))) {
      page.exposed = true;
      this.add(
        page,
        onPage.map((id) => id - page.base).sort((a, b) => a - b),
        true,
      );
    }
  }

  find(page: Page): { at(index: number): unknown; exposed: boolean } | undefined {
    const retired = this.#pages.get(page.key);
    return (
      retired && { at: (index) => retired.references[index]?.deref(), exposed: retired.exposed }
    );
  }

  /** Forgets what has been collected, once there is enough to make it worth the time. */
  sweep(): void {
    [this.#room, this.#hasMeasured] = [UNCHECKED, false];
    if (this.#added < SWEEP_AFTER + this.#survivors) return;
    this.#added = this.#survivors = 0;
    for (const [key, { references }] of this.#pages) {
      if (references.some((reference) => reference?.deref())) this.#survivors += references.length;
      else this.#pages.delete(key);
    }
  }

  #takeRoom(count: number): boolean {
    if (count > this.#room && !this.#hasMeasured) {
      const { heap_size_limit: limit, used_heap_size: used } = getHeapStatistics();
      this.#room += ((limit - used) * FREE_SHARE) / BYTES_EACH;
      this.#hasMeasured = true;
    }
    if (count > this.#room) return false;
    this.#room -= count;
    return true;
  }
}

function canBeWeak(value: unknown): value is WeakKey {
  if (typeof value === "symbol") return Symbol.keyFor(value) === undefined;
  return value !== undefined && typeof value !== "string";
}
