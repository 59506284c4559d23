import type { ICellModel, ICodeCellModel } from "@jupyterlab/cells";
import type { INotebookModel } from "@jupyterlab/notebook";
import type { Checkpoint } from "../../../kernel/api";
import { isCode, SHOWN_RUN, type ShownRun } from "./cells";
import type { Executions } from "./executions";
import type { History } from "../history";

/** Matches a notebook's cells with their checkpoints. Where there is doubt, a cell has none. */
export class CellLinks {
  /** The id that a cell had when it last ran, by the id that it was given when the file was opened. */
  #formerIds: Map<string, string> | null = null;
  readonly #notebook: INotebookModel;
  readonly #history: History;
  readonly #executions: Executions;

  constructor(notebook: INotebookModel, history: History, executions: Executions) {
    this.#notebook = notebook;
    this.#history = history;
    this.#executions = executions;
  }

  /**
   * One checkpoint for each time that the cell ran, oldest first. A job stands for its cell, unless
   * it was cancelled.
   */
  runsOf(cell: ICellModel): Checkpoint[] {
    const runs = new Map<string, Checkpoint>();
    for (const checkpoint of this.#madeBy(cell)) {
      if (checkpoint.cell === null || checkpoint.status === "cancelled") continue;
      runs.set(`${checkpoint.run} ${checkpoint.cell}`, checkpoint);
    }
    return [...runs.values()];
  }

  /** The checkpoint of the run that the cell shows, or of its last run if its outputs were cleared. */
  shownBy(cell: ICellModel): Checkpoint | undefined {
    if (!isCode(cell)) return undefined;
    const runs = this.runsOf(cell);
    const isShown = (run: Checkpoint): boolean =>
      cell.executionCount === null || run.cell === cell.executionCount;
    const shownRun = cell.getMetadata(SHOWN_RUN) as ShownRun | undefined;
    const named = runs.find(
      (run) => run.id === shownRun?.shows && run.cell === cell.executionCount,
    );
    if (named) return named;
    const request = this.#executions.lastRequest(cell.id);
    if (request !== undefined) {
      // Numbers repeat after a restart, so a run that saved nothing must not borrow an older one's.
      const requested = runs.findLast((run) => run.request === request);
      if (!requested || isShown(requested)) return requested;
    }
    return runs.findLast(isShown);
  }

  /** Whether the cell shows a run that did not lead to the present variables. */
  isOffBranch(cell: ICellModel): boolean {
    if (!isCode(cell) || cell.executionCount === null) return false;
    const shown = this.shownBy(cell);
    if (!shown) return false;
    // A job's result hangs off the branch, beside the state that it started from.
    const id = shown.job ? shown.parent : shown.id;
    return id !== null && !this.#history.branch.has(id);
  }

  cellOf({ cellId }: Checkpoint): ICellModel | undefined {
    if (cellId === null) return undefined;
    return [...this.#notebook.cells].find((cell) => this.idsOf(cell).includes(cellId));
  }

  /** The ids under which a cell has run. */
  idsOf(cell: ICellModel): string[] {
    if (this.#history.loaded) this.#formerIds ??= this.#findFormerIds();
    const former = this.#formerIds?.get(cell.id);
    return former === undefined ? [cell.id] : [former, cell.id];
  }

  #madeBy(cell: ICellModel): Checkpoint[] {
    return this.idsOf(cell).flatMap((id) => this.#history.ofCell(id));
  }

  /**
   * Files older than nbformat 4.5 store no cell ids, so their cells get new ones each time they
   * open. Such a cell is recognised by its number and code, if they fit one cell on either side.
   */
  #findFormerIds(): Map<string, string> {
    const found = new Map<string, string>();
    if (this.#notebook.nbformat > 4 || this.#notebook.nbformatMinor >= 5) return found;
    const cells = [...this.#notebook.cells].filter(isCode);
    const present = new Set(cells.map((cell) => cell.id));
    const claims = new Map<string, ICodeCellModel[]>();
    for (const cell of cells) {
      const code = cell.sharedModel.getSource();
      const fits = this.#history.checkpoints.filter(
        (checkpoint) => checkpoint.cell === cell.executionCount && checkpoint.code === code,
      );
      const [id, ...others] = new Set(fits.map((checkpoint) => checkpoint.cellId));
      if (!id || others.length > 0 || present.has(id)) continue;
      claims.set(id, [...(claims.get(id) ?? []), cell]);
    }
    for (const [id, [cell, ...rivals]] of claims) if (rivals.length === 0) found.set(cell.id, id);
    return found;
  }
}
