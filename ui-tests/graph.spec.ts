import { expect, test } from "@playwright/test";
import * as fc from "fast-check";
import { drawGraph, MAX_LANES } from "../src/sidebar/timeline/graph";

/** Node `i` has the parent `parents[i]`. The rows come newest first. */
function rowsOf(parents: (number | null)[]): { id: string; parent: string | null }[] {
  return parents
    .map((parent, i) => ({ id: `${i}`, parent: parent === null ? null : `${parent}` }))
    .reverse();
}

test("the line from a checkpoint leads to its parent, and touches no other", () => {
  // So few rows cannot need more lanes than there are.
  const choices = fc.array(fc.option(fc.nat()), { minLength: 1, maxLength: 2 * MAX_LANES - 1 });
  const property = fc.property(choices, (picks) => {
    const rows = rowsOf(picks.map((pick, i) => (pick === null || i === 0 ? null : pick % i)));
    const drawings = drawGraph(rows, new Set());
    rows.forEach(({ parent }, start) => {
      const next = (row: number, lane: number) =>
        drawings[row].below.find(({ from }) => from === lane)?.to;
      let [row, lane] = [start + 1, next(start, drawings[start].lane)];
      while (lane !== undefined && drawings[row].lane !== lane) {
        expect(drawings[row].above.map(({ from }) => from)).toContain(lane);
        lane = next(row++, lane);
      }
      expect(lane === undefined ? null : rows[row].id).toBe(parent);
    });
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("siblings share two lanes, and no tree takes more than the limit", () => {
  const widest = (parents: (number | null)[]): number =>
    Math.max(...drawGraph(rowsOf(parents), new Set()).map(({ lane }) => lane + 1));
  expect(widest([null, ...Array(50).fill(0)])).toBe(2);
  const trunk = Array.from({ length: 50 }, (_, i) => i);
  expect(widest([null, ...trunk, ...trunk])).toBe(MAX_LANES);
});
