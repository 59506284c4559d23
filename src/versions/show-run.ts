import type { ICodeCellModel } from "@jupyterlab/cells";
import type { IOutput } from "@jupyterlab/nbformat";
import type { Checkpoint } from "../../kernel/api";
import { SHOWN_RUN, type ShownRun } from "../model/cells/cells";
import type { Machine } from "../model/machine";
import { savedOutputs, type SavedOutputs } from "../outputs/saved";

/** What a code cell shows below and beside its code. */
export interface Shown extends SavedOutputs {
  count: number | null;
  shownRun?: ShownRun;
}

/** What a cell shows now. */
export function shownIn(cell: ICodeCellModel): Shown {
  const outputs = cell.outputs.toJSON() as Shown["outputs"];
  return {
    outputs,
    trusted: cell.trusted,
    count: cell.executionCount,
    shownRun: cell.getMetadata(SHOWN_RUN),
  };
}

/** Replaces a cell's outputs and number, which JupyterLab then takes to belong to its present code. */
export function show(cell: ICodeCellModel, { outputs, trusted, count, shownRun }: Shown): void {
  cell.clearExecution();
  cell.trusted = trusted;
  // The server signs a notebook by this metadata, which the model only ever turns on.
  cell.setMetadata("trusted", trusted);
  cell.outputs.fromJSON(outputs as IOutput[]);
  cell.executionCount = count;
  if (shownRun) cell.setMetadata(SHOWN_RUN, shownRun);
  else cell.deleteMetadata(SHOWN_RUN);
}

/** Fills a cell with the saved outputs of a run, unless the cell has gone or was run again meanwhile. */
export async function showRun(
  machine: Machine,
  cell: ICodeCellModel,
  run: Checkpoint,
): Promise<void> {
  const request = machine.executions.lastRequest(cell.id);
  const saved = await savedOutputs(machine, run);
  if (cell.isDisposed || request !== machine.executions.lastRequest(cell.id)) return;
  show(cell, { ...saved, count: run.cell });
}
