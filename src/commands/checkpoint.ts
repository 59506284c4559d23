import { InputDialog } from "@jupyterlab/apputils";
import { addBelowIcon, deleteIcon } from "@jupyterlab/ui-components";
import { confirmLoss } from "../dialogs";
import { compareIcon, labelIcon, revealIcon, rewindIcon } from "../icons";
import { goToCell } from "../notebook/go-to";
import { Rewinder } from "../notebook/rewinder";
import type { Workbench } from "../workbench";
import { type Args, define, outsidePalette } from "./define";
import { CommandIDs } from "./ids";
import { findCheckpoint, findState, findVariable, type CheckpointTarget } from "./targets";

/** The commands on one checkpoint. Without arguments they act on the one selected in the sidebar. */
export function addCheckpointCommands(workbench: Workbench): void {
  const { commands, selection, trans } = workbench;
  const target = (args: Args): CheckpointTarget | undefined => findCheckpoint(workbench, args);
  const withVariables = (args: Args): CheckpointTarget | undefined => findState(workbench, args);
  const common = { args: { notebook: "string", id: "string" }, target } as const;

  define(commands, CommandIDs.rewindCheckpoint, {
    ...common,
    label: trans.__("Rewind to Checkpoint"),
    caption: trans.__("Put the variables back as they were at this checkpoint"),
    icon: outsidePalette(rewindIcon),
    target: withVariables,
    run: ({ machine, checkpoint }) => new Rewinder(machine, trans).rewind(checkpoint),
  });

  define(commands, CommandIDs.restoreVariable, {
    args: { ...common.args, name: "string" },
    label: trans.__("Restore One Variable from Checkpoint…"),
    target: withVariables,
    run: async (found, args) => {
      const { machine, checkpoint } = found;
      const question = trans.__(
        "Restore which variable from %1?",
        machine.history.nameOf(checkpoint),
      );
      const name = await findVariable(workbench, found, args, question);
      if (name !== undefined) await new Rewinder(machine, trans).restore(name, checkpoint);
    },
  });

  define(commands, CommandIDs.compareCheckpoint, {
    ...common,
    label: trans.__("Compare Checkpoint with Another…"),
    icon: outsidePalette(compareIcon),
    target: withVariables,
    run: async ({ checkpoint }) => {
      selection.startPicking(checkpoint);
      await commands.execute(CommandIDs.showHistory);
    },
  });

  define(commands, CommandIDs.labelCheckpoint, {
    ...common,
    label: trans.__("Label Checkpoint…"),
    icon: outsidePalette(labelIcon),
    run: async ({ machine, checkpoint }) => {
      const { value } = await InputDialog.getText({
        title: trans.__("Label %1", machine.history.nameOf({ ...checkpoint, label: null })),
        label: trans.__(
          "A labelled checkpoint is kept when storage runs out. Leave empty for no label.",
        ),
        text: checkpoint.label ?? "",
      });
      if (value === null) return;
      const name = value.trim() || null;
      await machine.client.request("history.label", { ref: checkpoint.id, name });
    },
  });

  define(commands, CommandIDs.revealCell, {
    ...common,
    label: trans.__("Jump to Checkpoint’s Cell"),
    icon: outsidePalette(revealIcon),
    target: (args) => {
      const found = target(args);
      const cell = found?.machine.links.cellOf(found.checkpoint);
      return found && cell && { panel: found.panel, cell };
    },
    run: ({ panel, cell }) => {
      const index = panel.content.widgets.findIndex(({ model }) => model === cell);
      return goToCell(workbench, panel, index);
    },
  });

  define(commands, CommandIDs.insertCode, {
    ...common,
    label: trans.__("Insert Checkpoint’s Code as New Cell"),
    icon: outsidePalette(addBelowIcon),
    target: (args) => {
      const found = target(args);
      return found?.checkpoint.cell !== null && found;
    },
    run: ({ panel, checkpoint }) => {
      const index = panel.content.activeCellIndex + 1;
      const cell = { cell_type: "code", source: checkpoint.code, metadata: {} };
      panel.context.model.sharedModel.insertCell(index, cell);
      return goToCell(workbench, panel, index);
    },
  });

  define(commands, CommandIDs.forgetCheckpoint, {
    ...common,
    label: trans.__("Forget Checkpoint…"),
    icon: outsidePalette(deleteIcon),
    run: async ({ machine, checkpoint }) => {
      const question = {
        title: trans.__("Forget %1?", machine.history.nameOf(checkpoint)),
        body: trans.__(
          "You will not be able to rewind to it. The current variables stay as they are.",
        ),
        verb: trans.__("Forget"),
      };
      if (!(await confirmLoss(question, trans))) return;
      await machine.client.request("history.clear", { refs: [checkpoint.id] });
    },
  });
}
