/** Finds the history that a notebook came from, after a copy or a move that nobody told the store of. */
import { existsSync } from "node:fs";
import type { RelatedHistory } from "../../api";
import { attempt } from "../errors";
import type { StoredCheckpoint } from "../types";
import { type Catalog, withHistory } from "./catalog";

/** How many of a history's latest checkpoints are compared with the cells. */
const SEARCHED = 500;
/** Without ids to go by, fewer cells than this could be the same by chance. */
const LEAST_BY_CODE = 3;

/** A code cell of a notebook. */
export interface CellText {
  id: string;
  code: string;
}

/** How many of the cells ran in these checkpoints. Zero unless that shows them to be one notebook's. */
function sharedCells(cells: readonly CellText[], checkpoints: readonly StoredCheckpoint[]): number {
  const codes = new Set(checkpoints.map(({ code }) => code));
  const pairs = new Set(checkpoints.map(({ cellId, code }) => `${cellId} ${code}`));
  const shared = cells.filter(({ code }) => codes.has(code));
  const count = new Set(shared.map(({ code }) => code)).size;
  // A notebook older than nbformat 4.5 gets new ids each time it is opened.
  const isMostly = count >= LEAST_BY_CODE && count >= cells.length / 2;
  return isMostly || shared.some(({ id, code }) => pairs.has(`${id} ${code}`)) ? count : 0;
}

/** The histories, other than the one in `own`, in which these cells ran. The best match is first. */
export function findRelated(
  catalog: Catalog,
  own: string,
  cells: readonly CellText[],
): RelatedHistory[] {
  const written = cells.filter(({ code }) => code.trim() !== "");
  const related: RelatedHistory[] = [];
  for (const { id, directory, notebook: path, orphaned } of catalog.entries()) {
    if (directory === own || written.length === 0) continue;
    attempt(() =>
      withHistory(directory, (history) => {
        const latest = history.list({ limit: SEARCHED });
        const cells = sharedCells(written, latest);
        if (cells === 0) return;
        const { checkpoints, bytes } = history.totals();
        const gone = path === null || orphaned || !existsSync(path);
        const modified = latest.at(-1)!.time;
        related.push({ id, path, orphaned, checkpoints, bytes, modified, cells, gone });
      }),
    );
  }
  return related.sort((a, b) => b.cells - a.cells || b.modified!.localeCompare(a.modified!));
}
