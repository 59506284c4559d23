/** Two versions of a value, and what their pages tell of the objects that they share. */
import type { Page } from "../../format/page";
import { Link } from "../../format/preview";
import type { Records } from "../../format/records";
import { sameShape } from "../../format/shape";
import { type Place, referenceCount, type SavedValue } from "../saved-value";
import { Fingerprint } from "./fingerprint";

/** Above this, the native comparison pays for its call. */
const SHORT = 64;

/** Whether two records have the same shape and bytes. Their references may differ. */
export function sameBytes(a: Place, b: Place): boolean {
  const [from, to] = [a.records.dataAt[a.index], a.records.dataAt[a.index + 1]];
  const [start, end] = [b.records.dataAt[b.index], b.records.dataAt[b.index + 1]];
  if (to - from !== end - start || !sameShape(a.shape, b.shape)) return false;
  const [ours, theirs] = [a.records.data, b.records.data];
  if (to - from > SHORT) return ours.compare(theirs, start, end, from, to) === 0;
  for (let at = 0; at < to - from; at++) if (ours[from + at] !== theirs[start + at]) return false;
  return true;
}

/** Whether two records that have the same bytes also refer to the same ids. */
export function sameReferences(a: Place, b: Place): boolean {
  const [from, to] = [a.records.referencesAt[a.index], a.records.referencesAt[a.index + 1]];
  const shift = b.records.referencesAt[b.index] - from;
  const [ours, theirs] = [a.records.references, b.records.references];
  for (let at = from; at < to; at++) if (ours[at] !== theirs[at + shift]) return false;
  return true;
}

/** An object keeps its id, so only pages whose hashes differ can hold one that changed in place. */
export class Versions {
  /** The objects that both versions have and whose records differ. */
  readonly rewritten = new Set<number>();
  /** Whether an id means different objects in the two, as it can if two processes gave it out. */
  readonly hasClash: boolean;
  /** Called now and then, so that the caller can stop the work by throwing. */
  readonly pulse: () => void;
  readonly before: SavedValue;
  readonly after: SavedValue;
  readonly fingerprint = new Fingerprint();

  constructor(before: SavedValue, after: SavedValue, pulse: () => void) {
    [this.before, this.after, this.pulse] = [before, after, pulse];
    const clashes = (page: Page, other: SavedValue): boolean => {
      const found = other.table.find(page.base);
      return found !== undefined && (found.key !== page.key || found.count !== page.count);
    };
    this.hasClash =
      after.table.all.some((page) => clashes(page, before)) ||
      before.table.all.some((page) => clashes(page, after));
    for (const page of after.table.all) {
      const old = before.table.find(page.base);
      if (old?.key !== page.key || old.chunk.hash === page.chunk.hash) continue;
      pulse();
      this.#comparePages(old.records, page.records, page.base);
    }
  }

  /** Whether this id is one object in both versions. */
  isShared(id: number): boolean {
    if (!this.hasClash) return true;
    const origin = this.after.table.find(id)?.origin;
    return origin !== undefined && origin === this.before.table.find(id)?.origin;
  }

  /** Whether these are one primitive or one object. The object may have changed inside. */
  isSame(a: unknown, b: unknown): boolean {
    if (!(a instanceof Link && b instanceof Link)) return Object.is(a, b);
    return a.id === b.id && this.isShared(a.id);
  }

  /** Whether these are equal records that refer to no others, as a row and its copy are. */
  areEqualLeaves(a: unknown, b: unknown): boolean {
    if (!(a instanceof Link && b instanceof Link)) return false;
    const ours = this.before.placeOf(a.id);
    return referenceCount(ours) === 0 && sameBytes(ours, this.after.placeOf(b.id));
  }

  /** Whether two values look the same, going no deeper than a fingerprint does. */
  areAlike(a: unknown, b: unknown): boolean {
    if (!(a instanceof Link && b instanceof Link)) return Object.is(a, b);
    const { low, high } = this.fingerprint.of(this.before, a);
    this.fingerprint.of(this.after, b);
    return low === this.fingerprint.low && high === this.fingerprint.high;
  }

  #comparePages(old: Records, now: Records, base: number): void {
    now.shapes.forEach((shape, index) => {
      const oldShape = old.shapes[index];
      if (!shape || !oldShape) return;
      const [a, b] = [
        { records: old, index, shape: oldShape },
        { records: now, index, shape },
      ];
      if (!sameBytes(a, b) || !sameReferences(a, b)) this.rewritten.add(base + index);
    });
  }
}
