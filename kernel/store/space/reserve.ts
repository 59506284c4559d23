/** The room that histories leave free on their disk, so that notebooks can still be saved. */
import { statfsSync } from "node:fs";
import { attempt, NoRoom } from "../errors";

const MAX_RESERVE = 2 ** 30;
const RESERVE_SHARE = 0.1;
/** A write below this size may use half of the reserve, so that a nearly full disk still records small cells. */
const SMALL_WRITE = 64 * 1024;

/**
 * Throws `NoRoom` if writing this many bytes would eat into the reserve. A disk that does not tell
 * its size has none.
 */
export function checkReserve(directory: string, bytes: number): void {
  let [size, free] = [0, 0];
  attempt(() => {
    const { bsize, blocks, bavail } = statfsSync(directory);
    [size, free] = [blocks * bsize, bavail * bsize];
  });
  const reserve = Math.min(MAX_RESERVE, size * RESERVE_SHARE);
  const shortage = bytes + (bytes < SMALL_WRITE ? reserve / 2 : reserve) - free;
  if (size > 0 && shortage > 0) throw new NoRoom(directory, reserve, shortage);
}
