import { spawn, spawnSync, type ChildProcess } from "node:child_process";
import { getCompileCacheDir } from "node:module";
import { join } from "node:path";
import { heapFlags } from "./memory";
import { FENCE_VARIABLE, type Setup } from "./messages";

/** A runtime's process, before a `RuntimeProcess` takes charge of it. */
export interface Spawned {
  child: ChildProcess;
  fence: string;
  /** Resolves if the process could not be started. */
  failed: Promise<Error>;
}

/** Holds the `JPY_SESSION_NAME` that a runtime was given, so that a kernel started by a cell knows it for another's. */
export const INHERITED_SESSION_VARIABLE = "TIMEMACHINE_INHERITED_SESSION";

/** Starts a runtime as the leader of a process group, so that it can be stopped with its children. */
export function spawnRuntime(role: Setup["role"], maxJobs?: number): Spawned {
  const token = Math.random().toString(36).slice(2);
  const fence = `\x1e${token}\x1f`;
  const child = spawn(
    process.execPath,
    [
      // Terminating a callback leaves Node's stack of async ids unbalanced, which it would abort on.
      "--no-force-async-hooks-checks",
      "--disable-warning=ExperimentalWarning",
      ...(role === "job" ? ["--no-lazy"] : []),
      ...heapFlags(role, maxJobs),
      join(__dirname, "runtime.cjs"),
    ],
    {
      env: {
        NODE_COMPILE_CACHE: compileCacheRoot(),
        ...process.env,
        [FENCE_VARIABLE]: fence,
        [INHERITED_SESSION_VARIABLE]: process.env.JPY_SESSION_NAME,
      },
      stdio: ["ignore", "pipe", "pipe", "pipe", "pipe", "pipe"],
      detached: process.platform !== "win32",
      windowsHide: true,
    },
  );
  return { child, fence, failed: new Promise((resolve) => child.on("error", resolve)) };
}

/** Node keeps the cache in a subfolder, named for its version, of the folder that it is given. */
function compileCacheRoot(): string | undefined {
  const directory = getCompileCacheDir();
  return directory && join(directory, "..");
}

/** Signals a runtime and the processes that it started. Windows can only end them. */
export function signalTree(pid: number, signal: "SIGINT" | "SIGKILL"): void {
  if (process.platform === "win32") {
    if (signal === "SIGKILL") spawnSync("taskkill", ["/pid", String(pid), "/t", "/f"]);
    return;
  }
  try {
    process.kill(-pid, signal);
  } catch {
    // They have all ended.
  }
}
