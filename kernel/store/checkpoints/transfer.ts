import { insertCheckpoint, seqOf } from "./checkpoint-table";
import { idOf } from "../chunks/chunk-table";
import { type WriteOptions, writeChunks } from "../chunks/chunk-writer";
import type { Database } from "../sqlite/database";
import { notSaved } from "../errors";
import { nearestLeft, rootsOf } from "./rows";
import { setHead } from "./run-table";
import type { Chunk, Hash, StoredCheckpoint } from "../types";

/** Checkpoints on their way from one history or file to another. */
export interface Shipment {
  /** Oldest first. */
  checkpoints: StoredCheckpoint[];
  heads: [run: string, head: string][];
  modules: string[];
  chunk(hash: Hash): Chunk;
  sharedFile?: WriteOptions["sharedFile"];
}

/** The checkpoints with these ids, each with the nearest ancestor among them as its parent. */
export function subset(
  all: readonly StoredCheckpoint[],
  ids: readonly string[],
): StoredCheckpoint[] {
  const unseen = new Set(ids);
  const gone = new Map<string, string | null>();
  const chosen = all.flatMap((checkpoint) => {
    const parent = nearestLeft(checkpoint.parent, gone);
    if (unseen.delete(checkpoint.id)) return [{ ...checkpoint, parent }];
    gone.set(checkpoint.id, parent);
    return [];
  });
  if (unseen.size > 0) throw notSaved([...unseen][0]);
  return chosen;
}

/** Adds to the list behind `HistoryReader.asyncModules`. */
export function addModules(db: Database, urls: readonly string[]): void {
  for (const url of urls) db.run("INSERT OR IGNORE INTO modules VALUES (?)", url);
}

/**
 * Adds the checkpoints that the history lacks, all or none, under their own ids. A label that is in
 * use stays where it is. Returns how many were added.
 */
export function receive(db: Database, shipment: Shipment, options: WriteOptions = {}): number {
  const isNew = ({ id }: StoredCheckpoint): boolean => seqOf(db, id) === undefined;
  const wanted = shipment.checkpoints.filter(isNew);
  const roots = wanted.flatMap((checkpoint) =>
    rootsOf(checkpoint).map((hash) => shipment.chunk(hash)),
  );
  return writeChunks(db, roots, { sharedFile: shipment.sharedFile, ...options }, () => {
    const added = wanted.filter(isNew);
    for (const checkpoint of added) {
      const taken = db.value("SELECT 1 FROM checkpoints WHERE label = ?", checkpoint.label);
      const ids = [...new Set(rootsOf(checkpoint))].map((hash) => idOf(db, hash) as number);
      insertCheckpoint(db, taken ? { ...checkpoint, label: null } : checkpoint, ids);
    }
    const runs = new Set(added.map(({ run }) => run));
    for (const [run, head] of shipment.heads) if (runs.has(run)) setHead(db, run, head, null);
    addModules(db, shipment.modules);
    return added.length;
  });
}
