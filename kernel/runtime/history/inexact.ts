/** Words for the variables that a rewind could not restore exactly. */
import type { Inexact } from "../../api";
import { nameOfCell, writesOf } from "../../origins";
import { State } from "../../snapshot";
import {
  DamagedError,
  type HistoryReader,
  type RefScope,
  type StoredCheckpoint,
} from "../../store";

const MOST_CELLS_NAMED = 5;
const MOST_SEARCHED = 100;

/** Turns each flaw into a sentence that also names the cells which made the variable. */
export function explain(
  scope: RefScope,
  from: StoredCheckpoint | undefined,
  flaws: ReadonlyMap<string, string>,
): Inexact[] {
  const makers = new Map([...flaws.keys()].map((name) => [name, [] as string[]]));
  const open = new Set(flaws.keys());
  const reader = scope.reader();
  for (
    let at = from;
    at && open.size > 0;
    at = at.parent === null ? undefined : reader.find(at.parent, scope.run)
  ) {
    for (const name of open) {
      // A stand-in or a replay changes the variable, but the cells that made it are further back.
      const source = at.carried?.find(([carried]) => carried === name)?.[1];
      if (source === at.parent && !writesOf(at).includes(name)) continue;
      const isFirst = at.changes.added.includes(name);
      const cells = makers.get(name)!;
      const wasChanged = at.changes.changed.includes(name) && cells.length < MOST_CELLS_NAMED;
      const maker = isFirst ? firstMaker(reader, at, name) : at;
      if ((isFirst || wasChanged) && maker.cell !== null) {
        cells.unshift(nameOfCell(maker, scope.run));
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
  const hashIn = ({ state }: StoredCheckpoint): string | undefined => {
    try {
      return state ? State.read(reader, state).entries.get(name)?.summary.hash : undefined;
    } catch (error) {
      if (error instanceof DamagedError) return undefined;
      throw error;
    }
  };
  const earlier = reader
    .list({ query: name, before: added.id, limit: MOST_SEARCHED })
    .filter(
      ({ run, changes }) =>
        run === added.run && [...changes.added, ...changes.changed].includes(name),
    );
  const hash = earlier.length > 0 ? hashIn(added) : undefined;
  return earlier.find((checkpoint) => hashIn(checkpoint) === hash) ?? added;
}

/** The warning that lists these variables, each with its reason. */
export function inexactWarning(inexact: readonly Inexact[]): string {
  return [
    "Not restored exactly:",
    ...inexact.map(({ name, reason }) => `  ${name}: ${reason}`),
  ].join("\n");
}
