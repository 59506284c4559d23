import type { Payload, Rendered, Setup } from "../channel/messages";
import { compileCell, type CompiledCell } from "../compile";
import type { History } from "../store";
import { currentContext } from "./execution/causes";
import { Comms } from "./globals/comms";
import { RuntimeDebugger } from "./debugger";
import { createDisplay } from "./display";
import { cellFilename, rebuiltSource, registerCell, setSourceFinder } from "./errors";
import { addHistoryCalls, createJupyter, createTM, installGlobals } from "./globals";
import { Hooks } from "./execution/hooks";
import type { Host } from "./host";
import { uninterruptible } from "./interrupts";
import { Jobs } from "./jobs/notebook-jobs";
import { createMachine } from "./history/machine";
import { createMachineHost } from "./history/machine-host";
import { createModules } from "./modules";
import { confirm, prompt } from "./globals/prompt";
import { Fragment, jsx, JSX_LIBRARY, jsxLibraryOf } from "./display/jsx";
import { CellGlobals, createTslab } from "./other-kernels";
import { Installer } from "./modules/packages/install";
import { publish } from "./output/publish";
import { Widgets } from "./widgets";
import { runSpecial } from "./magics";
import { Transcript } from "./execution/transcript";

/** All that user code runs in, in a notebook's runtime or a job's. */
export interface Workspace {
  readonly run: string;
  readonly host: Host;
  readonly transcript: Transcript;
  readonly hooks: Hooks;
  readonly comms: Comms;
  readonly jobs: Jobs;
  readonly debugger: RuntimeDebugger;
  /** What the running cell has added to its reply, and what it wants called if it is interrupted. */
  readonly running: { payload: Payload[]; stops: Set<() => void> };
  history(): History;
  /** Throws if the code has a syntax error. */
  compile(code: string, filename: string): CompiledCell;
  /** Runs code as part of the current request, under the name of its cell unless another is given. */
  evaluate(code: string, filename?: string): Promise<{ value: unknown }>;
  render(value: unknown): Promise<Rendered>;
}

/** Makes the globals, the modules and the time machine of this process. Call it once. */
export async function createWorkspace(setup: Setup): Promise<Workspace> {
  const { run, folder } = setup;
  const reachedHidden = (): void => machine.reachedHidden();
  const transcript = new Transcript(() => machine);
  const running: Workspace["running"] = { payload: [], stops: new Set() };
  const host: Host = {
    get machine() {
      return machine;
    },
    folder,
    cell: () => currentContext().cell,
    publish,
    addPayload: (payload) => void running.payload.push(payload),
    inputs: () => transcript.inputs(),
    onInterrupt(stop) {
      running.stops.add(stop);
      return () => void running.stops.delete(stop);
    },
  };
  const runtimeDebugger = new RuntimeDebugger({
    machine: () => machine,
    inputs: host.inputs,
    history: () => machineHost.history(),
  });
  const display = createDisplay(host);
  const hooks = new Hooks(reachedHidden);
  const comms = new Comms(reachedHidden);
  const jobs = new Jobs(() => machine, transcript, setup);
  const TM = createTM(jobs, () => machine.progressed());
  const isJob = setup.role === "job";
  const widgets = new Widgets(isJob ? undefined : comms, (widget) => machine.willWrite(widget));
  const cellGlobals = new CellGlobals(host, display, comms);
  const modules = createModules(
    folder,
    { timemachine: () => TM, tslab: () => createTslab(display) },
    // Jobs run side by side, and would undo each other's installs.
    isJob ? undefined : new Installer(host),
  );
  const Jupyter = createJupyter(display, hooks, comms, widgets.helpers);
  installGlobals(
    { TM, Jupyter, display: display.display, prompt, confirm, require: modules.require },
    transcript,
  );
  const machineHost = createMachineHost(setup);
  const machine = await createMachine(machineHost, modules, {
    hooks: { cell: cellGlobals.scope, jsx, Fragment },
    cellGlobal: (name) => cellGlobals.original(name),
    widgets,
    results: transcript,
    runCell(source, tag) {
      const evaluate = (code: string) => workspace.evaluate(code, `${defaultFilename()}+${tag}`);
      return runSpecial(source, host, evaluate, async () => undefined) ?? evaluate(source);
    },
  });
  addHistoryCalls(TM, machine.calls, display);
  setSourceFinder((filename) => uninterruptible(() => rebuiltSource(filename, host.inputs)));

  function compile(code: string, filename: string): CompiledCell {
    // The compiler is partly WebAssembly, whose memory a termination would leave in pieces.
    return uninterruptible(() => {
      const { cell } = currentContext();
      registerCell(filename, cell, code);
      const compiled = compileCell(code, filename);
      registerCell(filename, cell, code, compiled);
      return compiled;
    });
  }

  const workspace: Workspace = {
    run,
    host,
    transcript,
    hooks,
    comms,
    jobs,
    debugger: runtimeDebugger,
    running,
    history: machineHost.history,
    compile,
    async evaluate(code, filename = defaultFilename()) {
      const compiled = compile(code, filename);
      const library = jsxLibraryOf(code);
      if (library) machine.calls.assign({ [JSX_LIBRARY]: await modules.import(library) });
      return cellGlobals.ijavascript.around(() =>
        machine.evaluate(compiled, filename, runtimeDebugger.launch),
      );
    },
    async render(value) {
      const saved = machine.savedDisplay(value);
      return saved ? { data: saved, metadata: {} } : display.render(value);
    },
  };
  return workspace;
}

/** The running request's name in tracebacks. One with no number must not take the last cell's. */
export function defaultFilename(): string {
  const { cell, id, numbered } = currentContext();
  return numbered ? cellFilename(cell) : `${cellFilename(cell)}+${id}`;
}
