import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Failure, root, venv, venvBin, venvPython, WINDOWS } from "./checkout.mjs";
import { buildJavaScript, installPackages } from "./javascript.mjs";
import { ask } from "./processes.mjs";
import { runWithProgress, step } from "./steps.mjs";
import { relink, Toolchain } from "./toolchain.mjs";

const jupyterData = join(venv, "share", "jupyter");

/** Brings .venv and the build up to date, and returns the tools in .venv. */
export async function setUp() {
  await createEnvironment();
  await step({
    title: "Python packages",
    stamp: join(venv, "timemachine-packages"),
    inputs: ["pyproject.toml", "jupyter-config"],
    outputs: [join(jupyterData, "kernels", "timemachine")],
    commands: [
      [
        venvPython,
        "-m",
        "pip",
        "install",
        "--disable-pip-version-check",
        "--no-compile",
        "-e",
        ".[dev]",
      ],
    ],
  });
  const tools = new Toolchain(venvPython, venvBin);
  tools.link();
  await buildJavaScript(tools);
  await installPackages(tools, "The examples' packages", "examples");
  relink(
    join(root, "jupyter_timemachine", "labextension"),
    join(jupyterData, "labextensions", "jupyter-timemachine"),
  );
  return tools;
}

/** An environment holds its own path, so one that was moved or copied is made again. */
async function createEnvironment() {
  const home = join(venv, "timemachine-home");
  const moved = existsSync(home) && readFileSync(home, "utf8") !== root;
  const hasPip = existsSync(join(venvBin, WINDOWS ? "pip.exe" : "pip"));
  if (moved || !hasPip || !existsSync(venvPython)) {
    const python = findPython();
    rmSync(venv, { recursive: true, force: true });
    await runWithProgress("Python environment in .venv", [[...python, "-m", "venv", venv]]);
  }
  writeFileSync(home, root);
}

function findPython() {
  const setting = process.env.TIMEMACHINE_PYTHON;
  const versioned = [14, 13, 12, 11, 10].map((minor) => [`python3.${minor}`]);
  const candidates = setting ? [[setting]] : [["python3"], ["python"], ["py", "-3"], ...versioned];
  const check = "import sys; sys.exit(sys.version_info < (3, 10))";
  const found = candidates.find((python) => ask([...python, "-c", check]) !== undefined);
  if (found) return found;
  throw new Failure(
    setting
      ? `TIMEMACHINE_PYTHON is ${setting}, which is not Python 3.10 or later.`
      : "Python 3.10 or later is not on PATH. Install it, or set TIMEMACHINE_PYTHON to its path.",
  );
}
