import type { IToolbarWidgetRegistry } from "@jupyterlab/apputils";
import type { Cell } from "@jupyterlab/cells";
import type { NotebookPanel } from "@jupyterlab/notebook";
import { CommandToolbarButton } from "@jupyterlab/ui-components";
import type { CommandRegistry } from "@lumino/commands";
import type { Widget } from "@lumino/widgets";
import { CommandIDs } from "../commands/ids";

/**
 * Builds the toolbar items that the schema declares. Each is bound to its own notebook and cell:
 * JupyterLab's default button would follow the active notebook, even in the one beside it.
 */
export function addToolbarButtons(
  registry: IToolbarWidgetRegistry,
  commands: CommandRegistry,
): void {
  const button = (id: string, args: Record<string, string>): Widget =>
    new CommandToolbarButton({ commands, id, label: "", args: { toolbar: true, ...args } });

  for (const id of [CommandIDs.rewindCell, CommandIDs.listRuns, CommandIDs.runJob]) {
    registry.addFactory<Cell>("Cell", id, (cell) =>
      button(id, { notebook: cell.parent?.parent?.id ?? "", cell: cell.model.id }),
    );
  }
  registry.addFactory<NotebookPanel>("Notebook", CommandIDs.showHistory, (panel) =>
    button(CommandIDs.showHistory, { notebook: panel.id }),
  );
  registry.addFactory<NotebookPanel>("Notebook", CommandIDs.runStale, (panel) => {
    const args = { toolbar: true, notebook: panel.id };
    return new CommandToolbarButton({ commands, id: CommandIDs.runStale, args });
  });
}
