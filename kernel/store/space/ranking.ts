/** The order in which clean-up gives checkpoints up. */
import { checkpointsBySeq } from "../checkpoints/checkpoint-table";
import { hasChanges } from "../checkpoints/rows";
import { allHeads, liveRuns } from "../checkpoints/run-table";
import type { Database } from "../sqlite/database";
import type { StoredCheckpoint } from "../types";

const RECENT_RUNS = 5;
const UNDO_STEPS = 3;
/** Each round of thinning takes at most this share, and then weighs the gaps again. */
const ROUND_SHARE = 1 / 8;

/** What clean-up may forget, each list in the order of going. Labelled checkpoints and live heads are in neither. */
export interface Ranking {
  ordinary: Iterable<StoredCheckpoint>;
  /** The ends of recent runs, and the steps that undo needs. */
  precious: StoredCheckpoint[];
}

/** What the caller knows of the run that asks. */
export interface Asker {
  /** It counts as live. */
  run?: string;
  /** The checkpoints that its rewinds started from, oldest first. */
  rewoundFrom?: readonly string[];
}

/** Where each of the last runs that changed a variable ended, the latest first. */
function recentEnds(
  all: readonly StoredCheckpoint[],
  heads: ReadonlyMap<string, string>,
): string[] {
  const runs = new Set(
    all
      .filter(({ changes }) => hasChanges(changes))
      .map(({ run }) => run)
      .reverse(),
  );
  const endOf = (run: string): string =>
    heads.get(run) ?? all.findLast((one) => one.run === run)!.id;
  return [...runs].slice(0, RECENT_RUNS + 1).map(endOf);
}

/** Where one undo after another would go from `head`. */
function undoSteps(byId: ReadonlyMap<string | null, StoredCheckpoint>, head: string): string[] {
  const steps: string[] = [];
  let at = byId.get(head);
  // The count guards against a cycle, which only damage can make.
  for (let left = byId.size; at?.parent && steps.length < UNDO_STEPS && left > 0; left--) {
    if (hasChanges(at.changes)) steps.push(at.parent);
    at = byId.get(at.parent);
  }
  return steps;
}

/**
 * Yields each of the ascending positions that `mayTake`, so that those which are left stay spread
 * out: dense near the last, sparse far from it. Next is the one that leaves the smallest gap for its age.
 */
function* thinned(positions: number[], mayTake: (position: number) => boolean): Generator<number> {
  const last = positions.at(-1) ?? 0;
  for (;;) {
    const costs = positions.map(
      (position, at) =>
        ((positions[at + 1] ?? last + 1) - (positions[at - 1] ?? 0)) / Math.max(1, last - position),
    );
    const open = [...positions.keys()].filter((at) => mayTake(positions[at]));
    if (open.length === 0) return;
    open.sort((a, b) => costs[a] - costs[b]);
    const taken = new Set<number>();
    for (const at of open.slice(0, Math.ceil(open.length * ROUND_SHARE))) {
      if (taken.has(at - 1) || taken.has(at + 1)) continue;
      taken.add(at);
      yield positions[at];
    }
    positions = positions.filter((_, at) => !taken.has(at));
  }
}

/** Ranks a history's checkpoints for clean-up. */
export function rank(db: Database, { run, rewoundFrom = [] }: Asker): Ranking {
  const bySeq = checkpointsBySeq(db);
  const all = [...bySeq.values()];
  const byId = new Map<string | null, StoredCheckpoint>(all.map((one) => [one.id, one]));
  const heads = new Map(allHeads(db));
  const liveHeads = [run ?? [], liveRuns(db)].flat().flatMap((live) => heads.get(live) ?? []);
  const mayGo = ({ id, label }: StoredCheckpoint): boolean =>
    label === null && !liveHeads.includes(id);

  const lists = [
    recentEnds(all, heads)
      .filter((id) => !liveHeads.includes(id))
      .slice(0, RECENT_RUNS),
    rewoundFrom.slice(-UNDO_STEPS).reverse(),
    ...liveHeads.map((head) => undoSteps(byId, head)),
  ];
  // The first of each list is worth more than the second of any.
  const places = lists.flatMap((list) => [...list.entries()]).sort(([a], [b]) => a - b);
  const precious = new Set(places.flatMap(([, id]) => byId.get(id) ?? []));

  const isOrdinary = (one: StoredCheckpoint): boolean => mayGo(one) && !precious.has(one);
  const at = (seq: number): StoredCheckpoint => bySeq.get(seq)!;
  return {
    ordinary: thinned([...bySeq.keys()], (seq) => isOrdinary(at(seq))).map(at),
    precious: [...precious].filter(mayGo).reverse(),
  };
}
