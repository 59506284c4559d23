/** The helpers that every cell finds on the global object. */
import type { Settings } from "../../api";
import { currentContext } from "../execution/causes";
import { call, shared } from "../channel";
import type { Comms } from "./comms";
import type { Display } from "../display";
import type { Hooks } from "../execution/hooks";
import type { Jobs } from "../jobs/notebook-jobs";
import { checkJobOptions } from "../jobs/options";
import { refuseOptions } from "../history/calls/options";
import type { HistoryCalls } from "../history/types";
import { reportProgress } from "../output/progress";
import type { Transcript } from "../execution/transcript";

function checkSwitch(name: string, on: unknown): asserts on is boolean {
  if (typeof on !== "boolean") throw new TypeError(`${name} takes true or false.`);
}

/** With no argument, a switch only tells how it stands. */
function settingSwitch(name: keyof Settings & `notify${string}`): (on?: boolean) => boolean {
  return (on) => {
    if (on === undefined) {
      call("catchUp", null);
    } else {
      checkSwitch(`TM.${name}`, on);
      call("changeSettings", { [name]: on });
    }
    return shared().settings[name];
  };
}

/** `TM` without the history calls, which only exist once the machine does. */
export function createTM(jobs: Jobs, progressed: () => void): object {
  return {
    get n() {
      return currentContext().cell;
    },
    get running() {
      return call("jobCells", null).running;
    },
    get finished() {
      return call("jobCells", null).finished;
    },
    thread(fn: () => unknown, options?: unknown) {
      if (typeof fn !== "function") throw new TypeError("TM.thread takes a function.");
      return jobs.start({ fn }, checkJobOptions(options));
    },
    sweep: (space: unknown, fn: unknown, options?: unknown) => jobs.sweep(space, fn, options),
    job: (ref: unknown) => jobs.find(ref),
    jobs(options?: unknown) {
      refuseOptions("TM.jobs", options);
      return jobs.listJobs();
    },
    sweeps(options?: unknown) {
      refuseOptions("TM.sweeps", options);
      return jobs.listSweeps();
    },
    progress(fraction: number, text?: unknown) {
      reportProgress(fraction, text);
      progressed();
    },
    notifyJupyter: settingSwitch("notifyJupyter"),
    notifyTerminal: settingSwitch("notifyTerminal"),
  };
}

/** Completes `TM`. The calls that return rows show them as tables. */
export function addHistoryCalls(TM: object, calls: HistoryCalls, { asTable }: Display): void {
  Object.assign(TM, calls, {
    history: () => asTable(calls.history()),
    origin: (...args: Parameters<HistoryCalls["origin"]>) => asTable(calls.origin(...args)),
    store: () => asTable(calls.store()),
  });
}

/** The global `Jupyter`. */
export function createJupyter(
  { helpers }: Display,
  hooks: Hooks,
  comms: Comms,
  widgets: object,
): object {
  return {
    ...helpers,
    widgets,
    hooks: { add: hooks.add },
    comms: { open: comms.open, registerTarget: comms.registerTarget },
    maxOutput(bytes?: number): number {
      if (bytes === undefined) return shared().maxOutput;
      if (typeof bytes !== "number" || !(bytes >= 0)) {
        throw new TypeError("Jupyter.maxOutput takes a number of bytes.");
      }
      call("setMaxOutput", Math.min(Math.floor(bytes), Number.MAX_SAFE_INTEGER));
      return shared().maxOutput;
    },
    verbose(on = true): void {
      checkSwitch("Jupyter.verbose", on);
      call("setVerbose", on);
    },
  };
}

/**
 * Defines the kernel's globals. A cell may declare or assign any of these names, which makes it a
 * variable like any other.
 */
export function installGlobals(values: Record<string, unknown>, transcript: Transcript): void {
  const global = globalThis;
  for (const [name, value] of Object.entries(values)) {
    Object.defineProperty(global, name, { value, configurable: true, writable: true });
  }
  for (const name of ["In", "Out", "ans"] as const) {
    Object.defineProperty(global, name, {
      configurable: true,
      get: () => transcript[name],
      set(value) {
        const descriptor = { value, configurable: true, enumerable: true, writable: true };
        Object.defineProperty(global, name, descriptor);
      },
    });
  }
}
