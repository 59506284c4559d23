import type { Checkpoint } from "../../../kernel/api";
import type { History } from "../../model/history";
import { searchFor, textsOf } from "../../model/search";
import { drawGraph, type Drawing } from "./graph";
import { foldSweeps, type SweepFold } from "./sweeps";

/** The height of a row, in pixels. Fixed heights let the timeline render only the rows in view. */
export const ROW_HEIGHT = 42;
/** The height of a run's heading, in pixels. */
export const HEADING_HEIGHT = 24;

/** A checkpoint's place in the timeline. */
export interface Row {
  checkpoint: Checkpoint;
  drawing: Drawing;
  top: number;
  /** Whether the heading of a run stands directly above it. */
  opensRun: boolean;
  sweep?: SweepFold;
}

/** The whole timeline, with its height in pixels and the number of lanes in its graph. */
export interface Layout {
  /** Newest first, run by run. */
  rows: Row[];
  height: number;
  lanes: number;
}

/** Places the checkpoints that match a query. `unfolded` has the ids of the sweeps whose trials each get a row. */
export function layOut(history: History, query: string, unfolded: ReadonlySet<string>): Layout {
  const isAll = query.trim() === "";
  const matches = searchFor(query);
  const found = history.checkpoints
    .filter((checkpoint) => isAll || matches(textsOf(checkpoint)))
    .reverse()
    .sort((a, b) => history.runNumber(b.run) - history.runNumber(a.run));
  const { shown, folds, standIns } = foldSweeps(
    found,
    unfolded,
    ({ id, label }) => label !== null || history.branch.has(id),
  );
  // Lines between search results would skip the checkpoints in between.
  const nodes = shown.map(({ id, parent }) => ({
    id,
    parent: isAll && parent !== null ? (standIns.get(parent) ?? parent) : null,
  }));
  const drawings = drawGraph(nodes, history.branch);

  let [height, lanes] = [0, 1];
  const rows = shown.map((checkpoint, index) => {
    const opensRun = checkpoint.run !== shown[index - 1]?.run;
    const top = height + (opensRun ? HEADING_HEIGHT : 0);
    const drawing = drawings[index];
    height = top + ROW_HEIGHT;
    lanes = Math.max(lanes, drawing.lane + 1);
    return { checkpoint, drawing, top, opensRun, sweep: folds.get(checkpoint.id) };
  });
  return { rows, height, lanes };
}

/** The index of the first row that reaches below `offset`, or the number of rows. */
export function rowAt(rows: readonly Row[], offset: number): number {
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle].top + ROW_HEIGHT > offset) high = middle;
    else low = middle + 1;
  }
  return low;
}
