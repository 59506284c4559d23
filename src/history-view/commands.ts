import { launchIcon } from "@jupyterlab/ui-components";
import { define, inToolbar } from "../commands/define";
import { CommandIDs } from "../commands/ids";
import { findNotebook } from "../commands/targets";
import type { Sidebar } from "../sidebar/sidebar";
import type { Workbench } from "../workbench";
import { HistoryPanel } from "./panel";

/** The command that opens the history view: at the checkpoint `id`, and its variable `name`, if given. */
export function addHistoryViewCommand(workbench: Workbench, sidebar: Sidebar): void {
  const { commands, selection, trans } = workbench;
  let view: HistoryPanel | undefined;
  define(commands, CommandIDs.openView, {
    args: { id: "string", name: "string" },
    label: trans.__("Open History View"),
    caption: trans.__("Look inside the variables, in the main area"),
    icon: inToolbar(launchIcon),
    target: () => findNotebook(workbench, {}),
    run: ({ machine }, { id, name }) => {
      const checkpoint = typeof id === "string" && machine.history.get(id);
      if (checkpoint) selection.select(checkpoint);
      if (typeof name === "string") selection.look(name, "changes");
      if (!view || view.isDisposed) view = new HistoryPanel(workbench, sidebar);
      view.open();
    },
  });
}
