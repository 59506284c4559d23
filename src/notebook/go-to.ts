import type { NotebookPanel } from "@jupyterlab/notebook";
import type { Workbench } from "../workbench";

/** Brings a notebook to the front, with this cell active and in view. */
export async function goToCell(
  { shell }: Workbench,
  panel: NotebookPanel,
  index: number,
): Promise<void> {
  shell.activateById(panel.id);
  const notebook = panel.content;
  notebook.deselectAll();
  notebook.activeCellIndex = index;
  // A scroll that another one overtakes rejects.
  await notebook.scrollToItem(index, "smart").catch(() => undefined);
}
