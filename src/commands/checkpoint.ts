import { InputDialog } from "@jupyterlab/apputils";
import type { NotebookPanel } from "@jupyterlab/notebook";
import { addBelowIcon, deleteIcon, type LabIcon } from "@jupyterlab/ui-components";
import type { Checkpoint } from "../../kernel/api";
import { choose, confirmLoss } from "../dialogs";
import { formatClock, headline, shorten, statusName } from "../format";
import { compareIcon, labelIcon, revealIcon, rewindIcon } from "../icons";
import type { Machine } from "../model/machine";
import { Rewinder } from "../notebook/rewinder";
import type { Workbench } from "../workbench";
import { define, type Args } from "./define";
import { CommandIDs } from "./ids";

interface CheckpointTarget {
  panel: NotebookPanel;
  machine: Machine;
  checkpoint: Checkpoint;
}

/** The commands on one checkpoint. Without arguments they act on the one selected in the sidebar. */
export function addCheckpointCommands(workbench: Workbench): void {
  const { commands, shell, machines, selection, trans } = workbench;
  const target = (args: Args): CheckpointTarget | undefined => {
    const panel = machines.panel(args.notebook);
    if (!panel) return undefined;
    const machine = machines.of(panel);
    const checkpoint =
      typeof args.id === "string" ? machine.history.get(args.id) : selection.checkpoint;
    return checkpoint && { panel, machine, checkpoint };
  };
  const withVariables = (args: Args): CheckpointTarget | false | undefined => {
    const found = target(args);
    return found?.checkpoint.status !== "cancelled" && found;
  };
  const common = { args: { notebook: "string", id: "string" }, target } as const;
  const outsidePalette = (icon: LabIcon) => (args: Args) => (args.isPalette ? undefined : icon);

  const describeRun = ({ machine, checkpoint }: CheckpointTarget): string => {
    const { time, status, code } = checkpoint;
    const outcome = status === "ok" ? [] : [statusName(status, trans)];
    const name = shorten(machine.history.nameOf(checkpoint), 30);
    return [name, formatClock(time), ...outcome, shorten(headline(code), 50)].join(" · ");
  };

  define(commands, CommandIDs.rewindCheckpoint, {
    ...common,
    label: (args) => {
      const run = args.asRun && target(args);
      return run ? describeRun(run) : trans.__("Rewind to Checkpoint");
    },
    caption: trans.__("Put the variables back as they were at this checkpoint"),
    icon: outsidePalette(rewindIcon),
    target: withVariables,
    run: ({ machine, checkpoint }) => new Rewinder(machine, trans).rewind(checkpoint),
  });

  define(commands, CommandIDs.restoreVariable, {
    args: { ...common.args, name: "string" },
    label: trans.__("Restore One Variable from Checkpoint…"),
    target: withVariables,
    run: async ({ machine, checkpoint }, args) => {
      const ask = async (): Promise<string | undefined> => {
        const ref = checkpoint.id;
        const { variables } = await machine.client.request("history.variables", { ref });
        if (variables.length === 0) throw new Error(trans.__("This checkpoint has no variables."));
        const title = trans.__(
          "Restore which variable from %1?",
          machine.history.nameOf(checkpoint),
        );
        return (await choose(title, variables, ({ name }) => name))?.name;
      };
      const name = typeof args.name === "string" ? args.name : await ask();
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
      return goTo(panel, index);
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
      return goTo(panel, index);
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

  async function goTo(panel: NotebookPanel, index: number): Promise<void> {
    shell.activateById(panel.id);
    const notebook = panel.content;
    notebook.deselectAll();
    notebook.activeCellIndex = index;
    await notebook.scrollToItem(index, "smart");
  }
}
