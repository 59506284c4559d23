import { readlinkSync } from "node:fs";
import { isAlive } from "../store";
import { log } from "./terminal";

const PARENT_POLL_MS = 1000;

/** What Linux calls the pid namespace that it starts with. */
const FIRST_NAMESPACE = "pid:[4026531836]";

function isInPidNamespace(): boolean {
  try {
    return readlinkSync("/proc/self/ns/pid") !== FIRST_NAMESPACE;
  } catch {
    return false;
  }
}

/** Calls `stop` when the Jupyter that started the kernel has gone. */
function watchParent(stop: () => void): void {
  const parent = Number(process.env.JPY_PARENT_PID);
  if (!Number.isInteger(parent) || parent <= 1) return;
  // From a sandbox or a container of its own, the kernel cannot see Jupyter at all.
  if (!isAlive(parent) && isInPidNamespace()) return;
  const direct = process.ppid === parent;
  const timer = setInterval(() => {
    // A dead parent that nobody has collected still takes signals, but its children have moved on.
    if (isAlive(parent) && (!direct || process.ppid === parent)) return;
    clearInterval(timer);
    log("Jupyter has gone, so the kernel is shutting down.");
    stop();
  }, PARENT_POLL_MS).unref();
}

/** Calls `interrupt` on SIGINT, and `stop` on a signal to end or when Jupyter has gone. */
export function watchLifetime({ interrupt, stop }: Record<"interrupt" | "stop", () => void>): void {
  process.on("SIGINT", interrupt);
  for (const signal of ["SIGTERM", "SIGHUP", "SIGQUIT"]) process.on(signal, stop);
  // A fault in handling one message must not cost the user their variables.
  process.on("uncaughtException", (error) => log(`Internal error: ${error?.stack ?? error}`));
  watchParent(stop);
}
