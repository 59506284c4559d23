import { closeSync, fstatSync, openSync } from "node:fs";
import { zstdDecompressSync } from "node:zlib";
import { type Database, parseColumn } from "../sqlite/database";
import { CorruptDatabase, missingChunk, systemCode } from "../errors";
import { hashChunk } from "./hash";
import { chunkPath } from "../layout";
import { MIN_COMPRESSED } from "../sqlite/schema";
import { readAt } from "../system";
import type { Chunk, Hash, ValueSummary } from "../types";

/** A chunk that is in a database, with the file that holds its bytes if it is large. */
export interface TableChunk extends Chunk {
  readonly file: string | null;
}

/** Where a chunk's bytes are: in a file, or in its row. */
export type Located = [id: number, size: number, file: string | null, data: Uint8Array | null];

/** The id of a chunk's row, if it is stored. */
export function idOf(db: Database, hash: Hash): number | undefined {
  return db.value("SELECT id FROM chunks WHERE hash = ?", hash);
}

/** Finds a chunk's bytes, without reading a file or checking them. */
export function locate(db: Database, hash: Hash): Located | undefined {
  return db.row(
    "SELECT id, size, file, data FROM chunks LEFT JOIN contents USING (id) WHERE hash = ?",
    hash,
  );
}

/** Undefined if the frame is damaged. The result has memory of its own, as callers expect. */
function decompress(frame: Buffer, size: number): Buffer | undefined {
  try {
    // With one byte to spare, all of the output lands in the first buffer.
    const bytes = zstdDecompressSync(frame, {
      maxOutputLength: size,
      chunkSize: Math.max(size + 1, 64),
    });
    const own = Buffer.allocUnsafeSlow(bytes.length);
    bytes.copy(own);
    return own;
  } catch (error) {
    if (/^ZSTD_|^Z_|TOO_LARGE/.test(systemCode(error) ?? "")) return undefined;
    throw error;
  }
}

function readFile(path: string, size: number): Buffer | undefined {
  let fd: number | undefined;
  try {
    fd = openSync(path, "r");
    const stored = fstatSync(fd).size;
    return stored > size ? undefined : readAt(fd, 0, stored);
  } catch (error) {
    if (["ENOENT", "EIO"].includes(systemCode(error) ?? "")) return undefined;
    throw error;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** The verified bytes of a chunk, if they are there. */
export function tryRead(db: Database, hash: Hash): Buffer | undefined {
  const [, size = 0, file, data] = locate(db, hash) ?? [];
  let bytes: Buffer | undefined;
  if (file) bytes = readFile(chunkPath(db, file), size);
  else if (ArrayBuffer.isView(data)) bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
  // What is stored shorter than its chunk is compressed.
  if (bytes && bytes.length < size) bytes = decompress(bytes, size);
  return bytes && hashChunk(bytes) === hash ? bytes : undefined;
}

/** Adds a reference to each of these chunks, which must be distinct. */
export function retain(db: Database, ids: readonly number[]): void {
  for (const id of ids) db.run("UPDATE chunks SET refs = refs + 1 WHERE id = ?", id);
}

/** Drops one reference for each id, and frees what nothing holds. Its files go to the trash. */
export function release(db: Database, ids: readonly number[]): void {
  const pending = [...ids];
  let freed: number | undefined;
  for (let id = pending.pop(); id !== undefined; id = pending.pop()) {
    const [refs, size = 0] =
      db.row<[number, number]>(
        "UPDATE chunks SET refs = refs - 1 WHERE id = ? RETURNING refs, size",
        id,
      ) ?? [];
    if (refs === undefined) throw new CorruptDatabase("A chunk that is in use has no row.");
    if (refs > 0) continue;
    const [children = "[]", file] =
      db.row<[string, string | null]>(
        "DELETE FROM contents WHERE id = ? RETURNING children, file",
        id,
      ) ?? [];
    db.run("DELETE FROM chunks WHERE id = ?", id);
    db.run("DELETE FROM summaries WHERE id = ?", id);
    if (size >= MIN_COMPRESSED) db.run("DELETE FROM uncompressed WHERE id = ?", id);
    if (file) discardFile(db, file);
    for (const child of parseColumn<number[]>(children)) pending.push(child);
    freed = (freed ?? 0) + size;
  }
  if (freed !== undefined) db.run("UPDATE totals SET bytes = bytes - ?, epoch = epoch + 1", freed);
}

/** Puts a chunk's file in the trash, so that it is deleted only after this transaction has committed. */
export function discardFile(db: Database, file: string): void {
  db.run("INSERT OR IGNORE INTO trash VALUES (?)", file);
}

/** See `History.values`. */
export function summaries(db: Database): ValueSummary[] {
  return db
    .rows<[string, number, string]>(
      "SELECT hash, bytes, preview, min(id) AS first FROM summaries GROUP BY hash ORDER BY first",
    )
    .map(([hash, bytes, preview]) => ({ hash, bytes, preview }));
}

/** What is stored about a chunk, apart from its bytes. */
export interface ChunkFacts {
  size: number;
  file: string | null;
  children: Hash[];
  value?: ValueSummary;
}

/** A chunk's facts. Throws `DamagedError` if it is not stored. */
export function factsOf(db: Database, hash: Hash): ChunkFacts {
  const row = db.row<[number, string | null, string, string | null, number, string]>(
    `SELECT size, file, children, summaries.hash, bytes, preview
     FROM chunks JOIN contents USING (id) LEFT JOIN summaries USING (id) WHERE chunks.hash = ?`,
    hash,
  );
  if (!row) throw missingChunk(hash);
  const [size, file, ids, valueHash, bytes, preview] = row;
  const children = parseColumn<number[]>(ids).map((id) => {
    const child = db.value<Hash>("SELECT hash FROM chunks WHERE id = ?", id);
    if (child === undefined) throw new CorruptDatabase("A chunk that is in use has no row.");
    return child;
  });
  return {
    size,
    file,
    children,
    value: valueHash ? { hash: valueHash, bytes, preview } : undefined,
  };
}

/** Offers stored data to another store. Nothing is looked up until it is asked for. */
export function lazyChunk(
  hash: Hash,
  source: { facts(hash: Hash): ChunkFacts; read(hash: Hash): Uint8Array },
): TableChunk {
  let known: ChunkFacts | undefined;
  const facts = (): ChunkFacts => (known ??= source.facts(hash));
  return {
    hash,
    get size() {
      return facts().size;
    },
    get file() {
      return facts().file;
    },
    get value() {
      return facts().value;
    },
    bytes: () => source.read(hash),
    children: () => facts().children.map((child) => lazyChunk(child, source)),
  };
}
