// npm test [-- check ... [arguments for a single check's tool]]
import { availableParallelism } from "node:os";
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
/** The longest check. It leaves much of a second core idle, as the others do. */
const BESIDE = "jest";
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

/** With `onOutput`, the tools print to it and not to the terminal. */
async function passes(check, tools, extra, onOutput) {
  let passed = true;
  try {
    const env = { ...tools.env };
    if (check === "ui") env.TIMEMACHINE_CHROMIUM = await findOrInstallChromium(tools);
    for (const command of CHECKS[check](tools)) {
      if ((await run([...command, ...extra], { env, onOutput })) !== 0) passed = false;
    }
    return passed;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    (onOutput ?? console.error)(error.message);
    return false;
  }
}

async function timed(check, ...how) {
  const started = Date.now();
  const passed = await passes(check, ...how);
  const seconds = Math.round((Date.now() - started) / 1000);
  return { passed, line: `${passed ? "✓" : "✗"} ${check} (${seconds} s)` };
}

/** A failure does not stop the run, so that one run shows all that is wrong. */
async function inTurn(checks, tools, extra) {
  const results = [];
  for (const check of checks) {
    console.log(`\n── ${check} ──`);
    results.push(await timed(check, tools, extra));
  }
  return results;
}

/** Runs `BESIDE` while the others take turns, and prints its output after theirs. */
async function sideBySide(checks, tools) {
  let output = "";
  console.log(`\n${BESIDE} runs beside the other checks. Its output follows theirs.`);
  const beside = timed(BESIDE, tools, [], (text) => (output += text));
  const others = checks.filter((check) => check !== BESIDE);
  const results = await inTurn(others, tools, []);
  console.log(`\n── ${BESIDE} ──`);
  results.push(await beside);
  console.log(output);
  return results;
}

await main(async (args) => {
  if (["--help", "-h"].includes(args[0])) return console.log(USAGE);
  const { checks, extra } = parse(args);
  const tools = await setUp();
  await installPackages(tools, "The tests' packages", "tests/packages");

  const canOverlap = checks.length > 1 && checks.includes(BESIDE) && availableParallelism() > 1;
  const results = await (canOverlap ? sideBySide(checks, tools) : inTurn(checks, tools, extra));
  const failed = results.filter(({ passed }) => !passed).length;
  console.log(`\n${results.map(({ line }) => line).join("\n")}`);
  console.log(`Checks: ${checks.length - failed} passed, ${failed} failed`);
  return failed > 0 ? 1 : 0;
});
