import { closeSync, fsyncSync, openSync, renameSync, writeFileSync, writeSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { type ChunkEntry, encodeHeader, HEADER_SIZE, type Index, LIMITS } from "./archive-format";
import { walk } from "../chunks/chunk";
import { attempt, DamagedError, explain } from "../errors";
import { hashChunk } from "../chunks/hash";
import { rootsOf } from "../checkpoints/rows";
import { isAlive, namesIn, PRIVATE_FILE, remove } from "../system";
import type { Shipment } from "../checkpoints/transfer";
import type { Hash } from "../types";

function writeChunkData(fd: number, shipment: Shipment): ChunkEntry[] {
  const entries: ChunkEntry[] = [];
  const positions = new Map<Hash, number>();
  for (const checkpoint of shipment.checkpoints) {
    try {
      walk(
        rootsOf(checkpoint).map((hash) => shipment.chunk(hash)),
        ({ hash }) => !positions.has(hash),
        (chunk, children) => {
          const { hash, size, value } = chunk;
          const below = children.map((child) => positions.get(child.hash) as number);
          writeFileSync(fd, chunk.bytes());
          positions.set(hash, entries.length);
          entries.push(value ? [hash, size, below, value] : [hash, size, below]);
        },
      );
    } catch (cause) {
      if (!(cause instanceof DamagedError)) throw cause;
      const advice = `Checkpoint ${checkpoint.id} cannot be exported; forget it or leave it out.`;
      throw new DamagedError(`${advice} ${cause.message}`, { cause });
    }
  }
  return entries;
}

function writeContents(fd: number, shipment: Shipment): void {
  writeFileSync(fd, Buffer.alloc(HEADER_SIZE));
  const { checkpoints, modules } = shipment;
  const chunks = writeChunkData(fd, shipment);
  const ids = new Set(checkpoints.map(({ id }) => id));
  const heads = shipment.heads.filter(([, head]) => ids.has(head));
  const index = Buffer.from(
    JSON.stringify({ checkpoints, heads, modules, chunks } satisfies Index),
  );
  if (index.length > LIMITS.index) {
    throw new RangeError("This history is too large for one export. Export fewer checkpoints.");
  }
  writeFileSync(fd, index);
  const indexStart = chunks.reduce((sum, [, size]) => sum + size, HEADER_SIZE);
  const header = encodeHeader({ indexStart, indexSize: index.length, indexHash: hashChunk(index) });
  writeSync(fd, header, 0, HEADER_SIZE, 0);
  fsyncSync(fd);
}

const PARTIAL = /^\.tmhistory-(\d+)\.partial$/;

/** Deletes what exports that were killed have left in a folder. */
function removePartials(folder: string): void {
  for (const name of namesIn(folder)) {
    const pid = PARTIAL.exec(name)?.[1];
    if (pid && (+pid === process.pid || !isAlive(+pid))) remove(join(folder, name));
  }
}

/** Writes an export. `path` gets the whole of it, or stays as it was. */
export function writeArchive(path: string, shipment: Shipment): void {
  const folder = dirname(path);
  const partial = join(folder, `.tmhistory-${process.pid}.partial`);
  attempt(() => removePartials(folder));
  try {
    const fd = openSync(partial, "wx", PRIVATE_FILE);
    try {
      writeContents(fd, shipment);
    } finally {
      closeSync(fd);
    }
    renameSync(partial, path);
  } catch (error) {
    attempt(() => remove(partial));
    throw explain(error, `Cannot write ${basename(path)} in ${folder}`);
  }
}
