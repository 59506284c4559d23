/** Tells output that a notebook's file missed from output that its user cleared or replaced. */
import type { ICodeCellModel } from "@jupyterlab/cells";
import type { IOutput } from "@jupyterlab/nbformat";
import type { CellOutput, Checkpoint } from "../../../kernel/api";
import { isSameCode } from "./cells";

/** Whether a run of the cell's present code ended after the file was saved, or while it was. */
export function missedRun(cell: ICodeCellModel, run: Checkpoint, savedAt: number): boolean {
  if (!isSameCode(cell.sharedModel.getSource(), run.code)) return false;
  const wasRunning = cell.executionCount === null && cell.outputs.length > 0;
  return wasRunning || Date.parse(run.time) > savedAt;
}

/** Whether the stored outputs go on from those that a cell shows, as when a timer printed later. */
export function goesOn(shown: IOutput[], stored: CellOutput[]): boolean {
  const textOf = (output: IOutput | CellOutput): string =>
    output.output_type === "stream" ? [output.text].flat().join("") : "";
  const isStart = shown.every(
    (output, i) =>
      output.output_type === stored[i]?.output_type && textOf(stored[i]).startsWith(textOf(output)),
  );
  const length = (outputs: (IOutput | CellOutput)[]): number =>
    outputs.reduce((sum, output) => sum + 1 + textOf(output).length, 0);
  return isStart && length(stored) > length(shown);
}
