import type { JupyterFrontEnd } from "@jupyterlab/application";
import type { NotebookPanel } from "@jupyterlab/notebook";
import type { Widget } from "@lumino/widgets";

/** Shows the sidebar if a notebook opens in front with `timemachine.showSidebar` in its metadata, as the tour does. */
export async function showSidebarIfAsked(
  { shell, restored }: JupyterFrontEnd,
  panel: NotebookPanel,
  sidebar: Widget,
): Promise<void> {
  // Restoring the layout would put another tab of the side area in front.
  await Promise.all([restored, panel.context.ready]);
  if (panel.isVisible && panel.model?.getMetadata("timemachine")?.showSidebar === true)
    shell.activateById(sidebar.id);
}
