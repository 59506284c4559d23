/** Lists how two versions of a variable differ inside, from their records alone. */
import type { Change, Changes, ChangesOptions, Key, Step } from "../../../api";
import { Link } from "../../format/preview";
import { accessorOf, DEFAULT_LIMIT } from "../browse";
import { keyAt } from "../entries";
import type { SavedValue } from "../saved-value";
import { NONE } from "./align";
import { Comparison } from "./comparison";
import { type Edit, isChange, visitEdits } from "./edits";
import { describeChange, summarize } from "./summary";
import { Versions } from "./versions";

/** How much of two long strings is shown, and how much of that comes before their first difference. */
const EXCERPT = 80;
const LEAD = 30;

const UNSEEN =
  "The entries are equal. Their order, their attributes, a class, or which objects are shared has changed.";

/** An edit, with the edits that lead to it. */
interface Trail {
  edit: Edit;
  up: Trail | undefined;
}

function excerpts(a: string, b: string): [string, string] {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  const start = Math.max(at - LEAD, 0);
  const cut = (text: string): string =>
    `${start > 0 ? "…" : ""}${JSON.stringify(text.slice(start, start + EXCERPT))}${text.length > start + EXCERPT ? "…" : ""}`;
  return [cut(a), cut(b)];
}

/** Two versions of one variable. It may be missing from one of them. */
export class Difference {
  readonly #name: string;
  readonly #before: SavedValue | undefined;
  readonly #after: SavedValue | undefined;
  /** Undefined if the two are equal, or differ only as a whole. */
  readonly #inside: { versions: Versions; comparison: Comparison } | undefined;
  readonly #isUnseen: boolean = false;

  /** `pulse` is called now and then, and may throw to stop the work. */
  constructor(name: string, before?: SavedValue, after?: SavedValue, pulse = (): void => {}) {
    if (!before && !after) throw new Error(`Neither state has a variable ${name}.`);
    [this.#name, this.#before, this.#after] = [name, before, after];
    if (!(before?.root instanceof Link && after?.root instanceof Link)) return;
    if (before.hash === after.hash) return;
    const versions = new Versions(before, after, pulse);
    const comparison = new Comparison(versions, before.root, after.root);
    this.#isUnseen = !comparison.totals[0];
    if (!this.#isUnseen && !comparison.replaced.has(0)) this.#inside = { versions, comparison };
  }

  list({ offset = 0, limit = DEFAULT_LIMIT, detail = false }: ChangesOptions = {}): Changes {
    const whole = this.#before?.hash === this.#after?.hash ? 0 : 1;
    const total = this.#inside?.comparison.totals[0] ?? whole;
    const changesFrom = (first: number, count: number): Change[] =>
      this.#trails(first, Math.min(count, total - first)).map((trail) =>
        this.#toChange(trail, detail),
      );
    const changes = changesFrom(offset, limit);
    if (!detail) return { total, changes };
    const [first] = offset === 0 && limit > 0 ? changes : changesFrom(0, 1);
    return { total, changes, summary: this.#summarize(first) };
  }

  #summarize(first: Change | undefined): string {
    if (!first) return "No change";
    if (this.#inside) return summarize(this.#inside.versions, this.#inside.comparison, first);
    return this.#isUnseen ? UNSEEN : describeChange(first);
  }

  /** The way to each of `count` changes, from change `first` on. Undefined stands for the variable itself. */
  #trails(first: number, count: number): (Trail | undefined)[] {
    if (count <= 0 || !this.#inside) return count > 0 ? [undefined] : [];
    const { comparison } = this.#inside;
    const found: Trail[] = [];
    const stack: { trail: Trail; start: number }[] = [];
    const open = (pair: number, up: Trail | undefined, start: number): void => {
      const wanted: typeof stack = [];
      visitEdits(comparison, pair, (edit) => {
        if (start + edit.count > first && start < first + count)
          wanted.push({ trail: { edit, up }, start });
        start += edit.count;
      });
      stack.push(...wanted.reverse());
    };
    open(0, undefined, 0);
    for (let top; (top = stack.pop());) {
      const { trail, start } = top;
      if (isChange(comparison, trail.edit)) found.push(trail);
      else open(trail.edit.child!, trail, start);
    }
    return found;
  }

  #toChange(trail: Trail | undefined, detail: boolean): Change {
    const [before, after] = [this.#before!, this.#after!];
    const edits: Edit[] = [];
    for (let at = trail; at; at = at.up) edits.push(at.edit);
    edits.reverse();
    const last = trail?.edit;
    const [hasBefore, hasAfter] = last ? [last.i !== NONE, last.j !== NONE] : [!!before, !!after];
    const a = hasBefore && before.unwrap(last ? last.part.before.value(last.i) : before.root);
    const b = hasAfter && after.unwrap(last ? last.part.after.value(last.j) : after.root);
    const [textA, textB] = hasBefore && hasAfter ? [before.textOf(a), after.textOf(b)] : [];
    const isLong =
      textA !== undefined && textB !== undefined && Math.max(textA.length, textB.length) > EXCERPT;
    const previews = isLong
      ? excerpts(textA, textB)
      : [
          hasBefore ? before.describe(a).preview : null,
          hasAfter ? after.describe(b).preview : null,
        ];

    const saved = hasAfter ? after : before;
    const places = edits.map(({ part, i, j }) =>
      hasAfter ? ([part.after, j] as const) : ([part.before, i] as const),
    );
    const path = places.flatMap(([entries, at], depth): Key[] =>
      edits[depth].part.areKeys ? ["[[Keys]]", at] : [keyAt(saved, entries, at)],
    );
    const kind = hasBefore && hasAfter ? "changed" : hasAfter ? "added" : "removed";
    const change: Change = { path, kind, before: previews[0], after: previews[1] };
    if (!detail) return change;

    const accessors = places.map(
      ([entries, at], depth) =>
        `${edits[depth].part.areKeys ? ".keys()" : ""}${accessorOf(saved, entries, at)}`,
    );
    // A Map's keys cannot be browsed, so the steps end at the Map.
    const keys = edits.findIndex(({ part }) => part.areKeys);
    const steps = (side: 0 | 1): Step[] =>
      edits
        .slice(0, keys < 0 ? undefined : keys)
        .map(({ i, j, skipped }) => ({ at: skipped[side] + (side === 0 ? i : j) }));
    return {
      ...change,
      where: this.#name + accessors.join(""),
      from: hasBefore ? steps(0) : null,
      to: hasAfter ? steps(1) : null,
    };
  }
}
