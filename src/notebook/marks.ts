import type { Cell } from "@jupyterlab/cells";
import type { NotebookPanel } from "@jupyterlab/notebook";
import { coalesce } from "../coalesce";
import { CommandIDs } from "../commands/ids";
import { listNames } from "../format";
import { findStale, type Cause } from "../model/cells/stale";
import type { Workbench } from "../workbench";

/** The shortcuts and the context menu apply inside this class alone. */
const NOTEBOOK_CLASS = "jp-TimeMachine-notebook";
const HAS_HEAD_CLASS = "jp-TimeMachine-hasHead";
const OFF_BRANCH_CLASS = "jp-TimeMachine-offBranch";
const STALE_CLASS = "jp-TimeMachine-stale";

/** Marks a notebook that has our kernel, and its cells that are stale or not on the current branch. */
export function markNotebook({ commands, machines, trans }: Workbench, panel: NotebookPanel): void {
  const machine = machines.of(panel);
  const { history, links } = machine;
  const offBranchNote = trans.__("The current variables do not come from this run of the cell.");
  const staleNotes = (causes: Cause[]): string[] =>
    Array.from(new Set(causes.map(({ writer }) => writer)), (writer) => {
      const names = causes.filter((cause) => cause.writer === writer).map(({ name }) => name);
      const list = listNames(names, trans, 5);
      return trans.__(
        "Stale: this cell read %1, which %2 has since changed.",
        list,
        history.nameOf(writer),
      );
    });
  panel.node.style.setProperty("--jp-TimeMachine-stale", JSON.stringify(trans.__("stale")));

  let staleCount = 0;
  const update = coalesce(() => {
    const ours = machine.client.state === "ready";
    if (panel.isDisposed || !(ours || panel.hasClass(NOTEBOOK_CLASS))) return;
    panel.toggleClass(NOTEBOOK_CLASS, ours);
    panel.toggleClass(HAS_HEAD_CLASS, history.head !== null);
    const stale = findStale(panel.context.model.cells, links, history);
    for (const cell of panel.content.widgets) {
      const isOffBranch = links.isOffBranch(cell.model);
      cell.toggleClass(OFF_BRANCH_CLASS, isOffBranch);
      cell.toggleClass(STALE_CLASS, stale.has(cell.model));
      const notes = [
        ...staleNotes(stale.get(cell.model) ?? []),
        ...(isOffBranch ? [offBranchNote] : []),
      ];
      describe(cell, notes.join("\n") || null);
    }
    if (staleCount !== stale.size) commands.notifyCommandChanged(CommandIDs.runStale);
    staleCount = stale.size;
  });
  machine.changed.connect(update, panel);
  panel.content.modelContentChanged.connect(update, panel);
  update();
}

/** Says why a cell is marked: to a screen reader, and in the tooltip of its number. */
function describe(cell: Cell, note: string | null): void {
  if ((cell.node.ariaDescription ?? null) === note) return;
  cell.node.ariaDescription = note;
  // A cell that has not been in view has no prompt yet.
  void cell.ready.then(() => {
    const prompt = cell.isDisposed ? null : cell.promptNode;
    if (prompt) prompt.title = cell.node.ariaDescription ?? "";
  });
}
