// npm start [-- JupyterLab's arguments]
import { existsSync } from "node:fs";
import { main } from "./lib/checkout.mjs";
import { setUp } from "./lib/environment.mjs";
import { run } from "./lib/processes.mjs";

/** Whether an argument chooses what JupyterLab opens or serves. */
const choosesPlace = (arg) =>
  arg.startsWith("-")
    ? /^--[\w.]*(root|notebook|default)[-_](dir|url)\b/.test(arg)
    : existsSync(arg);

await main(async (args) => {
  const tools = await setUp();
  const defaults = [];
  // Unlike a file argument, this also puts the tour in the address that --no-browser prints.
  if (!args.some(choosesPlace)) defaults.push("--LabApp.default_url=/lab/tree/examples/tour.ipynb");
  if (process.getuid?.() === 0 && !args.some((arg) => /allow[-_]root/.test(arg))) {
    defaults.push("--allow-root");
  }
  return run(tools.module("jupyterlab", ...defaults, ...args), tools);
});
