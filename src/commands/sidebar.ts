import { historyIcon } from "../icons";
import type { Sidebar } from "../sidebar/sidebar";
import type { Workbench } from "../workbench";
import { define, inToolbar } from "./define";
import { CommandIDs } from "./ids";

/** The commands that open the sidebar. */
export function addSidebarCommands(workbench: Workbench, sidebar: Sidebar): void {
  const { commands, shell, machines, trans } = workbench;
  const open = (focus: "timeline" | "search") => (): Promise<void> => {
    shell.activateById(sidebar.id);
    return sidebar.showHistory(focus);
  };

  define(commands, CommandIDs.showHistory, {
    label: trans.__("Show Time Machine"),
    args: { notebook: "string" },
    icon: inToolbar(historyIcon),
    isVisible: (args) => {
      const panel = machines.panel(args.notebook);
      return !args.toolbar || (panel !== null && machines.of(panel).isReady);
    },
    target: () => sidebar,
    run: open("timeline"),
  });

  define(commands, CommandIDs.searchHistory, {
    label: trans.__("Search History"),
    target: () => machines.current?.isReady,
    run: open("search"),
  });
}
