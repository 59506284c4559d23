/** Clean-up: which checkpoints go when a history, or the disk, is too full. */
import { statSync } from "node:fs";
import { forget } from "../checkpoints/checkpoint-table";
import { chunkPath } from "../layout";
import type { Database } from "../sqlite/database";
import type { EvictOptions } from "../types";
import { rank } from "./ranking";
import { DryRun } from "./dry-run";

/**
 * Forgets checkpoints until the history holds at most `maxBytes`, and returns how many. Where what
 * must stay leaves too little room for that, forgetting all the rest would not help. The rest then
 * keeps half of what is left below the limit or, with nothing left, half as much as the limit.
 */
export function evict(
  db: Database,
  maxBytes: number,
  run: string,
  { limit = maxBytes, rewoundFrom }: EvictOptions,
): number {
  const bytes = db.total("bytes");
  const { ordinary, precious } = rank(db, { run, rewoundFrom });
  const dryRun = new DryRun(db, (size) => size);
  // Beyond this much, the size of what must stay makes no difference to the target.
  const enough = bytes - maxBytes + (limit - maxBytes);
  for (const candidates of [ordinary, precious]) dryRun.choose(candidates, enough);
  const floor = bytes - dryRun.freed;
  const target = floor > limit ? floor + limit / 2 : Math.max(maxBytes, (floor + limit) / 2);
  return forget(db, dryRun.narrowTo(bytes - target));
}

/** Checkpoints that a history could give up, and the room on the disk that this would make. */
export interface Spare {
  ids: string[];
  bytes: number;
}

/** Finds checkpoints whose files take `wanted` bytes of the disk, or as much as there is. */
export function findSpare(db: Database, wanted: number, withPrecious: boolean): Spare {
  const { ordinary, precious } = rank(db, {});
  // The database does not shrink when rows go, and a file that two histories share stays.
  const dryRun = new DryRun(db, (_, file) => {
    const stats = file ? statSync(chunkPath(db, file), { throwIfNoEntry: false }) : undefined;
    return stats?.nlink === 1 ? stats.size : 0;
  });
  dryRun.choose(ordinary, wanted);
  if (withPrecious) dryRun.choose(precious, wanted);
  return { ids: dryRun.narrowTo(wanted), bytes: dryRun.freed };
}
