import { join } from "node:path";
import { root } from "./checkout.mjs";
import { step } from "./steps.mjs";

const MANIFESTS = ["package.json", "package-lock.json"];

const stamp = (name, folder = ".") =>
  join(root, folder, "node_modules", ".cache", "timemachine", name);

/** Installs what the package.json in a folder of the checkout lists. */
export async function installPackages(tools, title, folder) {
  // This follows the lock file and leaves it alone. `npm ci` would delete node_modules from under a
  // running kernel, and refuses a lock file that lacks another platform's optional package.
  const install = ["install", "--no-save", `--prefix=${join(root, folder)}`, "--include=dev"];
  await step({
    title,
    stamp: stamp("packages", folder),
    inputs: MANIFESTS.map((name) => join(folder, name)),
    outputs: [join(folder, "node_modules/.package-lock.json")],
    // Each native package ships its binaries, so none needs its install script.
    commands: [tools.npm(...install, "--ignore-scripts", "--no-audit", "--no-fund")],
    env: tools.env,
  });
}

/** Installs the npm packages, and builds all that the wheel carries. */
export async function buildJavaScript(tools) {
  const { env } = tools;
  await installPackages(tools, "npm packages", ".");
  await step({
    title: "Kernel",
    stamp: stamp("kernel"),
    inputs: [...MANIFESTS, "kernel", "scripts"],
    outputs: ["jupyter_timemachine/kernel", "jupyter_timemachine/kernel/node_modules/.vendored"],
    commands: [tools.node("scripts/build-kernel.mjs")],
    env,
  });
  await step({
    title: "JupyterLab extension",
    stamp: stamp("lab"),
    inputs: [...MANIFESTS, "tsconfig.json", "src", "schema", "style", "kernel/api"],
    outputs: ["jupyter_timemachine/labextension"],
    commands: [tools.npm("run", "build:lab")],
    env,
  });
}
