import type { Ref } from "../api";
import { formatBytes } from "../api/words";

/** Stored data is missing, or is not what was written. */
export class DamagedError extends Error {
  override name = "DamagedError";
}

/** A history's file system cannot lock files, so SQLite cannot use it. */
export class NoLocks extends Error {
  constructor(directory: string) {
    super(
      `Cannot use the history in ${directory}: its file system has no locks. ` +
        "Set TIMEMACHINE_DIR to a folder on a local disk, and start Jupyter again.",
    );
  }
}

/** A write would leave less than the reserve free on the disk. It needs `shortage` more bytes. */
export class NoRoom extends Error {
  constructor(
    directory: string,
    readonly reserve: number,
    readonly shortage: number,
  ) {
    super(
      `Cannot use the history in ${directory}: apart from the ${formatBytes(reserve)} that ` +
        "histories leave free, the disk is full.",
    );
  }
}

/** The commonest reason to give `notSaved`. */
export const SAVING_OFF = "Saving was off.";

/** The error for a ref that names no checkpoint. */
export function notSaved(ref: Ref, reason?: string): Error {
  if (typeof ref === "string" && /^\d+$/.test(ref))
    reason ??= "Text stands for an id or a label, so give a cell's number as a number.";
  if (typeof ref === "string" && /^[a-z][a-z\d]{9}$/.test(ref))
    reason ??= "If that was a checkpoint's id, it has been forgotten or replaced since.";
  return new Error(`State ${ref} was not saved.${reason ? ` ${reason}` : ""}`);
}

/** The error for a chunk that is not stored. */
export function missingChunk(hash: string): DamagedError {
  return new DamagedError(`Stored data (chunk ${hash}) is missing: it was cleared or lost.`);
}

/** The error for a history or an export that a later release wrote. */
export function newerFormat(path: string, version: number): Error {
  return new Error(
    `${path} has format version ${version}, which is newer than this Time Machine can read. ` +
      "It was left as it is. Upgrade jupyter-timemachine to open it.",
  );
}

/** The `code` of a system error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** SQLite's primary result codes. `alien` is for a file that is no database. */
export const SQLITE = { busy: 5, readOnly: 8, io: 10, corrupt: 11, full: 13, open: 14, alien: 26 };

/** SQLite's primary result code, if the error is SQLite's. */
export function sqliteCode(error: unknown): number | undefined {
  const code = (error as { errcode?: number } | undefined)?.errcode;
  return code === undefined ? undefined : code & 0xff;
}

/** The database cannot be trusted, though SQLite has not noticed. */
export class CorruptDatabase extends Error {}

/** Whether the error says that a database is damaged, and so calls for a repair. */
export function isCorruption(error: unknown): boolean {
  const code = sqliteCode(error);
  return error instanceof CorruptDatabase || code === SQLITE.corrupt || code === SQLITE.alien;
}

/** Whether the error says that a file cannot be written, for lack of permission or of room. */
export function isUnwritable(error: unknown): boolean {
  return (
    [SQLITE.readOnly, SQLITE.open, SQLITE.full, SQLITE.io].includes(sqliteCode(error) ?? 0) ||
    ["EACCES", "EPERM", "EROFS", "ENOSPC"].includes(systemCode(error) ?? "")
  );
}

const FULL = "the disk is full";
const READ_ONLY = "it is read-only";
const CAUSES: Record<string | number, string> = {
  ENOSPC: FULL,
  EDQUOT: "the disk quota is used up",
  EFBIG: "a file has reached the size limit",
  EROFS: READ_ONLY,
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  ENOENT: "its folder is missing",
  ENOTDIR: "a file stands where a folder should be",
  EEXIST: "a file stands where a folder should be",
  EISDIR: "it is a folder",
  [SQLITE.full]: FULL,
  [SQLITE.readOnly]: READ_ONLY,
  [SQLITE.open]: "its folder is read-only or out of reach",
  [SQLITE.io]: "the disk is full or failing",
  [SQLITE.busy]: "another process keeps it locked",
};

/**
 * Puts a disk's error in plain words after `what`. The words are the same each time, so a caller
 * can warn once. Any other error comes back as it is.
 */
export function explain(error: unknown, what: string): unknown {
  const cause = CAUSES[sqliteCode(error) ?? systemCode(error) ?? ""];
  return cause ? new Error(`${what}: ${cause}.`, { cause: error }) : error;
}

/** Whether the error, explained or not, is a lack of room. */
export function isDiskFull(error: unknown): boolean {
  if (error instanceof NoRoom) return true;
  const cause = (error as Error).cause ?? error;
  // SQLite reports a full disk as an I/O error when it cannot extend its shared memory.
  return (
    sqliteCode(cause) === SQLITE.io || CAUSES[sqliteCode(cause) ?? systemCode(cause) ?? ""] === FULL
  );
}

/** Runs housekeeping that a later call will repeat if the disk refuses it now. Returns whether it ran. */
export function attempt(work: () => void): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}
