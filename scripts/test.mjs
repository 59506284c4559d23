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
/** These take about half of the time. No check keeps two cores busy, so they run beside the rest. */
const BESIDE = ["jest", "pytest"];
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
async function passes(check, tools, { extra = [], onOutput }) {
  const env = { ...tools.env };
  if (check === "ui") env.TIMEMACHINE_CHROMIUM = await findOrInstallChromium(tools);
  let passed = true;
  for (const command of CHECKS[check](tools)) {
    if ((await run([...command, ...extra], { env, onOutput })) !== 0) passed = false;
  }
  return passed;
}

/** A failure does not stop the run, so that one run shows all that is wrong. */
async function inTurn(checks, tools, options) {
  const print = options.onOutput ?? ((text) => process.stdout.write(text));
  const results = [];
  for (const check of checks) {
    print(`\n── ${check} ──\n`);
    const started = Date.now();
    const passed = await passes(check, tools, options).catch((error) => {
      if (!(error instanceof Failure)) throw error;
      print(`${error.message}\n`);
    });
    results.push({ check, passed, seconds: Math.round((Date.now() - started) / 1000) });
  }
  return results;
}

/** Runs two lists of checks at once. The output of `beside` is held until both have ended. */
async function sideBySide(shown, beside, tools) {
  let held = "";
  console.log(`\nRunning beside these checks, with the output at the end: ${beside.join(", ")}`);
  const results = await Promise.all([
    inTurn(shown, tools, {}),
    inTurn(beside, tools, { onOutput: (text) => (held += text) }),
  ]);
  process.stdout.write(held);
  return results.flat();
}

await main(async (args) => {
  if (["--help", "-h"].includes(args[0])) return console.log(USAGE);
  const { checks, extra } = parse(args);
  const tools = await setUp();
  await installPackages(tools, "The tests' packages", "tests/packages");

  const beside = checks.filter((check) => BESIDE.includes(check));
  const shown = checks.filter((check) => !BESIDE.includes(check));
  const canOverlap = beside.length > 0 && shown.length > 0 && availableParallelism() > 1;
  const results = await (canOverlap
    ? sideBySide(shown, beside, tools)
    : inTurn(checks, tools, { extra }));

  console.log();
  for (const { check, passed, seconds } of results) {
    console.log(`${passed ? "✓" : "✗"} ${check} (${seconds} s)`);
  }
  const failed = results.filter(({ passed }) => !passed).length;
  console.log(`Checks: ${checks.length - failed} passed, ${failed} failed`);
  return failed > 0 ? 1 : 0;
});
