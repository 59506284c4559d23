import type { ICellModel } from "@jupyterlab/cells";
import type { Checkpoint } from "../../../kernel/api";
import { isCode } from "./cells";
import type { History } from "../history";
import type { CellLinks } from "./links";

/** A variable that a cell read, and the run of a cell above it that has changed it since. */
export interface Cause {
  name: string;
  writer: Checkpoint;
}

/**
 * The stale cells, top to bottom: those that read a variable which a cell above has changed since.
 * Only changes that led to the present variables count, so a rewind takes back the ones that it undoes.
 */
export function findStale(
  cells: Iterable<ICellModel>,
  links: CellLinks,
  history: History,
): Map<ICellModel, Cause[]> {
  const stale = new Map<ICellModel, Cause[]>();
  /** The newest change that the cells so far made to each variable. */
  const writers = new Map<string, Checkpoint>();
  const isAfter = (one: Checkpoint, other?: Checkpoint): boolean =>
    !other || history.indexOf(one) > history.indexOf(other);

  for (const cell of cells) {
    if (!isCode(cell)) continue;
    const shown = cell.executionCount === null ? undefined : links.shownBy(cell);
    // A run that shares no past with the present, as after a restart, has nothing to fall behind.
    const seen = shown && history.forkOf(shown);
    if (shown && seen) {
      const causes = shown.reads.flatMap((name) => {
        const writer = writers.get(name);
        return writer && isAfter(writer, seen) ? [{ name, writer }] : [];
      });
      if (causes.length > 0) stale.set(cell, causes);
    }
    for (const run of links.runsOf(cell)) {
      if (!history.branch.has(run.id)) continue;
      const { added, changed, removed } = run.changes;
      for (const name of [...added, ...changed, ...removed]) {
        if (isAfter(run, writers.get(name))) writers.set(name, run);
      }
    }
  }
  return stale;
}
