import type { Checkpoint } from "../../kernel/api";
import { cellsAt } from "../model/layout";
import type { Machine } from "../model/machine";
import type { Workbench } from "../workbench";
import { openNotebook, writeNotebook } from "./new-notebook";

/** Opens a new notebook with the cells and outputs of a checkpoint. */
export async function openAsItWas(
  workbench: Workbench,
  machine: Machine,
  checkpoint: Checkpoint,
): Promise<void> {
  const { client, history } = machine;
  const { cells: layout } = await client.request("history.layout", { ref: checkpoint.id });
  const { label, cell, run } = checkpoint;
  const suffix = label ?? `run${history.runNumber(run)}${cell === null ? "" : `-cell${cell}`}`;
  const path = await writeNotebook(
    workbench,
    machine,
    suffix,
    cellsAt(checkpoint, layout, history),
  );
  await openNotebook(workbench, path);
}
