import type { Cell } from "@jupyterlab/cells";
import type { NotebookPanel } from "@jupyterlab/notebook";
import type { TranslationBundle } from "@jupyterlab/translation";
import { coalesce } from "../coalesce";
import type { Machine } from "../model/machine";

/** The shortcuts and the context menu apply inside this class alone. */
const NOTEBOOK_CLASS = "jp-TimeMachine-notebook";
const HAS_HEAD_CLASS = "jp-TimeMachine-hasHead";
const OFF_BRANCH_CLASS = "jp-TimeMachine-offBranch";

/** Marks a notebook that has our kernel, and its cells that are not on the current branch. */
export function markNotebook(
  panel: NotebookPanel,
  machine: Machine,
  trans: TranslationBundle,
): void {
  const note = trans.__("The current variables do not come from this run of the cell.");
  const update = coalesce(() => {
    const ours = machine.client.state === "ready";
    if (panel.isDisposed || !(ours || panel.hasClass(NOTEBOOK_CLASS))) return;
    panel.toggleClass(NOTEBOOK_CLASS, ours);
    panel.toggleClass(HAS_HEAD_CLASS, machine.history.head !== null);
    for (const cell of panel.content.widgets) {
      mark(cell, machine.links.isOffBranch(cell.model) ? note : null);
    }
  });
  machine.changed.connect(update, panel);
  panel.content.modelContentChanged.connect(update, panel);
  update();
}

function mark(cell: Cell, note: string | null): void {
  if (cell.hasClass(OFF_BRANCH_CLASS) === (note !== null)) return;
  cell.toggleClass(OFF_BRANCH_CLASS, note !== null);
  cell.node.ariaDescription = note;
  // A cell that has not been in view has no prompt yet.
  void cell.ready.then(() => {
    const prompt = cell.isDisposed ? null : cell.promptNode;
    if (prompt) prompt.title = cell.node.ariaDescription ?? "";
  });
}
