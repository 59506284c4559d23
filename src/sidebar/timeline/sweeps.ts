import type { Checkpoint } from "../../../kernel/api";

/** A sweep in the timeline. One of its rows carries this, and stands for all of them while it is folded. */
export interface SweepFold {
  id: string;
  /** How many of its trials have a checkpoint among those shown. */
  trials: number;
  isFolded: boolean;
}

/** The checkpoints that get a row, once sweeps are folded. */
export interface Folded {
  shown: Checkpoint[];
  /** By the id of the checkpoint whose row carries it. */
  folds: Map<string, SweepFold>;
  /** For each checkpoint that is folded away, the one that stands for it. */
  standIns: Map<string, string>;
}

/**
 * Folds each sweep's checkpoints into the oldest, which is below every child of theirs. One that
 * `standsOut` keeps a row of its own. The checkpoints are newest first.
 */
export function foldSweeps(
  checkpoints: readonly Checkpoint[],
  unfolded: ReadonlySet<string>,
  standsOut: (checkpoint: Checkpoint) => boolean,
): Folded {
  const sweeps = new Map<string, Checkpoint[]>();
  for (const checkpoint of checkpoints) {
    if (checkpoint.sweep === undefined) continue;
    if (!sweeps.has(checkpoint.sweep)) sweeps.set(checkpoint.sweep, []);
    sweeps.get(checkpoint.sweep)!.push(checkpoint);
  }
  const [folds, standIns] = [new Map<string, SweepFold>(), new Map<string, string>()];
  for (const [id, all] of sweeps) {
    const members = all.filter((checkpoint) => !standsOut(checkpoint));
    if (members.length < 2) continue;
    const isFolded = !unfolded.has(id);
    const carrier = members.at(isFolded ? -1 : 0)!;
    // A checkpoint from part-way through a trial has no request.
    folds.set(carrier.id, { id, isFolded, trials: all.filter(({ request }) => request).length });
    for (const member of isFolded ? members.slice(0, -1) : []) standIns.set(member.id, carrier.id);
  }
  return { shown: checkpoints.filter(({ id }) => !standIns.has(id)), folds, standIns };
}
