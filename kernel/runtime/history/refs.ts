import type { Inexact, Ref } from "../../api";
import { State } from "../../snapshot";
import { type Hash, type HistoryReader, notSaved, type StoredCheckpoint } from "../../store";

/** A checkpoint that holds variables. */
export type Restorable = StoredCheckpoint & { state: Hash };

/** A history, and the run whose cell numbers refs mean. */
export interface Shelf {
  reader(): HistoryReader;
  readonly run: string;
  /** Why a cell number must be refused even if it has a checkpoint. */
  whyRefused?(cell: number): string | undefined;
  whyMissing?(cell: number): string | undefined;
}

const MOST_CELLS_NAMED = 5;
const MOST_SEARCHED = 100;

export function checkRef(ref: unknown): asserts ref is Ref {
  if (typeof ref === "string" || Number.isInteger(ref)) return;
  const given =
    typeof ref === "number" || ref === null || ref === undefined
      ? String(ref)
      : `this ${typeof ref}`;
  throw new TypeError(
    `A checkpoint is named by a cell number, an id or a label, and not by ${given}.`,
  );
}

export function findCheckpoint(shelf: Shelf, ref: unknown): StoredCheckpoint {
  checkRef(ref);
  const refusal = typeof ref === "number" ? shelf.whyRefused?.(ref) : undefined;
  const found = refusal ? undefined : shelf.reader().find(ref, shelf.run);
  if (found) return found;
  throw notSaved(ref, refusal ?? (typeof ref === "number" ? shelf.whyMissing?.(ref) : undefined));
}

export function findRestorable(shelf: Shelf, ref: unknown): Restorable {
  const found = findCheckpoint(shelf, ref);
  if (found.state) return found as Restorable;
  throw notSaved(
    ref as Ref,
    found.status === "cancelled" ? "Its job was cancelled." : "Its job left no variables.",
  );
}

export function listRefs(refs: unknown, call: string): unknown[] {
  if (typeof refs === "string" || typeof refs === "number") return [refs];
  if (typeof refs === "object" && refs !== null && Symbol.iterator in refs)
    return [...(refs as Iterable<unknown>)];
  throw new TypeError(`${call} takes a list of cell numbers, ids or labels.`);
}

/** Turns each flaw into a sentence that also names the cells which made the variable. */
export function explain(
  shelf: Shelf,
  from: StoredCheckpoint | undefined,
  flaws: ReadonlyMap<string, string>,
): Inexact[] {
  const makers = new Map([...flaws.keys()].map((name) => [name, [] as string[]]));
  const open = new Set(flaws.keys());
  const reader = shelf.reader();
  for (
    let at = from;
    at && open.size > 0;
    at = at.parent === null ? undefined : reader.find(at.parent, shelf.run)
  ) {
    for (const name of open) {
      const isFirst = at.changes.added.includes(name);
      const cells = makers.get(name)!;
      const wasChanged = at.changes.changed.includes(name) && cells.length < MOST_CELLS_NAMED;
      const maker = isFirst ? firstMaker(reader, at, name) : at;
      if ((isFirst || wasChanged) && maker.cell !== null) {
        cells.unshift(`cell ${maker.cell}${maker.run === shelf.run ? "" : " of an earlier run"}`);
      }
      if (isFirst) open.delete(name);
    }
  }
  return [...flaws.keys()].sort().map((name) => {
    const flaw = flaws.get(name)!.replace(/\.$/, "");
    const cells = makers.get(name)!;
    const origin = cells.length > 0 ? ` It was made by ${cells.join(", ")}.` : "";
    return { name, reason: `${flaw[0].toUpperCase()}${flaw.slice(1)}.${origin}` };
  });
}

/** A variable that a rewind left in place looks new in the next checkpoint, though an earlier cell made it. */
function firstMaker(
  reader: HistoryReader,
  added: StoredCheckpoint,
  name: string,
): StoredCheckpoint {
  const hashIn = ({ state }: StoredCheckpoint): string | undefined =>
    state ? State.read(reader, state).entries.get(name)?.summary.hash : undefined;
  const earlier = reader
    .list({ query: name, before: added.id, limit: MOST_SEARCHED })
    .filter(
      ({ run, changes }) =>
        run === added.run && [...changes.added, ...changes.changed].includes(name),
    );
  const hash = earlier.length > 0 ? hashIn(added) : undefined;
  return earlier.find((checkpoint) => hashIn(checkpoint) === hash) ?? added;
}

export function inexactWarning(inexact: readonly Inexact[]): string {
  return [
    "Not restored exactly:",
    ...inexact.map(({ name, reason }) => `  ${name}: ${reason}`),
  ].join("\n");
}
