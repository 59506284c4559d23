/** What commands act on. Without arguments, that is the active cell or the selected checkpoint. */
import type { Cell } from "@jupyterlab/cells";
import type { NotebookPanel } from "@jupyterlab/notebook";
import type { Checkpoint } from "../../kernel/api";
import { choose } from "../dialogs";
import type { Machine } from "../model/machine";
import type { Workbench } from "../workbench";
import type { Args } from "./define";

/** A notebook whose history is at hand. */
export interface NotebookTarget {
  panel: NotebookPanel;
  machine: Machine;
}

/** A code cell of such a notebook. */
export interface CellTarget extends NotebookTarget {
  cell: Cell;
}

/** A checkpoint of such a notebook. */
export interface CheckpointTarget extends NotebookTarget {
  checkpoint: Checkpoint;
}

/** The notebook with the widget id `args.notebook`, or the active one. */
export function findNotebook({ machines }: Workbench, args: Args): NotebookTarget | undefined {
  const panel = machines.panel(args.notebook);
  const machine = panel && machines.of(panel);
  return panel && machine?.isReady ? { panel, machine } : undefined;
}

/** The code cell with the id `args.cell`, or the active one. */
export function findCell(workbench: Workbench, args: Args): CellTarget | undefined {
  const found = findNotebook(workbench, args);
  if (!found) return undefined;
  const { widgets, activeCell } = found.panel.content;
  const cell = args.cell ? widgets.find(({ model }) => model.id === args.cell) : activeCell;
  return cell?.model?.type === "code" ? { ...found, cell } : undefined;
}

/** The checkpoint with the id `args.id`, or the selected one. */
export function findCheckpoint(workbench: Workbench, args: Args): CheckpointTarget | undefined {
  const found = findNotebook(workbench, args);
  const checkpoint =
    typeof args.id === "string"
      ? found?.machine.history.get(args.id)
      : workbench.selection.checkpoint;
  return found && checkpoint && { ...found, checkpoint };
}

/** As `findCheckpoint`, but not that of a cancelled job, which has no variables. */
export function findState(workbench: Workbench, args: Args): CheckpointTarget | undefined {
  const found = findCheckpoint(workbench, args);
  return found?.checkpoint.status === "cancelled" ? undefined : found;
}

/** The variable `args.name`, or one of the checkpoint's that the user picks. */
export async function findVariable(
  { trans }: Workbench,
  { machine, checkpoint }: CheckpointTarget,
  args: Args,
  question: string,
): Promise<string | undefined> {
  if (typeof args.name === "string") return args.name;
  const { variables } = await machine.client.request("history.variables", { ref: checkpoint.id });
  if (variables.length === 0) throw new Error(trans.__("This checkpoint has no variables."));
  return (await choose(question, variables, ({ name }) => name))?.name;
}
