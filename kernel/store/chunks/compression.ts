/**
 * Compresses chunks after they are saved. Whatever is stored shorter than its chunk is a zstd frame,
 * so nothing else records which form it has. One rename or one transaction changes the form, and a
 * reader or a kill at any moment finds one of the two whole.
 */
import { renameSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { basename } from "node:path";
import { promisify } from "node:util";
import { constants, zstdCompress } from "node:zlib";
import { hasOlderKernel } from "../checkpoints/run-table";
import { chunkPath } from "../layout";
import type { Database } from "../sqlite/database";
import { raiseVersion } from "../sqlite/migration";
import { PRIVATE_FILE } from "../system";
import type { Hash } from "../types";
import { shrink } from "./cleanup";
import { hashChunk } from "./hash";
import { Staging } from "./staging";

const LEVEL = 3;
/** A chunk stays as it is unless it shrinks to this share of its size. */
const WORTHWHILE = 0.9;
/** How many chunks change under one hold of the write lock. */
const BATCH = 32;

/** All but the id are null if an older release has freed the chunk since it was queued. */
type Queued = [id: number, hash: Hash, file: string | null, data: Uint8Array | null];

const QUEUE = "uncompressed LEFT JOIN chunks USING (id) LEFT JOIN contents USING (id)";

/** Undefined if the chunk is gone, damaged or compressed already, or if it does not shrink. */
async function compressed(db: Database, [, hash, file, data]: Queued): Promise<Buffer | undefined> {
  // The name comes from a database that may be damaged, so it must be seen to be this chunk's.
  if (file && !(file.startsWith(hash) && file === basename(file))) return undefined;
  const plain = file ? await readFile(chunkPath(db, file)).catch(() => undefined) : data;
  if (!plain || hashChunk(plain) !== hash) return undefined;
  const params = { [constants.ZSTD_c_compressionLevel]: LEVEL };
  const frame = await promisify(zstdCompress)(plain, { params });
  return frame.length <= plain.length * WORTHWHILE ? frame : undefined;
}

/** Under the write lock no chunk is freed, so a rename cannot bring back a file that was cleared. */
function swapIn(db: Database, [id, hash, file]: Queued, frame: Buffer | string | undefined): void {
  const same = `SELECT 1 FROM ${QUEUE} WHERE id = ? AND hash IS ? AND file IS ?`;
  // A new chunk may have taken the id, and its place in the queue.
  if (!db.value(same, id, hash, file)) return;
  if (typeof frame === "string") renameSync(frame, chunkPath(db, file!));
  else if (frame) db.run("UPDATE contents SET data = ? WHERE id = ?", frame, id);
  db.run("DELETE FROM uncompressed WHERE id = ?", id);
}

/**
 * Compresses some of the chunks that wait, off the main thread. Returns false if there was nothing
 * that it could do. It gives up if `db` is closed meanwhile.
 */
export async function compressSome(db: Database): Promise<boolean> {
  const batch = db.rows<Queued>(`SELECT id, hash, file, data FROM ${QUEUE} LIMIT ${BATCH}`);
  // A kernel of format version 1 would take a compressed chunk for a damaged one.
  if (batch.length === 0 || hasOlderKernel(db)) return false;
  raiseVersion(db);
  const staging = new Staging(db);
  try {
    /** For each chunk of the batch: its frame, or the path of the file that holds it. */
    const frames: (Buffer | string | undefined)[] = [];
    for (const chunk of batch) {
      const [[, hash, file], frame] = [chunk, await compressed(db, chunk)];
      if (!db.isOpen) return false;
      const path = frame && file ? staging.add(hash) : undefined;
      // The file that it replaces may have reached the disk long ago, so a power cut must find this one there.
      if (path) await writeFile(path, frame!, { mode: PRIVATE_FILE, flush: true });
      frames.push(path ?? frame);
    }
    if (!db.isOpen || staging.wasSwept) return false;
    db.write(() => batch.forEach((chunk, at) => swapIn(db, chunk, frames[at])));
    if (!db.value("SELECT 1 FROM uncompressed LIMIT 1")) shrink(db);
    return true;
  } finally {
    staging.discard();
  }
}
