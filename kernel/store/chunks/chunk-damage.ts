import { existsSync, renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { locate, type Located, tryRead } from "./chunk-table";
import { type Database, parseColumn } from "../sqlite/database";
import { attempt, DamagedError, missingChunk } from "../errors";
import { asidePath, chunkPath } from "../layout";
import { Health } from "../sqlite/schema";
import { makePrivateFolder, PRIVATE_FILE } from "../system";
import type { Hash } from "../types";

/**
 * Call when `tryRead` has failed. Sets the bad bytes aside and flags the chunk, so that the next
 * writer that has it stores it again. Returns the error to throw.
 */
export function reportDamage(db: Database, hash: Hash): DamagedError {
  if (!locate(db, hash)) return missingChunk(hash);
  attempt(() =>
    db.write(() => {
      const located = locate(db, hash);
      if (!located || tryRead(db, hash)) return;
      attempt(() => setAside(db, hash, located));
      flagDamage(db, [located[0]]);
    }),
  );
  return new DamagedError(`Stored data (chunk ${hash} in ${dirname(db.path)}) is damaged.`);
}

function setAside(db: Database, hash: Hash, [id, , file, data]: Located): void {
  if (db.value("SELECT health FROM chunks WHERE id = ?", id) === Health.damaged) return;
  const path = asidePath(dirname(db.path), hash);
  makePrivateFolder(dirname(path));
  if (file) renameSync(chunkPath(db, file), path);
  else if (data) writeFileSync(path, data, { mode: PRIVATE_FILE });
}

function flagDamage(db: Database, ids: readonly number[]): void {
  const flag = "UPDATE chunks SET health = max(health, ?) WHERE id = ?";
  for (const id of ids) db.run(flag, Health.damaged, id);
  // A parent's id is above its children's, so one pass in order finds every ancestor.
  const tainted = new Set(ids);
  const parents = "SELECT id, children FROM contents WHERE children != '[]' ORDER BY id";
  for (const [id, children] of db.rows<[number, string]>(parents)) {
    if (!parseColumn<number[]>(children).some((child) => tainted.has(child))) continue;
    tainted.add(id);
    db.run(flag, Health.holdsDamage, id);
  }
  db.run("UPDATE totals SET epoch = epoch + 1");
}

/** Makes the folder for large chunks. If it was deleted, all that were in it are flagged at once. */
export function ensureChunkFolder(db: Database): void {
  if (existsSync(chunkPath(db))) return;
  db.write(() => {
    if (existsSync(chunkPath(db))) return;
    flagDamage(db, db.column("SELECT id FROM contents WHERE file IS NOT NULL"));
    makePrivateFolder(chunkPath(db));
  });
}

/** Marks a chunk whose own bytes are good as sound or not, by what its children now are. */
export function reassess(db: Database, id: number): void {
  db.run(
    `UPDATE chunks SET health = EXISTS (
       SELECT 1 FROM contents, json_each(children) AS child, chunks AS below
       WHERE contents.id = chunks.id AND below.id = child.value AND below.health != ${Health.sound})
     WHERE id = ? AND health != ${Health.damaged}`,
    id,
  );
}
