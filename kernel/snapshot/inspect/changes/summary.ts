/** One line on how a value changed. */
import type { Change } from "../../../api";
import { accessorOf } from "../browse";
import { NONE } from "./align";
import type { Comparison } from "./comparison";
import { type Edit, isChange, visitEdits } from "./edits";
import type { Versions } from "./versions";

/** A summary goes this far down a chain of objects that each changed in one place. */
const MOST_STEPS = 8;

const NOUNS = {
  row: ["row", "rows"],
  item: ["item", "items"],
  entry: ["entry", "entries"],
  property: ["property", "properties"],
};

function nounOf({ before, after }: Versions, { part, i, j }: Edit): keyof typeof NOUNS {
  if (part.after.form === "named") return "property";
  if (part.after.form === "map" || part.areKeys) return "entry";
  const shape =
    j === NONE ? before.shapeOf(part.before.value(i)) : after.shapeOf(part.after.value(j));
  const isRow = part.after.form !== "set" && (shape?.kind === "object" || shape?.kind === "array");
  return isRow ? "row" : "item";
}

/** A single change in words, such as `0.1 → 0.5`. */
export function describeChange({ kind, before, after }: Change): string {
  if (kind === "changed") return `${before} → ${after}`;
  return kind === "added" ? `added ${after}` : `removed ${before}`;
}

/** Such as `199 rows changed, 3 added` or `model.rate: 0.1 → 0.5`. `first` is the first change. */
export function summarize(versions: Versions, comparison: Comparison, first: Change): string {
  let where = "";
  const at = (text: string): string => (where ? `${where.replace(/^\./, "")}: ${text}` : text);
  for (let pair = 0, steps = 0; ; steps++) {
    const counts = { changed: 0, added: 0, removed: 0, moved: 0 };
    let [last, edits] = [undefined as Edit | undefined, 0];
    visitEdits(comparison, pair, (edit) => {
      [last, edits] = [edit, edits + 1];
      if (edit.i !== NONE && edit.j !== NONE) counts.changed++;
      else if (edit.j !== NONE) counts[edit.isMoved ? "moved" : "added"]++;
      else if (!edit.isMoved) counts.removed++;
    });
    const { part, i, j, child } = last!;
    const noun = nounOf(versions, last!);
    const isOne = edits === 1 && noun !== "row" && !part.areKeys && steps < MOST_STEPS;
    if (isOne && (counts.changed === 1 || noun === "property")) {
      where +=
        j === NONE
          ? accessorOf(versions.before, part.before, i)
          : accessorOf(versions.after, part.after, j);
      if (isChange(comparison, last!)) return at(describeChange(first));
      pair = child!;
      continue;
    }
    const parts = Object.entries(counts).filter(([, count]) => count > 0);
    const words = parts.map(([verb, count], index) => {
      const subject = index === 0 ? ` ${NOUNS[noun][count === 1 ? 0 : 1]}` : "";
      return `${count.toLocaleString("en-US")}${subject} ${verb}`;
    });
    return at(words.join(", "));
  }
}
