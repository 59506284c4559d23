/** The entries of one pair of records that differ, or that lead to a difference. */
import { Link } from "../../format/preview";
import { NONE } from "./align";
import type { Comparison, Part } from "./comparison";
import { visitEntries } from "./matching";

/** An entry that was added, removed or changed. */
export interface Edit {
  part: Part;
  /** Its positions in the part, with `NONE` on the side that lacks it. */
  i: number;
  j: number;
  isMoved: boolean;
  /** The pair that it is, if it is an object on both sides. */
  child: number | undefined;
  /** The number of changes that it stands for. */
  count: number;
  /** The entries before the part on each side, so that `i` and `j` can be made positions in the value. */
  skipped: [before: number, after: number];
}

/** Visits a pair's edits in the value's order. */
export function visitEdits(
  comparison: Comparison,
  pair: number,
  visit: (edit: Edit) => void,
): void {
  const { ids, totals, firstChild } = comparison;
  let next = firstChild[pair];
  let skipped: Edit["skipped"] = [0, 0];
  for (const part of comparison.partsOf(pair) ?? []) {
    visitEntries(part, (i, j, isMoved) => {
      // Two objects matter only if they are the next child.
      const { ids: now } = part.after;
      if (now && part.before.ids && i !== NONE && j !== NONE && now[j] !== ids.after[next]) return;
      const a = i !== NONE && part.before.value(i);
      const b = j !== NONE && part.after.value(j);
      let child: number | undefined;
      let count = 0;
      if (a instanceof Link && b instanceof Link) {
        // The children are in this same order, less those that were met elsewhere.
        if (next < firstChild[pair + 1] && ids.before[next] === a.id && ids.after[next] === b.id)
          count = totals[(child = next++)];
      } else if (!part.areKeys && (i === NONE || j === NONE || !Object.is(a, b))) count = 1;
      if (count > 0) visit({ part, i, j, isMoved, child, count, skipped });
    });
    skipped = [part.before.size, part.after.size];
  }
}

/** Whether the edit is one change, rather than the way to some. */
export function isChange({ replaced }: Comparison, { child }: Edit): boolean {
  return child === undefined || replaced.has(child);
}
