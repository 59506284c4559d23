/**
 * Tells whether a run or a writer is alive. Each holds a lock on a file in the history's `live`
 * folder. A process id cannot tell: it is reused, and means nothing in another container.
 */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { isLocked, takeLock } from "./locks";
import { attempt } from "../errors";
import { LIVE } from "../layout";
import { isAlive, makePrivateFolder, namesIn, remove } from "../system";

/** An id comes from a database that may be damaged, so it must not be able to name another folder. */
function markPath(directory: string, id: string): string {
  return join(directory, LIVE, String(id).replace(/[^\w-]/g, "_"));
}

/** Shows `id` as alive until this process dies, or calls the result. */
export function markPresent(directory: string, id: string): () => void {
  makePrivateFolder(join(directory, LIVE));
  const lock = takeLock(markPath(directory, id));
  return () => {
    lock.close();
    attempt(() => removeMark(directory, id));
  };
}

/** Whether `id` has a mark, alive or not. A kernel that writes format version 1 makes none. */
export function hasMark(directory: string, id: string): boolean {
  return existsSync(markPath(directory, id));
}

/** Whether `id` is alive. The process id decides only for one with no mark. */
export function isPresent(directory: string, id: string, pid: number | null): boolean {
  return hasMark(directory, id) ? isLocked(markPath(directory, id)) : isAlive(pid);
}

/** The ids that have a mark in a history. */
export function marksIn(directory: string): string[] {
  return namesIn(join(directory, LIVE));
}

/** Deletes the mark of an id that has ended. */
export function removeMark(directory: string, id: string): void {
  remove(markPath(directory, id));
}
