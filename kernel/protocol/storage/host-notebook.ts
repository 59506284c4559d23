/** Which notebook a kernel serves, as its host tells it where no client attaches. */
import { fileURLToPath } from "node:url";
import { INHERITED_SESSION_VARIABLE } from "../../channel/spawn";

/** The notebook that Jupyter names. A kernel that a cell started has inherited the name of another. */
export function sessionName(env: Record<string, string | undefined>): string | undefined {
  const name = env.JPY_SESSION_NAME;
  return name && name !== env[INHERITED_SESSION_VARIABLE] ? name : undefined;
}

/** The notebook's path, if `cellId` is VS Code's: the URI of a cell, in a notebook that has been saved. */
export function notebookOfCell(cellId: unknown): string | undefined {
  if (typeof cellId !== "string" || !cellId.startsWith("vscode-notebook-cell:/")) return undefined;
  try {
    // The URI's host names a remote machine, which is the one that the kernel runs on.
    return fileURLToPath(`file://${new URL(cellId).pathname.replace(/^\/(\w)%3A/i, "/$1:")}`);
  } catch {
    return undefined;
  }
}
