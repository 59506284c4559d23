import { realpathSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";

type Environment = Record<string, string | undefined>;

/** The folder that `jupyter --data-dir` prints. */
function jupyterDataFolder(env: Environment): string {
  if (env.JUPYTER_DATA_DIR) return env.JUPYTER_DATA_DIR;
  const platformDirs = !/^(no|n|false|off|0|0\.0)$/i.test(env.JUPYTER_PLATFORM_DIRS ?? "no");
  if (process.platform === "darwin") {
    return join(homedir(), "Library", platformDirs ? "Application Support/jupyter" : "Jupyter");
  }
  if (process.platform === "win32") {
    const base = platformDirs ? env.LOCALAPPDATA : env.APPDATA;
    if (base) return join(base, "jupyter");
    return join(env.JUPYTER_CONFIG_DIR || join(homedir(), ".jupyter"), "data");
  }
  return join(env.XDG_DATA_HOME || join(homedir(), ".local", "share"), "jupyter");
}

/** The folder that holds every history. */
export function historiesRoot(env: Environment = process.env): string {
  return resolve(env.TIMEMACHINE_DIR || join(jupyterDataFolder(env), "timemachine"));
}

/** The one name of a file, with links resolved as far as the path exists. */
export function canonicalPath(path: string): string {
  const absolute = resolve(path);
  try {
    return realpathSync.native(absolute);
  } catch {
    const folder = dirname(absolute);
    return folder === absolute ? absolute : join(canonicalPath(folder), basename(absolute));
  }
}

/** Like `canonicalPath`, but a link stays itself: moving or deleting one does nothing to its target. */
export function ownPath(path: string): string {
  const absolute = resolve(path);
  return join(canonicalPath(dirname(absolute)), basename(absolute));
}

/** `path` relative to `folder` (empty if they are the same), or undefined if it lies outside. */
export function pathWithin(folder: string, path: string): string | undefined {
  const within = relative(folder, path);
  const outside = within === ".." || within.startsWith(`..${sep}`) || isAbsolute(within);
  return outside ? undefined : within;
}
