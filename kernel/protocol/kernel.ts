import { rmSync } from "node:fs";
import { flushCompileCache } from "node:module";
import type { Rewound } from "../api";
import type { Shared } from "../channel/messages";
import type { Spawned } from "../channel/spawn";
import { LocalRunner, Registry, SlurmRunner } from "../jobs";
import { offerReplay } from "../origins";
import { initHashing, toCheckpoint, type StoredCheckpoint } from "../store";
import { DebugAdapter } from "./debugger/adapter";
import { Cells } from "./execution/cells";
import { Comms } from "./rpc/comms";
import { createMethods } from "./rpc/methods";
import {
  connectionPath,
  newConnection,
  readConnection,
  writeConnection,
} from "./transport/connection";
import { Inputs } from "./execution/inputs";
import { createJobHost } from "./job-host";
import { Keeper } from "./keeping/keeper";
import { watchLifetime } from "./lifetime";
import { createCalls, createRuntimeListener } from "./execution/runtime-listener";
import { Outputs, type RequestOrigin } from "./execution/outputs";
import { dispatch } from "./requests";
import { LiveSettings } from "./settings";
import { Pacer } from "./transport/pacer";
import { Sockets } from "./transport/sockets";
import { Stdin } from "./transport/stdin";
import { Storage } from "./storage/storage";
import { Supervisor } from "./execution/supervisor";
import { announce } from "./terminal";
import { RequestQueue } from "./execution/request-queue";

/** How long the process waits, with its sockets closed, for whatever else keeps it alive. */
const EXIT_MS = 1000;

/** The parts of the kernel process, and the connections between them. */
class Kernel {
  readonly settings = new LiveSettings(() => this.#settingsChanged());
  readonly inputs = new Inputs();
  readonly keeper: Keeper = new Keeper(this);
  readonly cells: Cells = new Cells(this);
  readonly comms: Comms = new Comms(this, createMethods(this));
  readonly sockets: Sockets;
  readonly pacer: Pacer;
  readonly outputs: Outputs;
  readonly stdin: Stdin;
  readonly queue: RequestQueue;
  readonly storage: Storage;
  readonly supervisor: Supervisor;
  readonly debugger: DebugAdapter;
  readonly jobs: Registry;

  readonly #runner: LocalRunner;
  /** The number of the last cell when the runtime was last replaced unasked. */
  #revivedAt = -1;
  #shutdown: Promise<void> | undefined;

  constructor(sockets: Sockets, runtime: Spawned) {
    const warn = (text: string): void => this.outputs.warn(this.outputs.latest, text);
    const shared = (): Shared => this.#shared();
    this.sockets = sockets;
    this.pacer = new Pacer(sockets);
    this.outputs = new Outputs(
      this.pacer,
      () => this.settings.maxOutput,
      (...output) => this.keeper.note(...output),
    );
    this.stdin = new Stdin(sockets);
    this.queue = new RequestQueue(this.outputs, () => this.storage.settle());
    this.storage = new Storage(this.settings, {
      inUse: () => !this.#shutdown && (this.queue.busy || this.jobs.holdHistory),
      isBusy: () => this.queue.busy,
      changed: () => {
        this.share();
        if (!this.#shutdown) this.jobs.adopt();
        this.historyChanged();
      },
      warn,
    });
    const place = { run: this.storage.run, folder: process.cwd() };
    this.debugger = new DebugAdapter(this, this.storage.run);
    this.supervisor = new Supervisor(runtime, {
      setup: { ...place, role: "notebook" },
      listener: createRuntimeListener(this),
      shared,
      describe: (recovered) => this.#describe(recovered),
      replaced: () => this.debugger.runtimeStarted(),
      died: () => this.#runtimeDied(),
      warn,
    });
    const setup = { ...place, role: "job" } as const;
    this.#runner = new LocalRunner(setup, shared, createCalls(this));
    const cluster = new SlurmRunner({
      run: place.run,
      history: () => this.storage.history,
      surroundings: () => ({ setup, shared: shared(), transcript: this.inputs.transcript() }),
      warn,
    });
    this.jobs = new Registry({ local: this.#runner, cluster }, createJobHost(this));
    this.jobs.adopt();
  }

  interrupt(): void {
    if (this.cells.running) this.cells.running.interrupted = true;
    this.supervisor.interrupt();
    this.stdin.withdraw();
  }

  /** Gives every runtime the values that it mirrors. */
  share(): void {
    this.supervisor.share();
    this.#runner.share();
  }

  /** Tells the comm's clients. Pass `added` if nothing else changed but the head. */
  historyChanged(added?: StoredCheckpoint | null): void {
    added &&= this.keeper.attach(added);
    if (added) this.storage.grew(added);
    if (added !== undefined) this.storage.headMoved(added);
    if (added === undefined) this.jobs.historyChanged();
    this.comms.notify("history.changed", () => ({
      head: this.storage.head(),
      ...(added !== undefined && { added: added ? [toCheckpoint(added)] : [] }),
    }));
  }

  afterSave(origin: RequestOrigin): void {
    if (!this.settings.values.saving) return;
    for (const notice of this.storage.enforceLimit()) this.outputs.warnOnce(origin, notice);
  }

  /** Ends every process and the run. The kernel itself exits after the caller has sent its reply. */
  shutDown(): Promise<void> {
    return (this.#shutdown ??= (async () => {
      this.queue.clear();
      this.stdin.withdraw();
      await Promise.all([this.supervisor.stop(), this.jobs.close()]);
      this.keeper.flush();
      this.storage.end();
      setImmediate(() => {
        this.outputs.flush();
        this.pacer.flush();
        this.sockets.close();
        // ZeroMQ sends what it still holds when Node runs out of work, and drops it at `process.exit`.
        setTimeout(() => process.exit(0), EXIT_MS).unref();
      });
    })());
  }

  #shared(): Shared {
    const { values, maxOutput } = this.settings;
    const { directory, notebook } = this.storage;
    return { settings: values, maxOutput, directory, notebook };
  }

  #settingsChanged(): void {
    this.storage.settle();
    this.share();
    this.jobs.startWaiting();
    this.comms.notify("settings.changed", () => this.settings.values);
  }

  #runtimeDied(): void {
    this.debugger.setStopped(undefined);
    this.comms.reset();
    this.stdin.withdraw();
    // Restored code may be what kills it, so a second time it waits for a request that needs it.
    if (this.#revivedAt === this.inputs.count) return;
    this.#revivedAt = this.inputs.count;
    this.queue.addFirst(() => this.supervisor.revive());
  }

  #describe({ head, inexact }: Rewound): string {
    if (head === null) return "A new one has started with no variables, as none were saved.";
    return [
      "A new one has started, with the variables of the last checkpoint.",
      ...(this.settings.values.saving ? [] : ["What changed while saving was off is lost."]),
      ...inexact.map(({ name, reason }) => `\n${name} did not come back exactly: ${reason}`),
      ...(inexact.length > 0 ? [`\n${offerReplay(inexact)}`] : []),
    ].join(" ");
  }
}

/** Binds the sockets and starts serving. If the connection file does not exist, it writes one. */
export async function startKernel(args: string[], runtime: Spawned): Promise<void> {
  const path = connectionPath(args);
  const given = readConnection(path);
  const connection = given ?? newConnection();
  const sockets = new Sockets(connection);
  await Promise.all([sockets.bind(), initHashing()]);
  const kernel = new Kernel(sockets, runtime);
  watchLifetime({ interrupt: () => kernel.interrupt(), stop: () => void kernel.shutDown() });
  sockets.publish({}, "status", { execution_state: "starting" });
  sockets.listen((channel, request) => dispatch(kernel, channel, request));
  flushCompileCache();
  if (given) return;

  writeConnection(path, { ...connection, ...sockets.ports });
  process.on("exit", () => rmSync(path, { force: true }));
  announce(`To connect to this kernel:\n  jupyter console --existing ${JSON.stringify(path)}`);
  announce(`Ctrl-C interrupts a cell. To stop the kernel, end process ${process.pid}.`);
}
