// Where things are in a checkout. Like all of scripts/lib, this runs on Node 20 with no packages.
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const WINDOWS = process.platform === "win32";
export const root = fileURLToPath(new URL("../..", import.meta.url));
export const venv = join(root, ".venv");
export const venvBin = join(venv, WINDOWS ? "Scripts" : "bin");
export const venvPython = join(venvBin, WINDOWS ? "python.exe" : "python");

/** A failure that its message explains in full. */
export class Failure extends Error {}

/** Runs a script's body, which may return an exit code. A `Failure` prints without a stack. */
export async function main(body) {
  try {
    process.exitCode = await body(process.argv.slice(2));
  } catch (error) {
    console.error(error instanceof Failure ? `\n${error.message}` : error);
    process.exitCode = 1;
  }
}
