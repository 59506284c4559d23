import type { Diff } from "../../api";
import type { Heap, Key } from "../../snapshot";
import { RESULT } from "./tracker";

const SLOW_MS = 1000;
/** Roughly what writing a byte costs, to weigh it against the time spent encoding. */
const MS_PER_BYTE = 2e-6;

function changedKeys({ added, changed }: Diff): Key[] {
  return [...added, ...changed, RESULT];
}

/** What each variable of the last capture costs to save. */
export class SaveCosts {
  readonly #heap: Heap;
  readonly #hinted = new Set<Key>();

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  /** The size of the changed variables and the result, which is about the most that a save writes. */
  bytesToWrite(changes: Diff): number {
    return changedKeys(changes).reduce((sum, key) => sum + this.#bytesOf(key), 0);
  }

  /** After a slow save, a sentence that names the variable which cost the most. Each is named once. */
  hint(changes: Diff, elapsed: number): string | undefined {
    if (elapsed <= SLOW_MS) return undefined;
    const written = new Set(changedKeys(changes));
    const costs = Array.from(this.#heap.roots, ([key, { pages }]) => {
      const encoding = pages.reduce((sum, page) => sum + (this.#heap.costs.get(page) ?? 0), 0);
      return { key, cost: encoding + (written.has(key) ? this.#bytesOf(key) * MS_PER_BYTE : 0) };
    });
    const [{ key, cost } = { key: RESULT, cost: 0 }] = costs.sort((a, b) => b.cost - a.cost);
    if (typeof key !== "string" || cost < elapsed / 10 || this.#hinted.has(key)) return undefined;
    this.#hinted.add(key);
    const seconds = (elapsed / 1000).toFixed(1);
    return `Saving took ${seconds} s, and ${key} cost the most. TM.dontSave(${JSON.stringify(key)}) leaves it out of history.`;
  }

  #bytesOf(key: Key): number {
    return this.#heap.roots.get(key)?.value.summary.bytes ?? 0;
  }
}
