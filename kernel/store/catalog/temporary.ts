/** Tells when a temporary directory has outlived the process that it was made for. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isPresent, marksIn } from "../sqlite/presence";
import { isAlive, PRIVATE_FILE, processStart } from "../system";

const OWNER = "owner";

/** For a folder whose owner holds no lock: tells that process from a later one with its id. */
export function noteOwner(folder: string, pid: number): void {
  writeFileSync(join(folder, OWNER), processStart(pid), { mode: PRIVATE_FILE });
}

/** Whether nothing uses the directory any more. `pid` decides only if no run has left a mark in it. */
export function isAbandoned(directory: string, pid: number): boolean {
  const marks = marksIn(directory);
  if (marks.length > 0) return !marks.some((id) => isPresent(directory, id, pid));
  const owner = join(directory, OWNER);
  return !isAlive(pid) || (existsSync(owner) && readFileSync(owner, "utf8") !== processStart(pid));
}
