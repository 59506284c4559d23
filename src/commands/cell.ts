import { NotebookActions } from "@jupyterlab/notebook";
import type { Checkpoint } from "../../kernel/api";
import { backgroundIcon, rewindIcon } from "../icons";
import type { Machine } from "../model/machine";
import { Rewinder } from "../notebook/rewinder";
import type { Workbench } from "../workbench";
import { type Args, define, inToolbar } from "./define";
import { CommandIDs } from "./ids";
import { findCell, type CellTarget } from "./targets";

const JOB_MAGIC = "%%thread";

/** The commands of a cell's toolbar. Without arguments they act on the active cell. */
export function addCellCommands(workbench: Workbench): void {
  const { commands, trans } = workbench;
  const find = (args: Args): CellTarget | undefined => findCell(workbench, args);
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
    icon: inToolbar(rewindIcon),
    target: findShown,
    run: ({ machine, checkpoint }) => new Rewinder(machine, trans).rewind(checkpoint),
  });

  define(commands, CommandIDs.rewindBeforeCell, {
    ...common,
    label: trans.__("Rewind to Before This Cell"),
    caption: trans.__("Put the variables back as they were when this cell started"),
    target: findShown,
    run: ({ machine, checkpoint }) =>
      new Rewinder(machine, trans).rewind(checkpoint, { before: true }),
  });

  define(commands, CommandIDs.runJob, {
    ...common,
    label: trans.__("Run Cell in Background"),
    caption: trans.__("Run in the background, on a copy of the variables"),
    icon: inToolbar(backgroundIcon),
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
