import type { ICellModel } from "@jupyterlab/cells";
import type { Checkpoint, LayoutCell } from "../../../kernel/api";
import type { History } from "../history";
import type { PastCell } from "./layout";
import type { CellLinks } from "./links";

/** How many of the newest checkpoints, and of the ends of runs, are searched for cells that never ran. */
const SEARCHED = 25;

/** A cell that the notebook no longer has. */
export interface DeletedCell extends PastCell {
  /** The newest checkpoint that is known to have had it. */
  lastSeen: Checkpoint;
}

/** The checkpoints whose layouts `findDeleted` should be given, newest first. */
export function worthSearching({ checkpoints }: History): Checkpoint[] {
  const ends = new Map(checkpoints.map((checkpoint) => [checkpoint.run, checkpoint]));
  const chosen = new Set([...checkpoints.slice(-SEARCHED), ...[...ends.values()].slice(-SEARCHED)]);
  return checkpoints.filter((checkpoint) => chosen.has(checkpoint)).reverse();
}

/**
 * The deleted cells, most recently seen first: each that ever ran, and each in `layouts`, which come
 * newest first. A cell whose text the notebook still has is not missing, and is left out.
 */
export function findDeleted(
  present: ICellModel[],
  layouts: Map<Checkpoint, LayoutCell[] | null>,
  links: CellLinks,
  history: History,
): DeletedCell[] {
  const found = new Map<string, DeletedCell>();
  for (const run of history.checkpoints) {
    if (run.cellId === null || run.cell === null) continue;
    found.set(run.cellId, { id: run.cellId, type: "code", source: run.code, run, lastSeen: run });
  }
  const placed = new Set<string>();
  for (const [checkpoint, layout] of layouts) {
    for (const cell of layout ?? []) {
      const known = found.get(cell.id);
      const isNewer = !known || history.indexOf(checkpoint) >= history.indexOf(known.lastSeen);
      if (placed.has(cell.id) || !isNewer) continue;
      placed.add(cell.id);
      const source =
        known?.run === checkpoint ? known.source : (cell.source ?? known?.source ?? "");
      const run = cell.type === "code" ? known?.run : undefined;
      found.set(cell.id, { ...cell, source, run, lastSeen: checkpoint });
    }
  }

  const ids = new Set(present.flatMap((cell) => links.idsOf(cell)));
  const texts = new Set(["", ...present.map((cell) => cell.sharedModel.getSource().trim())]);
  const isNewText = ({ source }: DeletedCell): boolean =>
    !texts.has(source.trim()) && Boolean(texts.add(source.trim()));
  return [...found.values()]
    .filter(({ id }) => !ids.has(id))
    .sort((a, b) => history.indexOf(b.lastSeen) - history.indexOf(a.lastSeen))
    .filter(isNewText);
}
