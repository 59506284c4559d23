/** A layout is the list of a notebook's cells, which each checkpoint keeps. */
import type { ICellModel } from "@jupyterlab/cells";
import type { Checkpoint, LayoutCell } from "../../../kernel/api";
import { isCode, isSameCode, SHOWN_RUN, type ShownRun } from "./cells";
import type { History } from "../history";
import type { CellLinks } from "./links";

/** A cell of the past, with the run that it showed. */
export interface PastCell extends LayoutCell {
  source: string;
  run?: Checkpoint;
}

/**
 * The layout of these cells. It leaves out code that has run, or for which `wasSent` holds, so that
 * forgetting a checkpoint forgets its code, and code that ran with saving off is not kept.
 */
export function layoutOf(
  cells: Iterable<ICellModel>,
  links: CellLinks,
  wasSent: (cell: ICellModel) => boolean,
): LayoutCell[] {
  return Array.from(cells, (cell): LayoutCell => {
    const { trusted: _trusted, execution: _timing, ...metadata } = cell.metadata;
    const source = cell.sharedModel.getSource();
    const entry = { id: cell.id, type: cell.type as LayoutCell["type"], metadata };
    if (!isCode(cell)) {
      const { attachments } = cell.toJSON() as Pick<LayoutCell, "attachments">;
      return { ...entry, source, ...(attachments && { attachments }) };
    }
    if (wasSent(cell)) return entry;
    const shown = links.shownBy(cell);
    // In a file with no cell ids, the cell ran under another id.
    if (shown && shown.cellId !== cell.id)
      metadata[SHOWN_RUN] = { shows: shown.id } satisfies ShownRun;
    return shown && isSameCode(shown.code, source) ? entry : { ...entry, source };
  });
}

/**
 * The notebook just after a checkpoint was made. Code whose checkpoint has been forgotten is left
 * out. With no layout, as from another client, it is the cells that had run, in that order.
 */
export function cellsAt(
  checkpoint: Checkpoint,
  layout: LayoutCell[] | null,
  history: History,
): PastCell[] {
  const end = history.indexOf(checkpoint);
  const isRun = ({ cell, status }: Checkpoint): boolean => cell !== null && status !== "cancelled";
  if (!layout) {
    const latest = new Map<string, Checkpoint>();
    const line: Checkpoint[] = [];
    for (let at = history.get(checkpoint.id); at; at = history.get(at.parent)) line.push(at);
    for (const run of line.reverse().filter(isRun)) latest.set(run.cellId ?? run.id, run);
    return Array.from(latest, ([id, run]) => ({ id, type: "code", source: run.code, run }));
  }
  return layout.flatMap((cell): PastCell[] => {
    if (cell.type !== "code") return [{ ...cell, source: cell.source ?? "" }];
    const runs = history.ofCell(cell.id).filter(isRun);
    const named = history.get((cell.metadata?.[SHOWN_RUN] as ShownRun | undefined)?.shows ?? null);
    const run =
      cell.id === checkpoint.cellId && isRun(checkpoint)
        ? checkpoint
        : (named ?? runs.findLast((one) => history.indexOf(one) <= end));
    // A cell that was still waiting its turn has its code in the run that came next.
    const source = run === checkpoint ? run.code : (cell.source ?? (run ?? runs.at(0))?.code);
    return source === undefined ? [] : [{ ...cell, source, run }];
  });
}

/** Where a cell of `layout` belongs among the cells with these ids: beside its nearest old neighbour. */
export function placeOf(id: string, layout: LayoutCell[], ids: string[]): number | undefined {
  const at = layout.findIndex((cell) => cell.id === id);
  if (at < 0) return undefined;
  const places = layout.map((cell) => ids.indexOf(cell.id));
  const above = places.slice(0, at).findLast((place) => place >= 0);
  return above === undefined ? places.slice(at).find((place) => place >= 0) : above + 1;
}
