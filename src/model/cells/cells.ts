import type { ICellModel, ICodeCellModel } from "@jupyterlab/cells";

/** The key in a cell's metadata under which a `ShownRun` is kept. */
export const SHOWN_RUN = "timemachine";

/** Names the checkpoint that a cell was put back to, which its number alone cannot tell. */
export interface ShownRun {
  shows: string;
}

/** As JupyterLab's `isCodeCellModel`, which would make the models need a browser. */
export function isCode(cell: ICellModel): cell is ICodeCellModel {
  return cell.type === "code";
}

/** Whether two texts are the same code, apart from space at their ends. */
export function isSameCode(one: string, other: string): boolean {
  return one.trim() === other.trim();
}
