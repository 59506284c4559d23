import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import type { Host } from "../host";
import { killTree } from "./kill";

const NODE_FOLDER = dirname(process.execPath);
const QUIET_NPM = {
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_progress: "false",
  npm_config_update_notifier: "false",
};

/** A command that ran and did not succeed. */
class CommandError extends Error {
  override name = "CommandError";
}

/** Runs a `!command` line. Rejects unless it exits with code 0. */
export function runShell(command: string, host: Host): Promise<void> {
  if (!command.trim()) throw new SyntaxError("Put a command after the !, as in !ls");
  return run("The command", host, (env) =>
    spawn(command, { shell: true, env, stdio: ["ignore", "inherit", "inherit"] }),
  );
}

/** Runs what follows `%npm` on a line. */
export function runNpm(line: string, host: Host): Promise<void> {
  const words = splitWords(line);
  if (!words.length) throw new SyntaxError("Put a command after %npm, as in %npm install arquero");
  return npm(words, host);
}

/** Runs the kernel's own npm in the notebook's folder. */
export function npm(words: string[], host: Host): Promise<void> {
  const cli = findCli("npm");
  if (!cli) throw new Error(`There is no npm beside ${process.execPath}.`);
  // Without a prefix, npm would install into any project that the notebook's folder lies within.
  const prefix = words.some((w) => /^(?:-g|--global)$/.test(w)) ? [] : ["--prefix", host.folder];
  return run("npm", host, (env) =>
    spawn(process.execPath, [cli, ...prefix, ...words], {
      cwd: host.folder,
      env: { ...QUIET_NPM, ...env },
      stdio: ["ignore", "inherit", "inherit"],
    }),
  );
}

async function run(
  name: string,
  host: Host,
  start: (env: NodeJS.ProcessEnv) => ReturnType<typeof spawn>,
): Promise<void> {
  const launchers = writeLaunchers();
  let withdraw: (() => void) | undefined;
  try {
    const key = Object.keys(process.env).find((k) => k.toUpperCase() === "PATH") ?? "PATH";
    const path = [launchers, process.env[key], NODE_FOLDER].filter(Boolean).join(delimiter);
    const child = start({ ...process.env, [key]: path });
    withdraw = host.onInterrupt(() => child.pid && killTree(child.pid));
    const [code, signal] = await once(child, "exit");
    if (signal) throw new CommandError(`${name} was stopped by ${signal}.`);
    if (code) throw new CommandError(`${name} failed with exit code ${code}.`);
  } finally {
    withdraw?.();
    rmSync(launchers, { recursive: true, force: true });
  }
}

/** A folder in which `node`, `npm` and `npx` are the kernel's own, whatever the machine has. */
function writeLaunchers(): string {
  const folder = mkdtempSync(join(tmpdir(), "timemachine-bin-"));
  for (const name of ["node", "npm", "npx"]) {
    const cli = findCli(name);
    if (name !== "node" && !cli) continue;
    const words = cli ? [process.execPath, cli] : [process.execPath];
    if (process.platform === "win32") {
      writeFileSync(join(folder, `${name}.cmd`), `@${words.map((w) => `"${w}"`).join(" ")} %*\r\n`);
    } else {
      const command = words.map((w) => `'${w.replaceAll("'", `'\\''`)}'`).join(" ");
      writeFileSync(join(folder, name), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o700 });
    }
  }
  return folder;
}

function findCli(name: string): string | undefined {
  return ["../lib", "lib", "."]
    .map((lib) => join(NODE_FOLDER, lib, "node_modules", "npm", "bin", `${name}-cli.js`))
    .find((path) => existsSync(path));
}

/** Splits at white space outside quotes. No shell reads the words, so `x@>=2` is a version range. */
function splitWords(line: string): string[] {
  const words = line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
}
