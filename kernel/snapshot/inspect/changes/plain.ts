/** Compares the commonest records, rows and arrays of rows, without opening them into entries. */
import { Tag } from "../../format/bytes/tags";
import { Link } from "../../format/preview";
import { Cursor } from "../../format/record";
import { sameShape } from "../../format/shape";
import { type Place, toLink } from "../saved-value";
import { sameBytes, sameReferences } from "./versions";

/** Hears of an entry that is a record on both sides. */
export type Meet = (before: number, after: number) => unknown;

/**
 * Tells of the entries that are records, in the order that their matching has, and counts the others
 * that differ. Returns undefined, having done nothing, if the two need a matching.
 */
export function visitPlain(a: Place, b: Place, meet: Meet): number | undefined {
  const { kind, keys, vaults, proto, attributes } = b.shape;
  const isObject = kind === "object";
  if (!keys || vaults || attributes || !sameShape(a.shape, b.shape)) return undefined;
  if (!isObject && (kind !== "array" || proto)) return undefined;

  if (sameBytes(a, b) && (isObject || sameReferences(a, b))) {
    const { data, dataAt, references, referencesAt } = b.records;
    const hasClass = proto && data[dataAt[b.index]] === Tag.reference;
    const shift = a.records.referencesAt[a.index] - referencesAt[b.index];
    for (let at = referencesAt[b.index] + (hasClass ? 1 : 0); at < referencesAt[b.index + 1]; at++)
      meet(a.records.references[at + shift], references[at]);
    return 0;
  }
  if (!isObject) return undefined;
  const ours = new Cursor(a.records, toLink).seek(a.index);
  const theirs = new Cursor(b.records, toLink).seek(b.index);
  let count = 0;
  // The prototype comes first, and is no entry.
  for (let at = proto ? -1 : 0; at < keys.length; at++) {
    const old = ours.value();
    const now = theirs.value();
    if (at < 0) continue;
    if (old instanceof Link && now instanceof Link) meet(old.id, now.id);
    else if (!Object.is(old, now)) count++;
  }
  return count;
}
