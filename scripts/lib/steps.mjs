// Build steps that run only when what they read, or what they made, has changed.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { Failure, root } from "./checkout.mjs";
import { run } from "./processes.mjs";

const NOT_BUILT = /^(node_modules|__pycache__|testing)$|\.test\.\w+$/;

/**
 * Runs `commands` in order, unless `stamp` shows that they have run on these `inputs` and left
 * these `outputs`. Paths are files or folders, absolute or relative to the checkout.
 */
export async function step({ title, stamp, inputs, outputs, commands, env }) {
  // Read before the build, so that an edit made during it is built next time.
  const read = fingerprint(inputs);
  const state = () => `${read} ${fingerprint(outputs)}`;
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === state()) {
    console.log(`✓ ${title} (up to date)`);
    return;
  }
  fs.rmSync(stamp, { force: true });
  await runWithProgress(title, commands, env);
  fs.mkdirSync(dirname(stamp), { recursive: true });
  fs.writeFileSync(stamp, state());
}

/** Shows a line of progress, and the whole output only if a command fails. */
export async function runWithProgress(title, commands, env) {
  const { stdout } = process;
  const started = Date.now();
  const elapsed = () => `${Math.round((Date.now() - started) / 1000)} s`;
  let output = "";
  const show = () => {
    const last = stripVTControlCharacters(output.slice(-1000))
      .trim()
      .split(/[\r\n]+/)
      .at(-1);
    const line = `… ${title} (${elapsed()}) ${last.trim()}`.slice(0, (stdout.columns || 100) - 1);
    stdout.write(stdout.isTTY ? `\r\x1b[K${line}` : `${line}\n`);
  };

  show();
  const timer = setInterval(show, stdout.isTTY ? 200 : 15_000);
  try {
    for (const command of commands) {
      const code = await run(command, { env, onOutput: (text) => (output += text) });
      if (code !== 0) {
        throw new Failure(`${output}\n✗ ${title} failed (exit code ${code}): ${command.join(" ")}`);
      }
    }
  } finally {
    clearInterval(timer);
    if (stdout.isTTY) stdout.write("\r\x1b[K");
  }
  console.log(`✓ ${title} (${elapsed()})`);
}

function fingerprint(paths) {
  const hash = createHash("sha256");
  const add = (path) => {
    const file = resolve(root, path);
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (!stats) return;
    if (stats.isFile()) {
      hash.update(`${path}\0${stats.size}\0`).update(fs.readFileSync(file));
      return;
    }
    for (const name of fs.readdirSync(file).sort()) {
      if (!NOT_BUILT.test(name)) add(join(path, name));
    }
  };
  paths.forEach(add);
  return hash.digest("hex");
}
