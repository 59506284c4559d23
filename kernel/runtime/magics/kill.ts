import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

/**
 * Ends a process and its descendants. Commands stay in the runtime's process group, so that they
 * never outlive the kernel, which leaves no group of their own to signal.
 */
export function killTree(root: number): void {
  if (process.platform === "win32") {
    spawnSync("taskkill", ["/pid", `${root}`, "/t", "/f"]);
    return;
  }
  const parents = listParents();
  const tree = new Set([root]);
  for (const pid of tree) {
    for (const [child, parent] of parents) if (parent === pid) tree.add(child);
    try {
      process.kill(pid, "SIGKILL");
    } catch {
      // It has ended by itself.
    }
  }
}

/** Each process with its parent. Small Linux containers have no `ps`. */
function listParents(): number[][] {
  if (process.platform !== "linux") {
    const { stdout } = spawnSync("ps", ["-A", "-o", "pid=", "-o", "ppid="], { encoding: "utf8" });
    return (stdout ?? "").split("\n").map((line) => line.trim().split(/\s+/).map(Number));
  }
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
      try {
        const parent = /^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"));
        return [[Number(pid), Number(parent?.[1])]];
      } catch {
        return [];
      }
    });
}
