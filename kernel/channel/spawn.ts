import { spawn, spawnSync, type ChildProcess } from "node:child_process";
import { getCompileCacheDir } from "node:module";
import { totalmem } from "node:os";
import { join } from "node:path";
import { FENCE_VARIABLE, type Setup } from "./messages";

export interface Spawned {
  child: ChildProcess;
  fence: string;
  /** Resolves if the process could not be started. */
  failed: Promise<Error>;
}

/** The share of the machine's memory that one process's JavaScript heap may take. */
const HEAP_SHARE = { notebook: 1 / 2, job: 1 / 4 };
const MIN_HEAP_MIB = 1024;

function heapFlags(role: Setup["role"]): string[] {
  if (/--max[-_]old[-_]space[-_]size/.test(process.env.NODE_OPTIONS ?? "")) return [];
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const mib = Math.max(MIN_HEAP_MIB, Math.floor((memory * HEAP_SHARE[role]) / 2 ** 20));
  return [`--max-old-space-size=${mib}`];
}

/** Starts a runtime as the leader of a process group, so that it can be stopped with its children. */
export function spawnRuntime(role: Setup["role"]): Spawned {
  const token = Math.random().toString(36).slice(2);
  const fence = `\x1e${token}\x1f`;
  const child = spawn(
    process.execPath,
    [
      // Terminating a callback leaves Node's stack of async ids unbalanced, which it would abort on.
      "--no-force-async-hooks-checks",
      "--disable-warning=ExperimentalWarning",
      ...(role === "job" ? ["--no-lazy"] : []),
      ...heapFlags(role),
      join(__dirname, "runtime.cjs"),
    ],
    {
      env: { NODE_COMPILE_CACHE: compileCacheRoot(), ...process.env, [FENCE_VARIABLE]: fence },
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
