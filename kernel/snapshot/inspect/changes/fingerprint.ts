/** Short hashes that tell which entries of two versions are likely the same. */
import { Link } from "../../format/preview";
import type { Shape } from "../../format/shape";
import type { SavedValue } from "../saved-value";

/** How many records one fingerprint takes in, and how many bytes of each but the first. */
const MOST_RECORDS = 32;
const MOST_BYTES = 512;

const DOUBLE = new Float64Array(1);
const HALVES = new Int32Array(DOUBLE.buffer);
const shapeHashes = new WeakMap<Shape, number>();

/** A hash of 64 bits, in `low` and `high`. Each call of `of` replaces it. */
export class Fingerprint {
  low = 0;
  high = 0;
  #left = 0;

  /** Equal values get one fingerprint, whatever their ids. Large values that start alike may too. Another `seed` gives unrelated ones. */
  of(saved: SavedValue, value: unknown, seed = 1): this {
    this.low = seed;
    this.high = 2;
    this.#left = MOST_RECORDS;
    if (value instanceof Link) this.#addRecord(saved, value.id, Infinity);
    else if (typeof value === "number") {
      DOUBLE[0] = value;
      this.#add(HALVES[0]);
      this.#add(HALVES[1]);
    } else {
      this.#addText(typeof value);
      this.#addText(String(value));
    }
    return this;
  }

  #add(word: number): void {
    const low = Math.imul(this.low ^ word, 0x9e3779b1);
    const high = Math.imul((this.high + word) | 0, 0x85ebca6b);
    this.low = low ^ (low >>> 15);
    this.high = ((high ^ (high >>> 13)) + this.low) | 0;
  }

  #addText(text: string): void {
    for (let at = 0; at < text.length; at++) this.#add(text.charCodeAt(at));
  }

  #addRecord(saved: SavedValue, id: number, mostBytes: number): void {
    const { records, index, shape } = saved.placeOf(id);
    const { data, dataAt, references, referencesAt } = records;
    this.#add(hashOf(shape));
    // A class may change without its instances changing.
    if (this.#left-- < MOST_RECORDS && shape.kind === "member") return;
    const end = Math.min(dataAt[index + 1], dataAt[index] + mostBytes);
    for (let at = dataAt[index]; at < end; at++) this.#add(data[at]);
    for (let at = referencesAt[index]; at < referencesAt[index + 1] && this.#left > 0; at++)
      this.#addRecord(saved, references[at], MOST_BYTES);
  }
}

function hashOf(shape: Shape): number {
  let hash = shapeHashes.get(shape);
  if (hash === undefined) {
    hash = 0;
    for (const character of shape.content)
      hash = Math.imul(hash ^ character.charCodeAt(0), 0x01000193);
    shapeHashes.set(shape, hash);
  }
  return hash;
}

/** Numbers the distinct fingerprints from 0, so that sequences of them are sequences of small integers. */
export class Tokens {
  count = 0;
  #filled = 0;
  /** For each slot: the two halves, and the token plus 1. */
  #slots: Int32Array = new Int32Array(3 * 16);

  of({ low, high }: Pick<Fingerprint, "low" | "high">): number {
    if (6 * this.#filled > this.#slots.length) this.#grow();
    const at = this.#find(low, high);
    if (this.#slots[at + 2] === 0) {
      this.#put(at, low, high, ++this.count);
      this.#filled++;
    }
    return this.#slots[at + 2] - 1;
  }

  #find(low: number, high: number): number {
    const slots = this.#slots;
    const mask = slots.length / 3 - 1;
    for (let slot = high & mask; ; slot = (slot + 1) & mask) {
      const at = 3 * slot;
      if (slots[at + 2] === 0 || (slots[at] === low && slots[at + 1] === high)) return at;
    }
  }

  #put(at: number, low: number, high: number, number: number): void {
    this.#slots[at] = low;
    this.#slots[at + 1] = high;
    this.#slots[at + 2] = number;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Int32Array(4 * old.length);
    for (let at = 0; at < old.length; at += 3)
      if (old[at + 2])
        this.#put(this.#find(old[at], old[at + 1]), old[at], old[at + 1], old[at + 2]);
  }
}
