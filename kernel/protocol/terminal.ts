/** The kernel's own stdout and stderr: the terminal where Jupyter was started. */
import { writeSync } from "node:fs";

function writeLine(fd: number, text: string): void {
  try {
    writeSync(fd, `${text}\n`);
  } catch {
    // The terminal has gone, or is not reading. Neither is a reason to stop or to wait.
  }
}

/** Writes a line for the user on stdout. */
export function announce(text: string): void {
  writeLine(1, text);
}

/** Writes a line about a fault on stderr. */
export function log(text: string): void {
  writeLine(2, `[timemachine] ${text}`);
}
