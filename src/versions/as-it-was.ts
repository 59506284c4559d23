import { Notification } from "@jupyterlab/apputils";
import type { Checkpoint } from "../../kernel/api";
import { messageOf } from "../../kernel/api/values";
import { cellsAt } from "../model/cells/layout";
import type { Machine } from "../model/machine";
import { whileWaiting } from "../notebook/notices";
import type { Workbench } from "../workbench";
import { openNotebook, writeNotebook } from "./new-notebook";

/**
 * Opens a new notebook with the cells and outputs of a checkpoint. Its history starts with that
 * checkpoint and those that its cells show, so it offers to resume with the variables of that time.
 */
export async function openAsItWas(
  workbench: Workbench,
  machine: Machine,
  checkpoint: Checkpoint,
): Promise<void> {
  const { client, history } = machine;
  const { cells: layout } = await client.request("history.layout", { ref: checkpoint.id });
  const { label, cell, run } = checkpoint;
  const suffix = label ?? `run${history.runNumber(run)}${cell === null ? "" : `-cell${cell}`}`;
  const cells = cellsAt(checkpoint, layout, history);
  const ids = new Set([checkpoint.id, ...cells.flatMap((one) => one.run?.id ?? [])]);
  const { contents, histories, trans } = workbench;

  const write = async (): Promise<string> => {
    const path = await writeNotebook(workbench, machine, suffix, cells);
    await histories.copy(machine.path, contents.localPath(path), [...ids]).catch((error) => {
      const message = trans.__("The new notebook has no variables to offer. %1", messageOf(error));
      Notification.warning(message, { autoClose: false });
    });
    return path;
  };
  await openNotebook(
    workbench,
    await whileWaiting(write(), trans.__("Copying the notebook and its variables…")),
  );
}
