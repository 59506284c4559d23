/** Finds a long common subsequence of two sequences of tokens, in about linear time. */
import { diffArrays } from "diff";

/** Stands for no position. */
export const NONE = -1;

/** The steps that the exact search may take over all the gaps. Past them, a gap stays unaligned. */
const BUDGET = 50_000_000;
const MOST_EDITS = 1000;

/** How often each token occurs. */
export function countsOf(tokens: Int32Array, distinct: number): Int32Array {
  const counts = new Int32Array(distinct);
  for (const token of tokens) counts[token]++;
  return counts;
}

/** The positions of a longest rising run among the values that are not `NONE`. */
function longestRising(values: Int32Array): number[] {
  const ends: number[] = [];
  const previous = new Int32Array(values.length);
  values.forEach((value, at) => {
    if (value === NONE) return;
    let [low, high] = [0, ends.length];
    if (high > 0 && values[ends[high - 1]] < value) low = high;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (values[ends[middle]] < value) low = middle + 1;
      else high = middle;
    }
    previous[at] = low > 0 ? ends[low - 1] : NONE;
    ends[low] = at;
  });
  for (let length = ends.length - 1; length > 0; length--)
    ends[length - 1] = previous[ends[length]];
  return ends;
}

/** Where each of `part` is in `whole`, or undefined if it is not a subsequence. */
function embed(part: number[], whole: number[]): number[] | undefined {
  let from = 0;
  const found = part.map((token) =>
    from === NONE ? NONE : (from = whole.indexOf(token, from) + 1 || NONE) - 1,
  );
  return from === NONE ? undefined : found;
}

/**
 * For each position of `after`, the position of `before` that it is aligned with, or `NONE`. Tokens
 * that occur once on each side are anchors, and the gaps between them get an exact search.
 */
export function align(before: Int32Array, after: Int32Array, distinct: number): Int32Array {
  const [inBefore, inAfter] = [countsOf(before, distinct), countsOf(after, distinct)];
  const where = new Int32Array(distinct);
  before.forEach((token, at) => (where[token] = at));
  const unique = after.map((token) =>
    inBefore[token] === 1 && inAfter[token] === 1 ? where[token] : NONE,
  );
  const partner = new Int32Array(after.length).fill(NONE);
  let budget = BUDGET;

  function alignGap(i: number, iEnd: number, j: number, jEnd: number): void {
    while (i < iEnd && j < jEnd && before[i] === after[j]) partner[j++] = i++;
    while (i < iEnd && j < jEnd && before[iEnd - 1] === after[jEnd - 1]) partner[--jEnd] = --iEnd;
    if (i === iEnd || j === jEnd) return;
    // A unique token that is no anchor has moved, and one that the other side lacks cannot align.
    const [is, js] = [[] as number[], [] as number[]];
    const canAlign = (token: number): boolean => inBefore[token] * inAfter[token] > 1;
    for (; i < iEnd; i++) if (canAlign(before[i])) is.push(i);
    for (; j < jEnd; j++) if (canAlign(after[j])) js.push(j);
    const [a, b] = [is.map((at) => before[at]), js.map((at) => after[at])];
    const isShorter = b.length < a.length;
    const embedded = isShorter ? embed(b, a) : embed(a, b);
    embedded?.forEach((at, k) => (partner[js[isShorter ? k : at]] = is[isShorter ? at : k]));
    if (embedded || budget <= 0) return;

    const size = a.length + b.length;
    const maxEditLength = Math.min(MOST_EDITS, size, Math.ceil(BUDGET / size));
    const parts = diffArrays(a, b, { maxEditLength }) ?? [];
    budget -= maxEditLength ** 2 * (parts.length > 0 ? 1 : 10);
    let [x, y] = [0, 0];
    for (const { count, added, removed } of parts) {
      for (let k = 0; k < count && !added && !removed; k++) partner[js[y + k]] = is[x + k];
      if (!added) x += count;
      if (!removed) y += count;
    }
  }

  let [i, j] = [0, 0];
  for (const anchor of longestRising(unique)) {
    if (anchor > j && unique[anchor] > i) alignGap(i, unique[anchor], j, anchor);
    partner[anchor] = unique[anchor];
    [i, j] = [unique[anchor] + 1, anchor + 1];
  }
  alignGap(i, before.length, j, after.length);
  return partner;
}
