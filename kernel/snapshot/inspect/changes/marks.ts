import { PAGE_RECORDS } from "../../format/records";

/** A number for each record id, kept in blocks so that ids which are never met cost nothing. */
export class Marks {
  readonly #blocks = new Map<number, Uint32Array>();
  #number = -1;
  #block: Uint32Array = new Uint32Array(0);

  /** Gives the id this mark unless it has one. Returns the one that it had, or 0. */
  offer(id: number, mark: number): number {
    const number = Math.floor(id / PAGE_RECORDS);
    if (number !== this.#number) {
      this.#number = number;
      this.#block = this.#blocks.get(number) ?? new Uint32Array(PAGE_RECORDS);
      this.#blocks.set(number, this.#block);
    }
    const had = this.#block[id % PAGE_RECORDS];
    if (had === 0) this.#block[id % PAGE_RECORDS] = mark;
    return had;
  }
}
