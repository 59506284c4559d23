import { spawn, spawnSync } from "node:child_process";
import { constants } from "node:os";
import { Failure, root } from "./checkout.mjs";

const parent = process.ppid;
const underNpm = process.env.npm_lifecycle_event !== undefined;

/** What a quick command prints, or undefined if it is missing or fails. */
export function ask([program, ...args], env = process.env) {
  const { status, stdout } = spawnSync(program, args, { cwd: root, env, encoding: "utf8" });
  return status === 0 ? stdout.trim() : undefined;
}

/**
 * Runs a command in the checkout and resolves to its exit code. It shares this terminal, unless
 * `onOutput` takes its output. Asking this process to end asks the command to end.
 */
export function run([program, ...args], { env = process.env, onOutput } = {}) {
  const stdio = onOutput ? ["ignore", "pipe", "pipe"] : "inherit";
  const child = spawn(program, args, { cwd: root, env, stdio });
  for (const stream of [child.stdout, child.stderr]) {
    stream?.setEncoding("utf8").on("data", onOutput);
  }

  let stoppedBy;
  const forward = (signal) => {
    stoppedBy = signal;
    // A terminal sends Ctrl-C to the command too, and JupyterLab takes a second one as "yes".
    if (signal !== "SIGINT" || !process.stdin.isTTY) child.kill(signal);
  };
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"];
  for (const signal of signals) process.on(signal, forward);
  // Killing npm ends the shell that it put between itself and this process, and no signal arrives.
  const watch = setInterval(() => {
    if (underNpm && process.ppid !== parent && !stoppedBy) forward("SIGTERM");
  }, 500);

  return new Promise((resolve, reject) => {
    child.on("error", (error) => reject(new Failure(`Cannot run ${program}: ${error.message}`)));
    child.on("close", (code) => {
      if (stoppedBy) process.exit(code === 0 ? 0 : 128 + constants.signals[stoppedBy]);
      resolve(code ?? 1);
    });
  }).finally(() => {
    clearInterval(watch);
    for (const signal of signals) process.off(signal, forward);
  });
}
