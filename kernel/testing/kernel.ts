import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { readConnection, type Connection } from "../protocol/transport/connection";
import { Client } from "./client";

/** Tests run what `node scripts/build-kernel.mjs` last built. */
export const KERNEL_SCRIPT = join(__dirname, "../../jupyter_timemachine/kernel/kernel.cjs");

const PACKAGES = join(__dirname, "../../tests/packages/node_modules");

export interface KernelOptions {
  /** Added to the kernel's environment. An undefined value removes a variable. */
  env?: Record<string, string | undefined>;
  /** The scratch folder of another kernel, to share its notebook and its histories. */
  root?: string;
  /** A command that starts the kernel, whose own command line follows it. */
  wrapper?: string[];
}

interface Started {
  process: ChildProcess;
  connection: Connection;
  connectionFile: string;
  terminal: { text: string };
  root: string;
  options: KernelOptions;
}

const live = new Set<TestKernel>();
const roots = new Set<string>();

/** A real kernel in a scratch folder, with histories of its own, and a client connected to it. */
export class TestKernel extends Client {
  readonly process: ChildProcess;
  readonly connectionFile: string;
  readonly root: string;
  /** The notebook's folder, and the kernel's working folder. */
  readonly folder: string;
  readonly histories: string;
  readonly #started: Started;
  readonly #others: Client[] = [];

  constructor(started: Started) {
    super(started.connection);
    this.#started = started;
    this.process = started.process;
    this.connectionFile = started.connectionFile;
    this.root = started.root;
    this.folder = join(started.root, FOLDER);
    this.histories = join(started.root, HISTORIES);
  }

  /** What the kernel has written to its own stdout and stderr. */
  get terminal(): string {
    return this.#started.terminal.text;
  }

  /** Writes a file beside the notebook. */
  write(name: string, content: string | Uint8Array): string {
    const path = join(this.folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  }

  /** Lets cells import the libraries that `tests/packages` lists. */
  linkPackages(): void {
    symlinkSync(PACKAGES, join(this.folder, "node_modules"), "junction");
  }

  /** A second front end. */
  connect(): Promise<Client> {
    const client = new Client(this.connection);
    this.#others.push(client);
    return client.ready();
  }

  async shutdown(): Promise<void> {
    await this.request("control", "shutdown_request", { restart: false });
    await this.exited();
  }

  /** `kill -9`, of the kernel process alone. */
  async kill(): Promise<void> {
    this.process.kill("SIGKILL");
    await this.exited();
  }

  async exited(): Promise<void> {
    const { process } = this;
    if (process.exitCode === null && process.signalCode === null) await once(process, "exit");
    for (const client of [this, ...this.#others]) client.disconnect();
    live.delete(this);
  }

  /** Ends this kernel, and returns a new one for the same notebook. */
  async restart({ kill = false } = {}): Promise<TestKernel> {
    if (live.has(this)) await (kill ? this.kill() : this.shutdown());
    return startKernel({ ...this.#started.options, root: this.root });
  }
}

const FOLDER = "my notes é";
const HISTORIES = "histories";
let count = 0;

/** The notebook is `a.ipynb` in `folder`. Have `stopKernels` run after the test or the suite. */
export async function startKernel(options: KernelOptions = {}): Promise<TestKernel> {
  const root = options.root ?? realpathSync(mkdtempSync(join(tmpdir(), "timemachine-test-")));
  if (!options.root) roots.add(root);
  const folder = join(root, FOLDER);
  mkdirSync(folder, { recursive: true });
  const connectionFile = join(root, `kernel-${process.pid}-${count++}.json`);
  const [command, ...args] = [...(options.wrapper ?? []), process.execPath, KERNEL_SCRIPT];
  const child = spawn(command, [...args, "-f", connectionFile], {
    cwd: folder,
    stdio: ["ignore", "pipe", "pipe"],
    env: {
      ...process.env,
      TIMEMACHINE_DIR: join(root, HISTORIES),
      JPY_SESSION_NAME: join(folder, "a.ipynb"),
      JPY_PARENT_PID: String(process.pid),
      ...options.env,
    },
  });
  const terminal = { text: "" };
  await new Promise<void>((resolve, reject) => {
    child.on("close", () => reject(new Error(`The kernel did not start:\n${terminal.text}`)));
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => {
        terminal.text += text;
        if (terminal.text.includes("--existing")) resolve();
      });
    }
  });
  const connection = readConnection(connectionFile)!;
  const kernel = new TestKernel({
    process: child,
    connection,
    connectionFile,
    terminal,
    root,
    options,
  });
  live.add(kernel);
  return kernel.ready();
}

/** Kills every kernel that this test file started, and deletes their folders. */
export async function stopKernels(): Promise<void> {
  await Promise.all([...live].map((kernel) => kernel.kill()));
  for (const root of roots) rmSync(root, { recursive: true, force: true, maxRetries: 10 });
  roots.clear();
}
