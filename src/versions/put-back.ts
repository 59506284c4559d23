import { Notification } from "@jupyterlab/apputils";
import type { ICellModel } from "@jupyterlab/cells";
import type { NotebookPanel } from "@jupyterlab/notebook";
import type { Checkpoint } from "../../kernel/api";
import { isCode } from "../model/cells/cells";
import { placeOf, type PastCell } from "../model/cells/layout";
import type { Machine } from "../model/machine";
import { goToCell } from "../notebook/go-to";
import { REPORT_TIME, showUntil } from "../notebook/notices";
import { Rewinder } from "../notebook/rewinder";
import { savedOutputs } from "../outputs/saved";
import type { Workbench } from "../workbench";
import { bareCell } from "./new-notebook";
import { show, shownIn, type Shown } from "./show-run";

/** A version of a cell, and a checkpoint whose layout says where the cell stood. */
export interface Version extends PastCell {
  lastSeen: Checkpoint;
}

/** The version of a cell that made a checkpoint. */
export function versionOf(run: Checkpoint): Version {
  return { id: run.cellId ?? run.id, type: "code", source: run.code, run, lastSeen: run };
}

/**
 * Puts a version's code and output back in its cell, or the whole cell back in its place if it was
 * deleted. With `rewind`, the variables go back to its run too. A notification offers to undo it all.
 */
export async function putBack(
  workbench: Workbench,
  panel: NotebookPanel,
  version: Version,
  rewind: boolean,
): Promise<void> {
  const { machines, trans } = workbench;
  const machine = machines.of(panel);
  const { run } = version;
  const findCell = (): ICellModel | undefined =>
    [...panel.context.model.cells].find((cell) => machine.links.idsOf(cell).includes(version.id));
  const refuseIfLocked = (cell = findCell()): void => {
    if (cell?.getMetadata("editable") === false)
      throw new Error(trans.__("The cell is read-only."));
    if (cell && isCode(cell) && cell.executionState === "running") {
      throw new Error(trans.__("The cell is running. Put a version back once it has finished."));
    }
  };
  refuseIfLocked();
  const [saved, { cells: layout }] = await Promise.all([
    run && savedOutputs(machine, run),
    machine.client.request("history.layout", { ref: version.lastSeen.id }),
  ]);
  const shown = run && saved && { ...saved, count: run.cell, shownRun: { shows: run.id } };

  const apply = (): (() => void) => {
    const cell = findCell();
    refuseIfLocked(cell);
    const { cells } = panel.context.model;
    if (cell?.type === version.type) {
      void goToCell(workbench, panel, [...cells].indexOf(cell));
      return replace(cell, version.source, shown);
    }
    const ids = Array.from(cells, ({ id }) => id);
    const index = placeOf(version.id, layout ?? [], ids) ?? panel.content.activeCellIndex + 1;
    const metadata = layout?.find(({ id }) => id === version.id)?.metadata;
    // If the cell is still there as another type, it keeps its id.
    const undo = insert(machine, index, { metadata, ...version }, !cell, shown);
    void goToCell(workbench, panel, index);
    return undo;
  };

  const name = run && machine.history.nameOf(run);
  if (rewind && run) {
    const done = trans.__("Put back %1, with its variables.", name);
    return new Rewinder(machine, trans).rewind(run, { alongside: { done, apply } });
  }
  const actions = [{ label: trans.__("Undo"), callback: apply() }];
  const message = run
    ? trans.__("Put back the code and output of %1. The variables are unchanged.", name)
    : trans.__("Put back the cell.");
  const notice = Notification.success(message, { actions, autoClose: REPORT_TIME });
  showUntil(notice, machine, () => false, "cells");
}

/** Returns a function that undoes it. */
function replace(cell: ICellModel, source: string, shown?: Shown): () => void {
  const set = (text: string, outputs?: Shown): void => {
    if (cell.isDisposed) return;
    cell.sharedModel.setSource(text);
    if (outputs && isCode(cell)) show(cell, outputs);
  };
  const old = [cell.sharedModel.getSource(), isCode(cell) ? shownIn(cell) : undefined] as const;
  set(source, shown);
  return () => set(...old);
}

/** Returns a function that undoes it. */
function insert(
  { context: { model } }: Machine,
  index: number,
  past: PastCell,
  keepId: boolean,
  shown?: Shown,
): () => void {
  const { id } = model.sharedModel.insertCell(index, {
    ...bareCell(past),
    id: keepId ? past.id : undefined,
  });
  const cell = model.cells.get(index);
  if (shown && isCode(cell)) show(cell, shown);
  return () => {
    const at = [...model.cells].findIndex((one) => one.id === id);
    if (at >= 0) model.sharedModel.deleteCell(at);
  };
}
