import { spawn, type ChildProcess } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { expect } from "@playwright/test";
import { buildExample } from "./example";

export const REPOSITORY = join(__dirname, "..", "..");
const PACKAGES = join(REPOSITORY, "tests", "packages", "node_modules");
const VENV_BIN = join(REPOSITORY, ".venv", process.platform === "win32" ? "Scripts" : "bin");

/** A real Jupyter server on a loopback port, which keeps all that it writes in a scratch folder. */
export class Server {
  readonly token = randomUUID();
  readonly scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "jupyter-ui-")));
  readonly root = join(this.scratch, "root");
  readonly histories = join(this.scratch, "histories");
  url = "";
  log = "";
  #process?: ChildProcess;

  async start(): Promise<void> {
    const at = (name: string): string => join(this.scratch, name);
    fs.mkdirSync(this.root);
    // Cells find the tests' packages by looking upwards from their notebook.
    fs.symlinkSync(PACKAGES, at("node_modules"), "junction");
    buildExample(REPOSITORY, this.scratch, join(at("data"), "labextensions"));

    const port = await freePort();
    this.url = `http://127.0.0.1:${port}`;
    const options = [
      ...["--no-browser", "--allow-root", "--ip=127.0.0.1", `--port=${port}`, "--port-retries=0"],
      `--ServerApp.root_dir=${this.root}`,
      "--LabApp.expose_app_in_browser=True",
      "--JupyterNotebookApp.expose_app_in_browser=True",
      "--LabApp.extension_manager=readonly",
      "--LabApp.news_url=None",
      "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
      "--KernelRestarter.restart_limit=1",
      "--FileContentsManager.delete_to_trash=False",
    ];
    const env = {
      ...process.env,
      PATH: VENV_BIN + delimiter + process.env.PATH,
      JUPYTER_TOKEN: this.token,
      JUPYTER_CONFIG_DIR: at("config"),
      JUPYTER_DATA_DIR: at("data"),
      JUPYTER_RUNTIME_DIR: at("runtime"),
      JUPYTERLAB_SETTINGS_DIR: at("settings"),
      JUPYTERLAB_WORKSPACES_DIR: at("workspaces"),
      IPYTHONDIR: at("ipython"),
      TIMEMACHINE_DIR: this.histories,
    };
    const child = spawn(join(VENV_BIN, "python"), ["-m", "jupyterlab", ...options], { env });
    this.#process = child;
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (text) => (this.log += text));
    const isUp = async (): Promise<boolean> =>
      child.exitCode !== null || Boolean(await this.api("GET", "api/status").catch(() => null));
    await expect.poll(isUp, { timeout: 120_000 }).toBe(true);
    expect(child.exitCode, this.log).toBeNull();
  }

  async stop(): Promise<void> {
    if (this.#process?.exitCode === null) {
      const exited = once(this.#process, "exit");
      await this.api("POST", "api/shutdown").catch(() => this.#process?.kill());
      await exited;
    }
    fs.rmSync(this.scratch, { recursive: true, force: true });
  }

  /** Ends the kernels, and forgets the files, histories, layout and settings of the last test. */
  async reset(): Promise<void> {
    for (const { id } of await this.api<{ id: string }[]>("GET", "api/kernels")) {
      await this.api("DELETE", `api/kernels/${id}`);
    }
    for (const name of ["root", "histories", "workspaces", "settings"]) {
      const folder = join(this.scratch, name);
      for (const entry of fs.existsSync(folder) ? fs.readdirSync(folder) : []) {
        fs.rmSync(join(folder, entry), { recursive: true, force: true });
      }
    }
    this.setSettings("@jupyterlab/apputils-extension:notification", { fetchNews: "false" });
    this.log = "";
  }

  setSettings(plugin: string, values: object): void {
    const file = join(this.scratch, "settings", `${plugin.replace(":", "/")}.jupyterlab-settings`);
    writeJson(file, values);
  }

  /** A cell that starts with `# ` is Markdown. With `ids` off, the file is nbformat 4.4. */
  writeNotebook(
    path: string,
    sources: string[],
    { kernel = "timemachine", ids = true } = {},
  ): void {
    const cells = sources.map((source) => ({
      ...(ids && { id: randomUUID() }),
      ...(source.startsWith("# ")
        ? { cell_type: "markdown" }
        : { cell_type: "code", execution_count: null, outputs: [] }),
      metadata: {},
      source,
    }));
    const metadata = { kernelspec: { name: kernel, display_name: kernel } };
    writeJson(join(this.root, path), { nbformat: 4, nbformat_minor: ids ? 5 : 4, metadata, cells });
  }

  /** Installs a kernel that exits as soon as it starts. */
  addBrokenKernel(name: string): void {
    const spec = { argv: [process.execPath, "-e", ""], display_name: name, language: "typescript" };
    writeJson(join(this.scratch, "data", "kernels", name, "kernel.json"), spec);
  }

  touch(name: string): void {
    fs.writeFileSync(join(this.root, name), "");
  }

  /** Copies a file of the `vega-datasets` package into the root. */
  addDataset(name: string): void {
    const source = join(PACKAGES, "vega-datasets", "data", name);
    fs.copyFileSync(source, join(this.root, name));
  }

  async api<T = unknown>(method: string, path: string): Promise<T> {
    const headers = { Authorization: `token ${this.token}` };
    const response = await fetch(`${this.url}/${path}`, { method, headers });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path} gave ${response.status}: ${text}`);
    return JSON.parse(text || "{}");
  }
}

function writeJson(file: string, value: object): void {
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, JSON.stringify(value));
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}
