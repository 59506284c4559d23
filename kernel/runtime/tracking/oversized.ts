import { formatBytes } from "../../api/words";
import { type Heap, isObject, type Key } from "../../snapshot";

/** Why a state leaves such a variable out. */
export const TOO_LARGE =
  "it was larger than the whole history may be (maxStoreBytes), and was left out";

/** A value this small is saved whatever the limit, as the current checkpoint is. */
const ALWAYS_SAVED = 64 * 1024;

/** The values that are too large for any history within `maxStoreBytes`. */
export class Oversized {
  #limit = Infinity;
  #mayLeaveOut: (key: Key) => boolean = () => true;
  /** Each variable's value when it was measured. An object is held weakly, so that dropping it frees it. */
  readonly #values = new Map<Key, unknown>();
  readonly #named = new Set<Key>();
  #warnings: string[] = [];

  /** Only the values for which `mayLeaveOut` holds are measured against the limit. */
  setLimit(limit: number, mayLeaveOut: (key: Key) => boolean = () => true): void {
    this.#mayLeaveOut = mayLeaveOut;
    if (limit !== this.#limit) this.#values.clear();
    this.#limit = limit;
  }

  /** Whether this is the value that was found too large. */
  has(key: Key, value: unknown): boolean {
    const known = this.#values.get(key);
    return known !== undefined && (known instanceof WeakRef ? known.deref() : known) === value;
  }

  /** Has the next capture measure again each result, and each variable that `mayHaveChanged`. */
  review(mayHaveChanged: (name: string) => boolean): void {
    for (const key of this.#values.keys())
      if (typeof key !== "string" || mayHaveChanged(key)) this.#values.delete(key);
  }

  /** Notes the values of a capture that are too large, and returns their keys. */
  findIn({ roots }: Heap): Key[] {
    const found: Key[] = [];
    for (const [key, { live, value }] of roots) {
      const { bytes } = value.summary;
      if (bytes <= Math.max(this.#limit, ALWAYS_SAVED) || !this.#mayLeaveOut(key)) {
        this.#named.delete(key);
        continue;
      }
      found.push(key);
      this.#values.set(key, isObject(live) ? new WeakRef(live) : live);
      if (typeof key === "string" && this.#named.has(key)) continue;
      this.#named.add(key);
      this.#warnings.push(this.#warning(key, bytes));
    }
    return found;
  }

  /** What the user has yet to be told. A variable is named once, until it has fitted again. */
  takeWarnings(): string[] {
    const warnings = this.#warnings;
    this.#warnings = [];
    return warnings;
  }

  #warning(key: Key, bytes: number): string {
    const size = `takes ${formatBytes(bytes)}, more than the history's limit of ${formatBytes(this.#limit)} (maxStoreBytes)`;
    return typeof key === "string"
      ? `${key} ${size}, so it is left out: no rewind or restart brings it back. Raise the limit to save ` +
          `it, or call TM.dontSave(${JSON.stringify(key)}) so that it is not measured each time it is used.`
      : `The cell's result ${size}, so it is left out.`;
  }
}
