import type { Cell } from "@jupyterlab/cells";
import { NotebookActions, type NotebookPanel } from "@jupyterlab/notebook";
import { MenuSvg } from "@jupyterlab/ui-components";
import type { Checkpoint } from "../../kernel/api";
import { backgroundIcon, historyIcon, rewindIcon } from "../icons";
import type { Machine } from "../model/machine";
import { Rewinder } from "../notebook/rewinder";
import type { Workbench } from "../workbench";
import { define, type Args } from "./define";
import { CommandIDs } from "./ids";

const JOB_MAGIC = "%%thread";
const RUNS_IN_MENU = 20;

interface CellTarget {
  panel: NotebookPanel;
  cell: Cell;
  machine: Machine;
}

/** The commands of a cell's toolbar. Without arguments they act on the active cell. */
export function addCellCommands({ commands, machines, trans }: Workbench): void {
  const find = (args: Args): CellTarget | undefined => {
    const panel = machines.panel(args.notebook);
    if (!panel) return undefined;
    const { widgets, activeCell } = panel.content;
    const cell = args.cell ? widgets.find(({ model }) => model.id === args.cell) : activeCell;
    const machine = machines.of(panel);
    return cell?.model?.type === "code" && machine.isReady ? { panel, cell, machine } : undefined;
  };
  const findShown = (args: Args): { machine: Machine; checkpoint: Checkpoint } | undefined => {
    const target = find(args);
    const checkpoint = target?.machine.links.shownBy(target.cell.model);
    return target && checkpoint && { machine: target.machine, checkpoint };
  };
  const common = {
    args: { notebook: "string", cell: "string" },
    isVisible: (args: Args) => !args.toolbar || Boolean(find(args)),
  } as const;

  define(commands, CommandIDs.rewindCell, {
    ...common,
    label: trans.__("Rewind to This Cell"),
    caption: (args) => {
      const shown = findShown(args);
      if (!shown) return trans.__("Rewind: no checkpoint was saved for what this cell shows");
      const name = shown.machine.history.nameOf(shown.checkpoint);
      return trans.__("Rewind the variables to just after %1", name);
    },
    icon: (args) => (args.toolbar ? rewindIcon : undefined),
    target: findShown,
    run: ({ machine, checkpoint }) => new Rewinder(machine, trans).rewind(checkpoint),
  });

  define(commands, CommandIDs.listRuns, {
    ...common,
    label: trans.__("Rewind to an Earlier Run of This Cell…"),
    caption: trans.__("Earlier runs of this cell"),
    icon: (args) => (args.toolbar ? historyIcon : undefined),
    target: (args) => {
      const target = find(args);
      return target && target.machine.links.runsOf(target.cell.model).length > 0 && target;
    },
    run: ({ panel, cell, machine }) => {
      const menu = new MenuSvg({ commands });
      menu.addClass("jp-TimeMachine-runs");
      const runs = machine.links.runsOf(cell.model).reverse();
      for (const { id } of runs.slice(0, RUNS_IN_MENU)) {
        const args = { notebook: panel.id, id, asRun: true };
        menu.addItem({ command: CommandIDs.rewindCheckpoint, args });
      }
      if (runs.length > RUNS_IN_MENU) {
        menu.addItem({ type: "separator" });
        menu.addItem({ command: CommandIDs.showHistory });
      }
      // The menu is still needed to run the chosen item just after it closes.
      menu.aboutToClose.connect(() => window.setTimeout(() => menu.dispose()));
      const button = cell.node.querySelector(`[data-command="${CommandIDs.listRuns}"]`);
      const anchor = button?.getClientRects()[0] ?? cell.node.getBoundingClientRect();
      menu.open(anchor.left, anchor.top + Math.min(anchor.height, 32));
    },
  });

  define(commands, CommandIDs.runJob, {
    ...common,
    label: trans.__("Run Cell in Background"),
    caption: trans.__("Run in the background, on a copy of the variables"),
    icon: (args) => (args.toolbar ? backgroundIcon : undefined),
    target: (args) => {
      const target = find(args);
      return target?.cell.model.getMetadata("editable") !== false && target;
    },
    run: async ({ panel, cell }) => {
      const text = cell.model.sharedModel;
      const code = text.getSource();
      if (code.trim() === "") return;
      if (!code.trimStart().startsWith(JOB_MAGIC)) text.updateSource(0, 0, `${JOB_MAGIC}\n`);
      await NotebookActions.runCells(panel.content, [cell], panel.sessionContext);
    },
  });
}
