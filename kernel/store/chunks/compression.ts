/**
 * Compresses chunk files after they are saved. A file that is shorter than its chunk is a zstd
 * frame, so no row says which form it has, and one rename changes it: a reader or a kill at any
 * moment finds one whole form or the other.
 */
import { renameSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { promisify } from "node:util";
import { constants, zstdCompress } from "node:zlib";
import { hasOlderKernel } from "../checkpoints/run-table";
import { chunkPath } from "../layout";
import type { Database } from "../sqlite/database";
import { raiseVersion } from "../sqlite/migration";
import { PRIVATE_FILE } from "../system";
import type { Hash } from "../types";
import { hashChunk } from "./hash";
import { Staging } from "./staging";

const LEVEL = 3;
/** A file stays as it is unless it shrinks to this share of its size. */
const WORTHWHILE = 0.9;
/** How many files change under one hold of the write lock. */
const BATCH = 32;

/** `file` is null if the chunk has been freed since it was queued. */
type Queued = [id: number, hash: Hash, file: string | null];

/** Undefined if the file is gone, damaged or compressed already, or if it does not shrink. */
async function compressed(path: string, hash: Hash): Promise<Buffer | undefined> {
  const plain = await readFile(path).catch(() => undefined);
  if (!plain || hashChunk(plain) !== hash) return undefined;
  const params = { [constants.ZSTD_c_compressionLevel]: LEVEL };
  const packed = await promisify(zstdCompress)(plain, { params });
  return packed.length <= plain.length * WORTHWHILE ? packed : undefined;
}

/** Under the write lock no chunk is freed, so a rename cannot bring back a file that was cleared. */
function swapIn(db: Database, batch: readonly Queued[], staging: Staging): void {
  for (const [id, hash, file] of batch) {
    const now = db.value<string | null>("SELECT file FROM contents WHERE id = ?", id) ?? null;
    // A new chunk may have taken the id, and its place in the queue.
    if (now !== file) continue;
    const staged = staging.files.get(hash);
    if (staged && file) renameSync(chunkPath(db, staged), chunkPath(db, file));
    db.run("DELETE FROM uncompressed WHERE id = ?", id);
  }
}

/**
 * Compresses some of the files that wait, off the main thread. Returns false if there was nothing
 * that it could do. It gives up if `db` is closed meanwhile.
 */
export async function compressSome(db: Database): Promise<boolean> {
  const batch = db.rows<Queued>(
    `SELECT id, hash, file FROM uncompressed LEFT JOIN chunks USING (id) LEFT JOIN contents USING (id)
     LIMIT ${BATCH}`,
  );
  // A kernel of format version 1 would take a compressed file for a damaged one.
  if (batch.length === 0 || hasOlderKernel(db)) return false;
  raiseVersion(db);
  const staging = new Staging(db);
  try {
    for (const [, hash, file] of batch) {
      const packed = file?.startsWith(`${hash}.`) && (await compressed(chunkPath(db, file), hash));
      if (!db.isOpen) return false;
      // The file that it replaces may have reached the disk long ago, so a power cut must find this one there.
      if (packed) await writeFile(staging.add(hash), packed, { mode: PRIVATE_FILE, flush: true });
    }
    if (!db.isOpen || staging.wasSwept) return false;
    db.write(() => swapIn(db, batch, staging));
    return true;
  } finally {
    staging.discard();
  }
}
