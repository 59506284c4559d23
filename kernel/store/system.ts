import { mkdirSync, readdirSync, readSync, rmSync, statSync, readFileSync } from "node:fs";
import { systemCode } from "./errors";

/** The mode of a file that only its owner can read. */
export const PRIVATE_FILE = 0o600;

/** Makes a folder, and any missing above it, that only its owner can enter. */
export function makePrivateFolder(path: string): void {
  mkdirSync(path, { recursive: true, mode: 0o700 });
}

/** Deletes a file or a whole folder, if it is there. */
export function remove(path: string): void {
  rmSync(path, { recursive: true, force: true });
}

function isAbsence(error: unknown): boolean {
  return ["ENOENT", "ENOTDIR"].includes(systemCode(error) ?? "");
}

/** The names in a folder; none if there is no such folder. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (isAbsence(error)) return [];
    throw error;
  }
}

/** Tells a file from another that takes its name. Undefined if there is none. */
export function identityOf(path: string): bigint | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw error;
  }
}

/** A file's size. Zero if it is missing or out of reach. */
export function sizeOf(path: string): number {
  try {
    return statSync(path).size;
  } catch {
    return 0;
  }
}

/** Reads into memory of its own. The result is shorter than `size` if the file is. */
export function readAt(fd: number, position: number, size: number): Buffer {
  const bytes = Buffer.allocUnsafeSlow(size);
  for (let done = 0; done < size;) {
    const count = readSync(fd, bytes, done, size - done, position + done);
    if (count === 0) return bytes.subarray(0, done);
    done += count;
  }
  return bytes;
}

/** Whether a process with this id is running. */
export function isAlive(pid: number | null): boolean {
  if (pid === null || !(pid > 0)) return false;
  try {
    return process.kill(pid, 0) && !isZombie(pid);
  } catch (error) {
    return systemCode(error) === "EPERM";
  }
}

/** In a container with no init, an orphan that has ended may never be reaped. Only Linux can tell. */
function isZombie(pid: number): boolean {
  try {
    return /\) Z [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, "latin1"));
  } catch {
    return false;
  }
}

/** When a process started, as text that a later one with the same id does not share. Empty except on Linux. */
export function processStart(pid: number): string {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "latin1").split(") ").at(-1)!.split(" ");
    return `${readFileSync("/proc/sys/kernel/random/boot_id", "latin1").trim()} ${fields[19]}`;
  } catch {
    return "";
  }
}

// A cell may replace `Math.random` with a seeded one, or `Date.now` with a fake clock.
const { random } = Math;
const { now } = Date;

/** The milliseconds that have passed since `time`. */
export function since(time: number): number {
  return now() - time;
}

/** The present time in ISO 8601, whatever a cell has done to `Date.now`. */
export function timestamp(): string {
  return new Date(now()).toISOString();
}

const LETTERS = "ghjkmnpqrstvwxyz";
const SYMBOLS = `0123456789abcdef${LETTERS}`;

/** A random id of ten characters, 49 bits. It starts with a letter that no way of writing a number starts with. */
export function newId(): string {
  const pick = (from: string): string => from[Math.floor(random() * from.length)];
  let id = pick(LETTERS);
  while (id.length < 10) id += pick(SYMBOLS);
  return id;
}
