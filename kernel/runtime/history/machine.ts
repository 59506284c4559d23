import type { Rewound } from "../../api";
import type { CompiledCell } from "../../compile";
import {
  beginLoad,
  installHooks,
  instancesOf,
  metaOf,
  noteModule,
  setSnapshotHost,
  surveyIntrinsics,
  watchLibraries,
} from "../../snapshot";
import { initHashing, type RefScope } from "../../store";
import { JobHandle } from "../jobs/job-handle";
import { prepareJob } from "../jobs/job-input";
import { SweepHandle } from "../jobs/sweeps/sweep-handle";
import type { Modules } from "../modules";
import { AsyncModules } from "./async-modules";
import { createHistoryCalls } from "./calls/calls";
import { evaluate, type Launch, runtimeHooks } from "../execution/evaluate";
import { installAliases } from "../tracking/global-keys";
import { wordsOf } from "../tracking/host-globals";
import { JobVariables } from "../jobs/job-variables";
import { OldResults, type Results } from "./old-results";
import { Partway } from "./partway/partway";
import { Recorder } from "./recorder";
import { Replayer } from "./replay/replayer";
import { Restorer, type RewindResult } from "./restorer";
import { Rewinder } from "./rewinder";
import { Tracker } from "../tracking/tracker";
import type { CellOutcome, Machine, MachineHost } from "./types";
import { Viewer } from "./viewer";

/** A machine that also runs compiled cells, which only the workspace asks of it. */
export interface RunningMachine extends Machine {
  evaluate(cell: CompiledCell, filename: string, launch: Launch): Promise<{ value: unknown }>;
}

/** The parts of the runtime that compiled code and saved values refer to. */
export interface Referred {
  /** Further members of `__tm`. */
  hooks: object;
  results: Results;
  /** A global that only cells have. */
  cellGlobal(name: string): unknown;
  widgets: { Widget: Function; restored(found: object[]): void };
  /** Runs an earlier cell again, for a replay. `tag` tells its frames from the running cell's. */
  runCell(code: string, tag: string): Promise<unknown>;
}

/** Makes the parts of the time machine, and connects them to each other and to the modules. */
export async function createMachine(
  host: MachineHost,
  modules: Modules,
  { hooks, cellGlobal, widgets, results, runCell }: Referred,
): Promise<RunningMachine> {
  await initHashing();
  // A pooled Buffer shares its memory with unrelated ones, which a save would store and a rewind overwrite.
  Buffer.poolSize = 0;

  installAliases();
  watchLibraries();
  const tracker = new Tracker();
  const { variables, hostGlobals, activity } = tracker;
  const asyncModules = new AsyncModules(modules);
  const recorder = new Recorder(host, tracker, asyncModules);
  const scope: RefScope = {
    reader: () => host.history(),
    run: host.run,
    whyUnsaved: (cell) => host.whyUnsaved(cell),
    whyMissing: (cell) => host.whyMissing(cell),
  };
  const restorer = new Restorer(host, tracker, recorder, scope);
  const rewinder = new Rewinder(host, tracker, recorder, restorer, scope);
  const partway = new Partway(host, recorder, (): boolean => replayer.isRunning);
  const viewer = new Viewer(host, tracker);
  const oldResults = new OldResults(host, tracker, results);
  const saving = { host, tracker, recorder, asyncModules };
  const job = new JobVariables(saving);
  const replayer = new Replayer({ host, scope, tracker, recorder, viewer, asyncModules, runCell });
  let cellWords = new Set<string>();

  installHooks({
    ...tracker.writes.hooks,
    ...runtimeHooks(host, modules, variables, partway),
    ...hooks,
    metaOf: (url: string) => metaOf(url, modules.import),
    locals: job.noteLocals,
  });
  surveyIntrinsics({ "%Job%": JobHandle, "%Sweep%": SweepHandle, "%Widget%": widgets.Widget });
  tracker.writes.start();
  setSnapshotHost({
    folder: (modules.meta as { dirname: string }).dirname,
    loadSync: modules.loadSync,
    current: modules.current,
    versioned: modules.versioned,
    snapshot: modules.snapshot,
    loadSaved: modules.loadSaved,
    wasEdited: modules.wasEdited,
    breakable: host.breakable,
    userCode: host.userCode,
    hostGlobal: (name) => cellGlobal(name) ?? hostGlobals.original(name)?.value,
    reachesHost: (text) => hostGlobals.reachedByFunction(text),
  });
  restorer.onRestore = () => {
    oldResults.follow();
    widgets.restored(instancesOf(tracker.heap, widgets.Widget));
  };
  modules.aroundLoad((url) => {
    const ends = [hostGlobals.watchLoad(cellWords), beginLoad(url)];
    return () => ends.forEach((end) => end());
  });
  modules.onLoad(({ url, how, exports }) => {
    activity.note();
    host.uninterruptible(() => {
      noteModule(url, how, exports);
      if (url.startsWith("file:")) job.moduleLoaded();
    });
  });

  function storable(outcome: CellOutcome): CellOutcome {
    // Showing what is left out must not bring it, or its text, into history.
    if (tracker.isLeftOut(outcome.value)) return { ...outcome, value: undefined, display: null };
    return viewer.isUnloaded(outcome.value) ? { ...outcome, value: undefined } : outcome;
  }

  async function runRewind(go: () => RewindResult): Promise<Rewound> {
    await asyncModules.preload(scope.reader);
    return host.uninterruptible(() => {
      try {
        const { head, inexact } = tracker.atRest(go);
        return { head, inexact };
      } finally {
        tracker.idle();
      }
    });
  }

  return {
    calls: createHistoryCalls({
      host,
      scope,
      tracker,
      recorder,
      restorer,
      rewinder,
      viewer,
      replayer,
      asyncModules,
      isJob: () => job.isInside,
      checkpoint: (label) => (job.isInside ? job.checkpoint(label) : partway.save(label)),
    }),
    evaluate(cell, filename, launch) {
      if (replayer.isRunning) return evaluate(variables, cell, filename, launch);
      recorder.usage.ran(cell);
      // A cell that does not await its replay must still not end before it.
      return evaluate(variables, cell, filename, launch).finally(() => replayer.pending);
    },
    async beforeCell(code, cell) {
      host.uninterruptible(() => {
        tracker.inCell = true;
        recorder.upcoming = cell === undefined ? undefined : { cell, label: null };
        if (cell !== undefined) partway.begin(cell, code);
        activity.enterCell();
        viewer.beginCell(code);
        cellWords = wordsOf(code);
        tracker.writes.addWords(cellWords);
        recorder.usage.beginCell(cellWords);
        if (hostGlobals.reachedBy(cellWords)) activity.note();
      });
      if (AsyncModules.isRestore(code)) await asyncModules.preload(scope.reader);
    },
    afterCell(saved) {
      partway.end();
      replayer.stop();
      variables.endDeclarations();
      viewer.settle();
      tracker.inCell = false;
      tracker.wasClosed = false;
      if (saved) tracker.atRest(() => recorder.saveCell(saved.info, storable(saved.outcome)));
      if (saved) oldResults.add(saved.info.cell);
      viewer.beginCell("");
      // Trimming comes after the reply, which need not wait for it.
      queueMicrotask(() => oldResults.trim());
      // Until `idle` runs, a callback is noticed as it is during a cell.
      queueMicrotask(() => tracker.idle());
      return { selfContained: tracker.wasClosed };
    },
    progressed: () => partway.saveIfDue(),
    beforeDebugCode(code, declared = []) {
      activity.note();
      hostGlobals.reachedBy(wordsOf(code));
      // The paused function may be strict, where only a name that exists can be assigned.
      variables.declare({ declared, isStrict: true });
    },
    listVariables: () => variables.read().values,
    reachedHidden: () => activity.note(),
    willWrite(object) {
      activity.note();
      host.uninterruptible(() => tracker.heap.lend(object));
    },
    savedDisplay: (value) => viewer.savedDisplay(value),
    peek: (name) =>
      variables.peek(name) ?? (name === "Deno" ? { value: cellGlobal(name) } : undefined),

    rewind: (ref, options) => runRewind(() => rewinder.to(ref, options)),
    undo: () => runRewind(() => rewinder.undo()),
    resume: (ref) => runRewind(() => rewinder.resume(rewinder.resumePoint(ref))),
    saveUnsaved: () => host.uninterruptible(() => tracker.atRest(() => recorder.saveUnsaved())),
    recover: () => runRewind(() => rewinder.recover()),

    prepareJob: (work) => prepareJob(saving, work),
    enterJob: (spec) => job.enter(spec),
    leaveJob: (outcome) => ({ output: job.leave(outcome), isContained: job.isContained }),
    copyResult: (result) => (result === null ? undefined : viewer.result(host.history(), result)),
    preloadModules: () => asyncModules.preload(scope.reader),
  };
}
