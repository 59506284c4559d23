/** Decides which entries of two versions of a collection stand for each other. */
import { Link } from "../../format/preview";
import { type Entries, Numbers } from "../entries";
import { align, countsOf, NONE } from "./align";
import { tokenize, type Tokenized, type Values } from "./tokenize";
import type { Versions } from "./versions";

/** A longer stretch of primitives is compared by position, since its tokens would take too much memory. */
const MOST_ALIGNED = 4_000_000;

/** The first `head` entries match by position, and the last `tail` likewise from the end. */
export interface Matching {
  before: Entries;
  after: Entries;
  head: number;
  tail: number;
  /** For each entry between those, its match's position after `head`, or `NONE`. Without it, they match by position. */
  partner?: Int32Array;
  /** In a list: 1 for each entry between those whose match is out of order. */
  moved?: Uint8Array;
}

/** Hears of one entry, with `NONE` on the side that lacks it. A moved one is heard of three times: removed, added and matched. */
export type Visit = (i: number, j: number, isMoved: boolean) => void;

const [STAYED, MOVED] = [1, 2];

/** For each of the `n` earlier entries: `STAYED`, `MOVED`, or 0 if nothing matches it. */
function fatesOf(n: number, partner: Int32Array, moved: Uint8Array | undefined): Uint8Array {
  const fate = new Uint8Array(n);
  partner.forEach((i, j) => i !== NONE && (fate[i] = moved?.[j] ? MOVED : STAYED));
  return fate;
}

/** Visits the entries in the order of `after`, with each removed one where it was. Equal numbers may be passed over. */
export function visitEntries(matching: Matching, visit: Visit): void {
  const { before, after, head, tail, partner, moved } = matching;
  const [n, m] = [before.size - head - tail, after.size - head - tail];
  if (!partner) {
    const common = head + Math.min(n, m);
    const areNumbers = before instanceof Numbers && after instanceof Numbers;
    for (let at = 0; at < common; at++) {
      if (areNumbers && (at = before.nextDifference(after, at, common)) === common) break;
      visit(at, at, false);
    }
    for (let i = common; i < head + n; i++) visit(i, NONE, false);
    for (let j = common; j < head + m; j++) visit(NONE, j, false);
    if (areNumbers) return;
  } else {
    for (let at = 0; at < head; at++) visit(at, at, false);
    const fate = fatesOf(n, partner, moved);
    let next = 0;
    const removeUpTo = (end: number): void => {
      for (; next < n && (next < end || fate[next] !== STAYED); next++)
        if (fate[next] !== STAYED) visit(head + next, NONE, fate[next] === MOVED);
    };
    removeUpTo(0);
    for (let j = 0; j < m; j++) {
      const [i, isMoved] = [partner[j], moved?.[j] === 1];
      if (i === NONE || isMoved) visit(NONE, head + j, isMoved);
      if (i !== NONE) visit(head + i, head + j, isMoved);
      if (i !== NONE && !isMoved) removeUpTo(i + 1);
    }
    removeUpTo(n);
  }
  for (let back = tail; back > 0; back--) visit(before.size - back, after.size - back, false);
}

/** Pairs the unpaired entries that have equal tokens, in order. `accept` may refuse one of `after`. */
function pairEqual(
  { before, after, distinct }: Tokenized,
  partner: Int32Array,
  accept: (j: number) => boolean,
): void {
  const taken = new Uint8Array(before.length);
  for (const i of partner) if (i !== NONE) taken[i] = 1;
  const first = new Int32Array(distinct).fill(NONE);
  const next = new Int32Array(before.length);
  for (let i = before.length - 1; i >= 0; i--)
    if (!taken[i]) [next[i], first[before[i]]] = [first[before[i]], i];
  after.forEach((token, j) => {
    if (partner[j] !== NONE || first[token] === NONE || !accept(j)) return;
    [partner[j], first[token]] = [first[token], next[first[token]]];
  });
}

/** Pairs, by position, what is left between two entries that stayed in order. */
function pairGaps(n: number, partner: Int32Array, moved: Uint8Array): void {
  const fate = fatesOf(n, partner, moved);
  let i = 0;
  partner.forEach((found, j) => {
    if (found !== NONE) return void (moved[j] || (i = found + 1));
    while (i < n && fate[i] === MOVED) i++;
    if (i < n && fate[i] !== STAYED) partner[j] = i++;
  });
}

function between(size: number, { head, tail }: Matching, value: Values["value"]): Values {
  return { size: size - head - tail, value: (at) => value(head + at) };
}

function countWhere(size: number, holds: (at: number) => boolean): number {
  let count = 0;
  for (let at = 0; at < size; at++) if (holds(at)) count++;
  return count;
}

function alignLists(versions: Versions, matching: Matching): void {
  const { before, after } = matching;
  const a = between(before.size, matching, (at) => before.value(at));
  const b = between(after.size, matching, (at) => after.value(at));
  if (a.size * b.size <= 1) return;
  const hasObjects = countWhere(b.size, (at) => b.value(at) instanceof Link) > 0;
  if (!hasObjects) {
    const isFew = (): boolean =>
      countWhere(b.size, (at) => !Object.is(a.value(at), b.value(at))) <= b.size / 10;
    if (a.size + b.size > MOST_ALIGNED || (a.size === b.size && isFew())) return;
  }
  const tokens = tokenize(versions, a, b, true);
  const partner = align(tokens.before, tokens.after, tokens.distinct);
  if (a.size === b.size) {
    // Values that were all worked out anew match others by chance, which is no sign that they moved.
    const unaligned = 2 * countWhere(b.size, (j) => partner[j] === NONE);
    const unequal = countWhere(b.size, (at) => tokens.before[at] !== tokens.after[at]);
    const counts = countsOf(tokens.before, tokens.distinct);
    const known = hasObjects ? countWhere(b.size, (j) => counts[tokens.after[j]] === 1) : 0;
    if (unequal <= 2 * unaligned && known < b.size / 2) return;
  }
  const moved = new Uint8Array(b.size);
  pairEqual(tokens, partner, (j) => b.value(j) instanceof Link && (moved[j] = 1) === 1);
  pairGaps(a.size, partner, moved);
  Object.assign(matching, { partner, moved });
}

/** Lists are aligned, so that an insertion is one change. Other entries match by key, and a Set's by value. */
export function match(versions: Versions, before: Entries, after: Entries): Matching {
  const matching: Matching = { before, after, head: 0, tail: 0 };
  const isList = before.form === after.form && (after.form === "list" || after.form === "numbers");
  const isByValue = isList || after.form === "set";
  const [ours, theirs] = [before, after].map(
    (entries) => (at: number) => (isByValue ? entries.value(at) : entries.key(at)),
  );
  const common = Math.min(before.size, after.size);
  if (before instanceof Numbers && after instanceof Numbers) {
    if (before.size === after.size) return matching;
    matching.head = before.nextDifference(after, 0, common);
  }
  const agree = (a: unknown, b: unknown): boolean =>
    versions.isSame(a, b) || (isList && versions.areEqualLeaves(a, b));
  let { head, tail } = matching;
  const [old, now] = versions.hasClash ? [] : [before.ids, after.ids];
  if (old && now) while (head < common && old[head] === now[head]) head++;
  while (head < common && agree(ours(head), theirs(head))) head++;
  while (head + tail < common && agree(ours(before.size - 1 - tail), theirs(after.size - 1 - tail)))
    tail++;
  [matching.head, matching.tail] = [head, tail];
  if (head + tail === common) return matching;
  if (isList) {
    if (before.size !== after.size || after.form === "list") alignLists(versions, matching);
    return matching;
  }
  const [a, b] = [between(before.size, matching, ours), between(after.size, matching, theirs)];
  matching.partner = new Int32Array(b.size).fill(NONE);
  pairEqual(tokenize(versions, a, b, after.form === "set"), matching.partner, () => true);
  return matching;
}
