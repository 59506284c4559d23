import type { ICommandPalette } from "@jupyterlab/apputils";
import { coalesce } from "../coalesce";
import { addHistoryViewCommand } from "../history-view/commands";
import { addJobCommands } from "../jobs/commands";
import { addOriginCommands } from "../origins/commands";
import type { Sidebar } from "../sidebar/sidebar";
import { addVersionCommands } from "../versions/commands";
import type { Workbench } from "../workbench";
import { addCellCommands } from "./cell";
import { addCheckpointCommands } from "./checkpoint";
import { addHistoriesCommands } from "./histories";
import { CommandIDs } from "./ids";
import { addNotebookCommands } from "./notebook";
import { addShortcutMenu } from "./shortcuts";
import { addSidebarCommands } from "./sidebar";

/** Adds every command, and keeps their buttons up to date. */
export function addCommands(
  workbench: Workbench,
  sidebar: Sidebar,
  palette: ICommandPalette | null,
): void {
  const { commands, machines, selection, trans } = workbench;
  addSidebarCommands(workbench, sidebar);
  addCellCommands(workbench);
  addCheckpointCommands(workbench);
  addVersionCommands(workbench);
  addOriginCommands(workbench);
  addHistoryViewCommand(workbench, sidebar);
  addShortcutMenu(workbench);
  addNotebookCommands(workbench);
  addJobCommands(workbench);
  addHistoriesCommands(workbench);

  const ids = Object.values(CommandIDs);
  const category = trans.__("Time Machine");
  for (const command of ids) palette?.addItem({ command, category, args: { isPalette: true } });

  // Every button in the application hears of each change, so a burst of cells is reported once.
  const notify = coalesce(() => ids.forEach((id) => commands.notifyCommandChanged(id)));
  selection.changed.connect(notify);
  machines.tracker.activeCellChanged.connect(notify);
}
