import type { Checkpoint } from "../../../kernel/api";

/** Branches beyond this many share the last lane. */
export const MAX_LANES = 6;

/** Half of a line between a checkpoint and its parent: it runs down from one lane to another. */
export interface Edge {
  from: number;
  to: number;
  /** Whether it lies between the head and one of its ancestors. */
  current: boolean;
}

/** What is drawn beside one row: `above` ends at the row's middle, and `below` starts there. */
export interface Drawing {
  lane: number;
  above: Edge[];
  below: Edge[];
}

type Node = Pick<Checkpoint, "id" | "parent">;
type Line = { parent: string; current: boolean };

/**
 * Lays out a tree whose rows go from newest to oldest. Lines to the same parent join at once, so
 * that any number of siblings takes two lanes. Takes time in proportion to the number of rows.
 */
export function drawGraph(rows: readonly Node[], branch: ReadonlySet<string>): Drawing[] {
  const ahead = new Set(rows.map(({ id }) => id));
  const lanes: (Line | undefined)[] = [];
  const laneTo = new Map<string, number>();
  const clamp = (lane: number): number => Math.min(lane, MAX_LANES - 1);
  const straight = (): Edge[] => {
    const edges: Edge[] = [];
    for (let lane = 0; lane < Math.min(lanes.length, MAX_LANES); lane++) {
      const line = lanes[lane];
      if (line) edges.push({ from: lane, to: lane, current: line.current });
    }
    return edges;
  };
  const freeLane = (): number => {
    while (lanes.length > 0 && !lanes.at(-1)) lanes.pop();
    for (let lane = 0; lane < MAX_LANES; lane++) if (!lanes[lane]) return lane;
    return lanes.length;
  };

  return rows.map(({ id, parent }) => {
    const above = straight();
    const lane = laneTo.get(id) ?? freeLane();
    ahead.delete(id);
    lanes[lane] = undefined;
    if (parent === null || !ahead.has(parent))
      return { lane: clamp(lane), above, below: straight() };

    const current = branch.has(id);
    const other = laneTo.get(parent) ?? lane;
    const sibling = lanes[other];
    const joined = Math.min(lane, other);
    lanes[other] = undefined;
    const below = straight();
    if (sibling) below.push({ from: clamp(other), to: clamp(joined), current: sibling.current });
    below.push({ from: clamp(lane), to: clamp(joined), current });
    lanes[joined] = { parent, current: current || Boolean(sibling?.current) };
    laneTo.set(parent, joined);
    return { lane: clamp(lane), above, below };
  });
}
