import { undoIcon } from "@jupyterlab/ui-components";
import * as React from "react";
import { define, inToolbar, outsidePalette } from "../commands/define";
import { CommandIDs } from "../commands/ids";
import { findCell, findCheckpoint, findNotebook, findState } from "../commands/targets";
import { deletedIcon, historyIcon, pastNotebookIcon } from "../icons";
import { askWithView } from "../views/view-dialog";
import type { Workbench } from "../workbench";
import { openAsItWas } from "./as-it-was";
import { DeletedCells } from "./deleted-cells";
import { EarlierRuns } from "./earlier-runs";
import { putBack, versionOf } from "./put-back";
import type { Choice } from "./version-card";

/** The commands that bring back code and outputs. */
export function addVersionCommands(workbench: Workbench): void {
  const { commands, trans } = workbench;

  define(commands, CommandIDs.listRuns, {
    args: { notebook: "string", cell: "string" },
    label: trans.__("Earlier Runs of This Cell…"),
    caption: trans.__("Earlier runs of this cell"),
    icon: inToolbar(historyIcon),
    isVisible: (args) => !args.toolbar || Boolean(findCell(workbench, args)),
    target: (args) => {
      const target = findCell(workbench, args);
      return target && target.machine.links.runsOf(target.cell.model).length > 0 && target;
    },
    run: async ({ panel, cell: { model }, machine }) => {
      const choice = await askWithView<Choice>(workbench, {
        title: trans.__("Earlier runs of this cell"),
        view: (choose) => <EarlierRuns {...{ machine, choose }} cell={model} />,
      });
      if (choice) await putBack(workbench, panel, choice.version, choice.rewind);
    },
  });

  define(commands, CommandIDs.listDeleted, {
    args: { notebook: "string" },
    label: trans.__("Find Deleted Cells…"),
    icon: inToolbar(deletedIcon),
    target: (args) => findNotebook(workbench, args),
    run: async ({ panel, machine }) => {
      const choice = await askWithView<Choice>(workbench, {
        title: trans.__("Deleted cells"),
        view: (choose) => <DeletedCells {...{ machine, choose }} />,
      });
      if (choice) await putBack(workbench, panel, choice.version, choice.rewind);
    },
  });

  define(commands, CommandIDs.putBack, {
    args: { notebook: "string", id: "string" },
    label: trans.__("Put Checkpoint’s Code and Output Back"),
    icon: outsidePalette(undoIcon),
    target: (args) => {
      const found = findCheckpoint(workbench, args);
      return found?.checkpoint.cell !== null && found;
    },
    run: ({ panel, checkpoint }) => putBack(workbench, panel, versionOf(checkpoint), false),
  });

  define(commands, CommandIDs.openAsItWas, {
    args: { notebook: "string", id: "string" },
    label: trans.__("Open Notebook as It Was"),
    caption: trans.__("Make a new notebook with the cells and outputs of this checkpoint"),
    icon: outsidePalette(pastNotebookIcon),
    target: (args) => findState(workbench, args),
    run: ({ machine, checkpoint }) => openAsItWas(workbench, machine, checkpoint),
  });
}
