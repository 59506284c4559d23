/** Walks two versions of a value together, and counts the changes under each pair of records. */
import { Tag } from "../../format/bytes/tags";
import type { Page } from "../../format/page";
import { Link } from "../../format/preview";
import { contentsOf } from "../contents";
import { type Entries, entriesOf } from "../entries";
import type { Place, SavedValue } from "../saved-value";
import { NONE } from "./align";
import { match, type Matching, visitEntries } from "./matching";
import { sameBytes, sameReferences, type Versions } from "./versions";

const PULSE_EVERY = 4096;

/** One run of entries of a pair. `areKeys` marks a Map's keys, which are only looked into. */
export interface Part extends Matching {
  areKeys?: boolean;
}

/** A number for each record of a value, kept by page so that a page that is never met costs nothing. */
class Marks {
  readonly #saved: SavedValue;
  readonly #pages = new Map<Page, Uint32Array>();
  #page: Page | undefined;
  #marks: Uint32Array = new Uint32Array(0);

  constructor(saved: SavedValue) {
    this.#saved = saved;
  }

  /** Gives the record this mark unless it has one. Returns the one that it had, or 0. */
  offer(id: number, mark: number): number {
    if (!this.#page?.has(id)) {
      this.#page = this.#saved.table.get(id);
      this.#marks = this.#pages.get(this.#page) ?? new Uint32Array(this.#page.count);
      this.#pages.set(this.#page, this.#marks);
    }
    const had = this.#marks[id - this.#page.base];
    if (had === 0) this.#marks[id - this.#page.base] = mark;
    return had;
  }
}

function keysOf(entries: Entries): Entries {
  return entriesOf("set", entries.size, entries.key);
}

function isChildless({ records, index }: Place): boolean {
  return records.referencesAt[index] === records.referencesAt[index + 1];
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
  readonly #partners: { before: Marks; after: Marks; same: Marks };
  /** The pairs whose records have both been compared with others, and that are only looked at briefly. */
  readonly #brief = new Set<number>();
  /** The matchings that took work to find. */
  readonly #parts = new Map<number, Part[]>();
  /** How many rewritten objects the walk has not met. At 0, nothing is left to find inside shared ones. */
  #unmet: number;

  constructor(versions: Versions, before: Link, after: Link) {
    this.#versions = versions;
    const [a, b] = [versions.before, versions.after];
    this.#partners = { before: new Marks(a), after: new Marks(b), same: new Marks(b) };
    this.#unmet = versions.hasClash ? Infinity : versions.rewritten.size;
    this.#add(before.id, after.id);
    for (let pair = 0; pair < this.ids.after.length; pair++) {
      if (pair % PULSE_EVERY === 0) versions.pulse();
      this.firstChild.push(this.ids.after.length);
      this.totals.push(this.#compare(pair));
    }
    const { totals, firstChild } = this;
    firstChild.push(totals.length);
    for (let pair = totals.length - 1; pair >= 0; pair--)
      for (let child = firstChild[pair]; child < firstChild[pair + 1]; child++)
        totals[pair] += totals[child];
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
    if (parts.some(({ after }) => after.size > PULSE_EVERY)) this.#parts.set(pair, parts);
    return parts;
  }

  /** Makes the two records a child of the pair that is being compared, unless that can show nothing new. */
  #add(a: number, b: number): void {
    const { before, after, same } = this.#partners;
    const versions = this.#versions;
    if (a === b && versions.isShared(a)) {
      if (this.#unmet === 0 || same.offer(a, 1) !== 0) return;
      before.offer(a, a + 1);
      after.offer(a, a + 1);
      if (versions.rewritten.has(a)) this.#unmet--;
    } else {
      const [ofA, ofB] = [before.offer(a, b + 1), after.offer(b, a + 1)];
      if (ofA === b + 1 || ofB === a + 1) {
        // One long string or date that stands in for another is a change at each place.
        if (!isChildless(versions.before.placeOf(a)) || !isChildless(versions.after.placeOf(b)))
          return;
      } else if (ofA !== 0 && ofB !== 0) this.#brief.add(this.ids.after.length);
    }
    this.ids.before.push(a);
    this.ids.after.push(b);
  }

  /** Adds the pair's children, and returns the number of its own changes. */
  #compare(pair: number): number {
    const versions = this.#versions;
    const [a, b] = [this.ids.before[pair], this.ids.after[pair]];
    if (a === b && this.#unmet === 0 && !versions.rewritten.has(a)) return 0;
    const isBrief = this.#brief.size > 0 && this.#brief.has(pair);
    if (!isBrief && this.#addVerbatim(versions.before.placeOf(a), versions.after.placeOf(b)))
      return 0;
    const parts = isBrief ? undefined : this.partsOf(pair);
    if (!parts) {
      const [ours, theirs] = [
        versions.before.unwrap(new Link(a)),
        versions.after.unwrap(new Link(b)),
      ];
      return versions.areAlike(ours, theirs) ? 0 : this.#replace(pair);
    }
    let count = 0;
    for (const part of parts) {
      visitEntries(part, (i, j) => {
        const [ours, theirs] = [
          i !== NONE && part.before.value(i),
          j !== NONE && part.after.value(j),
        ];
        if (ours instanceof Link && theirs instanceof Link) this.#add(ours.id, theirs.id);
        else if (!part.areKeys && (i === NONE || j === NONE || !Object.is(ours, theirs))) count++;
      });
    }
    return count === 0 && this.#differsUnseen(a, b, parts[0]) ? this.#replace(pair) : count;
  }

  /** Whether a Map or a Set has only changed its order, or an array with holes only its length. */
  #differsUnseen(a: number, b: number, first: Part | undefined): boolean {
    const { before, after } = this.#versions;
    const { kind } = after.placeOf(b).shape;
    if (kind === "array")
      return before.decode(new Link(a)).slots[0] !== after.decode(new Link(b)).slots[0];
    return (kind === "map" || kind === "set") && first?.partner?.some((i, j) => i !== j) === true;
  }

  #replace(pair: number): number {
    this.replaced.add(pair);
    return 1;
  }

  /** Plain records with the same bytes differ only in what they refer to, so they need no decoding. */
  #addVerbatim(a: Place, b: Place): boolean {
    const { kind, keys, vaults, proto, attributes } = b.shape;
    const isObject = kind === "object";
    if (!keys || vaults || attributes || !(isObject || (kind === "array" && !proto))) return false;
    if (!sameBytes(a, b) || (!isObject && !sameReferences(a, b))) return false;
    const { data, dataAt, references, referencesAt } = b.records;
    const hasClass = proto && data[dataAt[b.index]] === Tag.reference;
    const shift = a.records.referencesAt[a.index] - referencesAt[b.index];
    for (let at = referencesAt[b.index] + (hasClass ? 1 : 0); at < referencesAt[b.index + 1]; at++)
      this.#add(a.records.references[at + shift], references[at]);
    return true;
  }
}
