/** Gives the entries of two versions tokens that are equal where the entries stand for each other. */
import { Link } from "../../format/preview";
import { Cursor } from "../../format/record";
import { contentsOf } from "../contents";
import type { SavedValue } from "../saved-value";
import { countsOf } from "./align";
import { Tokens } from "./fingerprint";
import { Marks } from "./marks";
import type { Versions } from "./versions";

const KEY_NAME = /^_?(id|key|uuid)$/i;
const MOST_CANDIDATES = 4;
const PULSE_EVERY = 16_384;

/** The values to match on one side. */
export interface Values {
  readonly size: number;
  value(at: number): unknown;
}

/** The tokens of both sides, which are all below `distinct`. */
export interface Tokenized {
  before: Int32Array;
  after: Int32Array;
  distinct: number;
}

interface Side {
  saved: SavedValue;
  values: Values;
  tokens: Int32Array;
  /** The positions of the objects that nothing on the other side stands for yet. */
  lone: number[];
}

/**
 * An object is known by its id, else by its content, which finds a copy of it. With `byColumn`, a
 * copy that has changed is then known by a property that is unique, such as `id`.
 */
export function tokenize(versions: Versions, a: Values, b: Values, byColumn: boolean): Tokenized {
  const { fingerprint, pulse } = versions;
  const [numbering, ids] = [new Tokens(), new Marks()];
  const sides = [a, b].map((values, which): Side => {
    const saved = which === 0 ? versions.before : versions.after;
    const side: Side = { saved, values, tokens: new Int32Array(values.size), lone: [] };
    for (let at = 0; at < values.size; at++) {
      if (at % PULSE_EVERY === 0) pulse();
      const value = values.value(at);
      if (value instanceof Link) side.lone.push(at);
      if (!(value instanceof Link)) side.tokens[at] = numbering.of(fingerprint.of(saved, value));
      else if (!versions.isShared(value.id)) side.tokens[at] = numbering.count++;
      else side.tokens[at] = (ids.offer(value.id, numbering.count + 1) || ++numbering.count) - 1;
    }
    return side;
  });

  /** Returns whether both sides still have objects to match. */
  function dropMatched(): boolean {
    if (sides.some(({ lone }) => lone.length === 0)) return false;
    const counts = sides.map(({ tokens }) => countsOf(tokens, numbering.count));
    sides.forEach((side, which) => {
      side.lone = side.lone.filter((at) => counts[1 - which][side.tokens[at]] === 0);
    });
    return sides.every(({ lone }) => lone.length > 0);
  }

  function retoken(pick: (side: Side, at: number) => unknown, seed?: number): void {
    for (const side of sides) {
      side.lone.forEach((at, k) => {
        if (k % PULSE_EVERY === 0) pulse();
        side.tokens[at] = numbering.of(fingerprint.of(side.saved, pick(side, at), seed));
      });
    }
  }

  if (dropMatched()) {
    retoken(({ values }, at) => values.value(at));
    const column = byColumn && dropMatched() ? keyColumn(versions, sides) : undefined;
    // The seed keeps a key from matching an element that is that very primitive.
    if (column !== undefined) retoken((side, at) => cellOf(side, at, column), 2);
  }
  return { before: sides[0].tokens, after: sides[1].tokens, distinct: numbering.count };
}

/** A row's primitive under a name, or at an index if the row is a list. */
function cellOf({ saved, values }: Side, at: number, column: string | number): unknown {
  const row = values.value(at) as Link;
  const { records, index, shape } = saved.placeOf(row.id);
  if (shape.kind === "object" && shape.keys) {
    const position = shape.keys.indexOf(column as string);
    const cursor = new Cursor(records, () => undefined).seek(index);
    return position < 0 ? undefined : cursor.list(position + (shape.proto ? 2 : 1)).at(-1);
  }
  const contents = contentsOf(saved, row);
  if (!contents) return undefined;
  const { elements, named } = contents;
  let value =
    typeof column === "number" && column < elements.size ? elements.value(column) : undefined;
  for (let k = 0; k < named.size; k++) if (named.key(k) === column) value = named.value(k);
  return value instanceof Link ? undefined : value;
}

/** The column whose values are unique on each side, and that matches the most rows, if it matches half. */
function keyColumn({ pulse }: Versions, sides: Side[]): string | number | undefined {
  const [before, after] = sides;
  if (before.lone.length + after.lone.length === 2) return undefined;
  const first = contentsOf(after.saved, after.values.value(after.lone[0]));
  if (!first) return undefined;
  const names = Array.from({ length: Math.min(first.named.size, 100) }, (_, at) =>
    String(first.named.key(at)),
  );
  const columns =
    first.elements.size > 0 ? [0] : [...names.filter((name) => KEY_NAME.test(name)), ...names];
  const fewest = Math.min(before.lone.length, after.lone.length);
  let [best, most] = [undefined as string | number | undefined, fewest / 2 - 0.5];

  function uniqueValues(side: Side, column: string | number): Set<unknown> | undefined {
    const seen = new Set<unknown>();
    for (const at of side.lone) {
      if (seen.size % PULSE_EVERY === 0) pulse();
      const value = cellOf(side, at, column);
      if (value === undefined || seen.has(value)) return undefined;
      seen.add(value);
    }
    return seen;
  }

  for (const column of [...new Set<string | number>(columns)].slice(0, MOST_CANDIDATES)) {
    const ours = uniqueValues(before, column);
    const theirs = ours && uniqueValues(after, column);
    const matched = theirs
      ?.values()
      .reduce((sum: number, value) => sum + Number(ours!.has(value)), 0);
    if (!matched || matched <= most) continue;
    [best, most] = [column, matched];
    if (matched === fewest || KEY_NAME.test(String(column))) break;
  }
  return best;
}
