/** Walks two versions of a value together, and counts the changes under each pair of records. */
import { Link } from "../../format/preview";
import { contentsOf } from "../contents";
import { type Entries, entriesOf } from "../entries";
import { type Place, referenceCount } from "../saved-value";
import { NONE } from "./align";
import { match, type Matching, visitEntries } from "./matching";
import { Marks } from "./marks";
import { type Meet, visitPlain } from "./plain";
import type { Versions } from "./versions";

const PULSE_EVERY = 4096;
/** A record with more entries than this is worth a second look, or a kept matching. */
const MANY = 4096;

/** One run of entries of a pair. `areKeys` marks a Map's keys, which are only looked into. */
export interface Part extends Matching {
  areKeys?: boolean;
}

function keysOf(entries: Entries): Entries {
  return entriesOf("set", entries.size, entries.key);
}

/**
 * The pairs form a tree, built breadth first, so an object that is shared or part of a cycle is
 * compared once, at its shortest path. Pair 0 is the two roots, and a pair's children are neighbours.
 */
export class Comparison {
  /** By pair: the two ids, its first child, and the changes in and under it. */
  readonly ids = { before: [] as number[], after: [] as number[] };
  readonly firstChild: number[] = [];
  readonly totals: number[] = [];
  /** The pairs that are one change as a whole. */
  readonly replaced = new Set<number>();

  readonly #versions: Versions;
  readonly #partners = { before: new Marks(), after: new Marks(), same: new Marks() };
  /** The pairs whose records have both been compared with others, and that are only looked at briefly. */
  readonly #brief = new Set<number>();
  /** The matchings that took work to find. */
  readonly #parts = new Map<number, Part[]>();
  /** The pairs that are one change if nothing under them is. */
  readonly #unseen = new Set<number>();
  /** The rewritten objects that the walk has not met. */
  readonly #unmet: Set<number>;
  /** Whether nothing is left to find inside the shared objects that were not rewritten. */
  #isExhausted: boolean;

  constructor(versions: Versions, before: Link, after: Link) {
    this.#versions = versions;
    this.#unmet = new Set(versions.rewritten);
    this.#isExhausted = this.#unmet.size === 0 && !versions.hasClash;
    this.#add(before.id, after.id);
    for (let pair = 0; pair < this.ids.after.length; pair++) {
      if (pair % PULSE_EVERY === 0) versions.pulse();
      this.firstChild.push(this.ids.after.length);
      this.totals.push(this.#compare(pair));
    }
    const { totals, firstChild } = this;
    firstChild.push(totals.length);
    for (let pair = totals.length - 1; pair >= 0; pair--) {
      for (let child = firstChild[pair]; child < firstChild[pair + 1]; child++)
        totals[pair] += totals[child];
      if (totals[pair] > 0 || this.#unseen.size === 0 || !this.#unseen.has(pair)) continue;
      totals[pair] = 1;
      this.replaced.add(pair);
    }
  }

  /** How the entries of a pair match, or undefined if the two cannot be compared entry by entry. */
  partsOf(pair: number): Part[] | undefined {
    const known = this.#parts.get(pair);
    if (known) return known;
    const versions = this.#versions;
    const a = contentsOf(versions.before, new Link(this.ids.before[pair]));
    const b = contentsOf(versions.after, new Link(this.ids.after[pair]));
    if (!a || a.identity !== b?.identity) return undefined;
    const parts: Part[] = [];
    if (a.elements.size + b.elements.size > 0) {
      const elements = match(versions, a.elements, b.elements);
      parts.push(elements);
      if (b.elements.form === "map")
        parts.push({
          ...elements,
          before: keysOf(a.elements),
          after: keysOf(b.elements),
          areKeys: true,
        });
    }
    if (a.named.size + b.named.size > 0) parts.push(match(versions, a.named, b.named));
    if (parts.some(({ after }) => after.size > MANY)) this.#parts.set(pair, parts);
    return parts;
  }

  /** Makes the two records a child of the pair that is being compared, unless that can show nothing new. */
  readonly #add: Meet = (a, b) => {
    const { before, after, same } = this.#partners;
    const versions = this.#versions;
    if (a === b && versions.isShared(a)) {
      const isUnmet = this.#unmet.size > 0 && this.#unmet.delete(a);
      if ((this.#isExhausted && !isUnmet) || same.offer(a, 1) !== 0) return;
      before.offer(a, a + 1);
      after.offer(a, a + 1);
      this.#isExhausted ||= this.#unmet.size === 0 && !versions.hasClash;
    } else {
      const [ofA, ofB] = [before.offer(a, b + 1), after.offer(b, a + 1)];
      if (ofA === b + 1 || ofB === a + 1) {
        // One long string or date that stands in for another is a change at each place.
        if (
          referenceCount(versions.before.placeOf(a)) + referenceCount(versions.after.placeOf(b)) >
          0
        )
          return;
      } else if (ofA !== 0 && ofB !== 0) this.#brief.add(this.ids.after.length);
    }
    this.ids.before.push(a);
    this.ids.after.push(b);
  };

  /** Adds the pair's children, and returns the number of its own changes. */
  #compare(pair: number): number {
    const { before, after, rewritten } = this.#versions;
    const [a, b] = [this.ids.before[pair], this.ids.after[pair]];
    if (a === b && this.#isExhausted && !rewritten.has(a)) return 0;
    if (this.#brief.size > 0 && this.#brief.has(pair)) return this.#compareWhole(pair);
    const [ours, theirs] = [before.placeOf(a), after.placeOf(b)];
    if (referenceCount(theirs) > MANY && !this.#isExhausted && !this.#versions.hasClash) {
      // If every rewritten object is right here, its million neighbours need not be looked into.
      const here = new Set<number>();
      this.#visit(pair, ours, theirs, (a, b) => a === b && this.#unmet.has(a) && here.add(a));
      this.#isExhausted = here.size === this.#unmet.size;
    }
    return this.#visit(pair, ours, theirs, this.#add) ?? this.#compareWhole(pair);
  }

  #compareWhole(pair: number): number {
    const { before, after } = this.#versions;
    const ours = before.unwrap(new Link(this.ids.before[pair]));
    if (this.#versions.areAlike(ours, after.unwrap(new Link(this.ids.after[pair])))) return 0;
    this.replaced.add(pair);
    return 1;
  }

  /** Tells of each entry that is a record on both sides, and counts the others that differ. Undefined if there are no entries to match. */
  #visit(pair: number, a: Place, b: Place, meet: Meet): number | undefined {
    const plain = visitPlain(a, b, meet);
    if (plain !== undefined) return plain;
    const parts = this.partsOf(pair);
    if (!parts) return undefined;
    let count = 0;
    for (const part of parts) {
      visitEntries(part, (i, j) => {
        const ours = i !== NONE && part.before.value(i);
        const theirs = j !== NONE && part.after.value(j);
        if (ours instanceof Link && theirs instanceof Link) meet(ours.id, theirs.id);
        else if (!part.areKeys && (i === NONE || j === NONE || !Object.is(ours, theirs))) count++;
      });
    }
    if (count === 0 && this.#differsUnseen(pair, b, parts[0])) this.#unseen.add(pair);
    return count;
  }

  /** Whether a Map or a Set has changed its order, or an array with holes its length. */
  #differsUnseen(pair: number, { shape: { kind } }: Place, first: Part | undefined): boolean {
    if (kind === "map" || kind === "set") return first?.partner?.some((i, j) => i !== j) === true;
    if (kind !== "array" || (first?.before.form === "list" && first.after.form === "list"))
      return false;
    const lengthIn = (side: "before" | "after"): unknown =>
      this.#versions[side].decode(new Link(this.ids[side][pair])).slots[0];
    return lengthIn("before") !== lengthIn("after");
  }
}
