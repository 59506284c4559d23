import type { ICellModel } from "@jupyterlab/cells";
import { NotebookActions } from "@jupyterlab/notebook";
import type { LayoutCell } from "../../kernel/api";
import { isCode, SHOWN_RUN } from "../model/cells/cells";
import { layoutOf } from "../model/cells/layout";
import type { Machine } from "../model/machine";

/** A layout longer than this goes without its attachments, since the comm takes no more than 4 MiB. */
const MAX_LENGTH = 3_000_000;

/** Tells the kernel which cells the notebook has whenever it is about to run some. */
export function sendLayouts(machine: Machine): void {
  const { client, context, executions, links } = machine;
  /** The cells that were scheduled in this turn of the event loop. */
  const scheduled = new Set<ICellModel>();
  let last = "";

  const wasSent = (cell: ICellModel): boolean =>
    scheduled.has(cell) ||
    (isCode(cell) && executions.lastRequest(cell.id) !== undefined && !links.shownBy(cell));
  const send = (): void => {
    if (context.isDisposed || !["ready", "starting"].includes(client.state)) return;
    let cells = layoutOf(context.model.cells, links, wasSent);
    const text = JSON.stringify(cells);
    if (text === last) return;
    last = text;
    if (text.length > MAX_LENGTH)
      cells = cells.map(({ attachments: _, ...cell }): LayoutCell => cell);
    // Without a layout a checkpoint still has its code, and the next cell tries again.
    client.request("notebook.layout", { cells }).catch(() => (last = ""));
  };

  NotebookActions.executionScheduled.connect((_, { notebook, cell }) => {
    if (notebook.model !== context.model) return;
    cell.model.deleteMetadata(SHOWN_RUN);
    // Run All schedules every cell at once. One layout goes before the first, and one after the last.
    if (scheduled.add(cell.model).size > 1) return;
    send();
    queueMicrotask(() => {
      if (scheduled.size > 1) send();
      scheduled.clear();
    });
  }, machine);
  client.stateChanged.connect(() => (last = ""));
}
