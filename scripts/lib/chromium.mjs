import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { Failure, WINDOWS } from "./checkout.mjs";
import { ask } from "./processes.mjs";
import { runWithProgress } from "./steps.mjs";

const NAMES = WINDOWS
  ? ["chromium.exe", "chrome.exe"]
  : ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];

/** The path of a Chromium for the browser tests. Installs one if there is none. */
export async function findOrInstallChromium(tools) {
  const setting = process.env.TIMEMACHINE_CHROMIUM;
  if (setting) {
    const path = [setting, ...onPath(setting)].find(works);
    if (path) return path;
    throw new Failure(`TIMEMACHINE_CHROMIUM is ${setting}, which is not a browser that runs.`);
  }

  const installers = installCommands(tools);
  for (;;) {
    const path = find(tools);
    if (path) return path;
    if (installers.length === 0) {
      throw new Failure(
        "The browser tests need Chromium. None was found, and none could be installed.\n" +
          "Install Chromium or Chrome on PATH, or set TIMEMACHINE_CHROMIUM to its path.",
      );
    }
    const [title, commands] = installers.shift();
    const env = { ...tools.env, DEBIAN_FRONTEND: "noninteractive" };
    await runWithProgress(title, commands, env).catch((error) => console.error(error.message));
  }
}

function find(tools) {
  const installed = [...NAMES.flatMap(onPath), ...applications()].find(works);
  if (installed) return installed;
  const script = 'require("@playwright/test").chromium.executablePath()';
  const playwrights = ask(tools.node("-p", script), tools.env);
  return playwrights && works(playwrights) ? playwrights : undefined;
}

const onPath = (name) => (process.env.PATH ?? "").split(delimiter).map((dir) => join(dir, name));

function applications() {
  if (process.platform === "darwin") {
    return ["Chromium", "Google Chrome"].map((n) => `/Applications/${n}.app/Contents/MacOS/${n}`);
  }
  const { ProgramFiles, LOCALAPPDATA } = process.env;
  return [ProgramFiles, LOCALAPPDATA]
    .filter(Boolean)
    .map((folder) => join(folder, "Google", "Chrome", "Application", "chrome.exe"));
}

/** Ubuntu's `chromium-browser` may be a stub that only fails. On Windows, --version opens a window. */
const works = (path) => existsSync(path) && (WINDOWS || ask([path, "--version"]) !== undefined);

function installCommands(tools) {
  const asRoot = process.getuid?.() === 0;
  const hasApt = asRoot && onPath("apt-get").some(existsSync);
  const apt = [
    ["apt-get", "update"],
    ["apt-get", "install", "--yes", "--no-install-recommends", "chromium", "fonts-liberation"],
  ];
  const playwright = tools.npx("playwright", "install", "chromium");
  if (!hasApt) return [["Chromium, from Playwright", [playwright]]];
  return [
    ["Chromium, from apt", apt],
    ["Chromium, from Playwright", [[...playwright, "--with-deps"]]],
  ];
}
