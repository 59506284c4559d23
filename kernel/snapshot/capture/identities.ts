/** V8 refuses a `Map` with more than 2^24 entries. */
const SHARD = 2 ** 23;

/** The id of each live object, symbol and long string. */
export class Identities {
  readonly #shards = [new Map<unknown, number>()];

  #owed: (() => void)[] = [];

  /** `work` calls `set`, before the next look-up. A restored table that is only read never needs it. */
  later(work: () => void): void {
    this.#owed.push(work);
  }

  get(value: unknown): number | undefined {
    this.#settle();
    for (let at = this.#shards.length - 1; at >= 0; at--) {
      const id = this.#shards[at].get(value);
      if (id !== undefined) return id;
    }
    return undefined;
  }

  /** A value that has an id already gets this one in its place. */
  set(value: unknown, id: number): void {
    if (this.#shards[this.#shards.length - 1].size >= SHARD) this.#shards.push(new Map());
    this.#shards[this.#shards.length - 1].set(value, id);
  }

  /** Does nothing if the value has another id by now. */
  delete(value: unknown, id: number): void {
    this.#settle();
    for (const shard of this.#shards) if (shard.get(value) === id) shard.delete(value);
  }

  /** A cell's write may ask for an id, so an interrupt may end this anywhere. The work can be done twice. */
  #settle(): void {
    if (this.#owed.length === 0) return;
    for (const work of this.#owed) work();
    this.#owed = [];
  }
}
