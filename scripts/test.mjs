// npm test [-- check ... [arguments for a single check's tool]]
import { Failure, main } from "./lib/checkout.mjs";
import { findOrInstallChromium } from "./lib/chromium.mjs";
import { setUp } from "./lib/environment.mjs";
import { installPackages } from "./lib/javascript.mjs";
import { run } from "./lib/processes.mjs";

/** The commands of each check, quickest first. */
const CHECKS = {
  eslint: (t) => [t.npx("eslint", "--max-warnings=0", ".")],
  prettier: (t) => [t.npx("prettier", "--check", ".")],
  ruff: (t) => [t.module("ruff", "check"), t.module("ruff", "format", "--check")],
  tsc: (t) => ["kernel", ".", "ui-tests"].map((folder) => t.npx("tsc", "-p", folder, "--noEmit")),
  mypy: (t) => [t.module("mypy")],
  jest: (t) => [t.npx("jest")],
  pytest: (t) => [t.module("pytest")],
  ui: (t) => [t.npm("run", "test:ui", "--")],
};
const GROUPS = { lint: ["eslint", "prettier", "ruff"], types: ["tsc", "mypy"] };
const NAMES = [...Object.keys(GROUPS), ...Object.keys(CHECKS)];

const USAGE = `Usage: npm test [-- check ...]
       npm test -- check [arguments for its tool]
Checks: ${NAMES.join(", ")}. With none, all run.`;

function parse(args) {
  const end = args.findIndex((arg) => !NAMES.includes(arg));
  const named = end < 0 ? args : args.slice(0, end);
  const checks = [...new Set(named.flatMap((name) => GROUPS[name] ?? name))];
  const extra = args.slice(named.length);
  if (extra.length > 0 && checks.length !== 1) {
    throw new Failure(`There is no check called ${extra[0]}.\n${USAGE}`);
  }
  return { checks: checks.length > 0 ? checks : Object.keys(CHECKS), extra };
}

async function passes(check, tools, extra) {
  const env = { ...tools.env };
  if (check === "ui") env.TIMEMACHINE_CHROMIUM = await findOrInstallChromium(tools);
  let passed = true;
  for (const command of CHECKS[check](tools)) {
    if ((await run([...command, ...extra], { env })) !== 0) passed = false;
  }
  return passed;
}

await main(async (args) => {
  if (["--help", "-h"].includes(args[0])) return console.log(USAGE);
  const { checks, extra } = parse(args);
  const tools = await setUp();
  await installPackages(tools, "The tests' packages", "tests/packages");

  // A failure does not stop the run, so that one run shows all that is wrong.
  const summary = [];
  let failed = 0;
  for (const check of checks) {
    console.log(`\n── ${check} ──`);
    const started = Date.now();
    const passed = await passes(check, tools, extra).catch((error) => {
      if (!(error instanceof Failure)) throw error;
      console.error(error.message);
    });
    if (!passed) failed++;
    summary.push(`${passed ? "✓" : "✗"} ${check} (${Math.round((Date.now() - started) / 1000)} s)`);
  }
  console.log(
    `\n${summary.join("\n")}\nChecks: ${checks.length - failed} passed, ${failed} failed`,
  );
  return failed > 0 ? 1 : 0;
});
