/** The history calls of `TM`: their arguments are checked here, and the work is done elsewhere. */
import { resolve } from "node:path";
import type { RewindOptions } from "../../../api";
import type { Rule } from "../../../api/values";
import { captureAlone, type ClassCodec, classCodecs, isObject, State } from "../../../snapshot";
import {
  checkLabel,
  checkRef,
  findRestorable,
  idsMeantBy,
  listRefs,
  openArchive,
  readOutputs,
  type RefScope,
  resolveRef,
  type Restorable,
  toRow,
} from "../../../store";
import type { AsyncModules } from "../async-modules";
import type { Restorer, RewindResult } from "../restorer";
import { checkOptions, refuseOptions, SWITCH } from "./options";
import { interruptibly } from "../progress";
import { recordCalls, saveOutputs } from "./record-calls";
import { offerReplay } from "../../../origins";
import { replayCalls } from "../replay/replay-calls";
import type { Replayer } from "../replay/replayer";
import type { Recorder } from "../recorder";
import { inexactWarning } from "../inexact";
import type { Rewinder } from "../rewinder";
import type { Tracker } from "../../tracking/tracker";
import type { HistoryCalls, MachineHost } from "../types";
import type { Viewer } from "../viewer";

/** The parts of the time machine that do the calls' work. */
export interface Parts {
  host: MachineHost;
  scope: RefScope;
  tracker: Tracker;
  recorder: Recorder;
  restorer: Restorer;
  rewinder: Rewinder;
  viewer: Viewer;
  replayer: Replayer;
  asyncModules: AsyncModules;
  isJob(): boolean;
  /** Saves the variables now, in a cell or a job. Returns the checkpoint's id, or null after a warning. */
  checkpoint(label: string | null): string | null;
}

const REWIND_OPTIONS: Record<keyof RewindOptions, Rule> = {
  only: [
    'a list of names, as in { only: ["a"] }',
    (only) => Array.isArray(only) && only.every((name) => typeof name === "string"),
  ],
  keepNew: SWITCH,
  before: SWITCH,
};

/** All the history calls of `TM`. */
export function createHistoryCalls(parts: Parts): HistoryCalls {
  const { host, scope, tracker, viewer } = parts;
  /** Makes a call uninterruptible, since the store must not be cut off in the middle of a transaction. */
  const guarded =
    <A extends unknown[], R>(work: (...args: A) => R) =>
    (...args: A): R =>
      host.uninterruptible(() => work(...args));

  return replayCalls(parts, {
    ...rewindCalls(parts),
    ...keepingCalls(parts),
    ...recordCalls(parts),
    vars: (ref) => viewer.vars(scope, ref),
    ans: (ref) => viewer.ans(scope, ref),
    history: guarded(() => host.history().list().map(toRow)),
    store: guarded(() => host.history().values()),
    stats: guarded(() => host.history().stats()),
    diff: guarded((a, b) => {
      const [from, to] = [a, b].map((ref) =>
        State.read(host.history(), findRestorable(scope, ref).state),
      );
      return to.changesFrom(from);
    }),
    label: guarded((ref, name) => {
      if (name !== null && typeof name !== "string")
        throw new TypeError("TM.label takes a name, or null to remove one.");
      const { upcoming } = parts.recorder;
      if (upcoming?.cell === ref && host.settings().saving && !host.whyUnsaved(ref)) {
        checkLabel(name);
        upcoming.label = name;
        return;
      }
      host.history().label(resolveRef(scope, ref).id, name);
      host.historyChanged();
    }),
    checkpoint(label?: string | null, options?: unknown) {
      refuseOptions("TM.checkpoint", options);
      checkLabel(label ?? null);
      return parts.checkpoint(label ?? null);
    },
    clearPast(refs) {
      const listed = refs === undefined ? undefined : listRefs(refs, "TM.clearPast");
      host.uninterruptible(() => {
        host.history().clear(listed && checkpointsOf(scope, listed, false));
        host.historyChanged();
      });
    },
    export(path, refs) {
      const file = checkPath(path, "TM.export");
      const listed = refs === undefined ? undefined : listRefs(refs, "TM.export");
      saveOutputs(parts);
      host.uninterruptible(() =>
        host.history().export(file, listed && checkpointsOf(scope, listed, true)),
      );
    },
    open: guarded((path) => {
      const archive = openArchive(checkPath(path, "TM.open"));
      const own: RefScope = { reader: () => archive, run: archive.lastRun };
      parts.asyncModules.expect(archive);
      return {
        history: guarded(() => archive.list().map(toRow)),
        vars: (ref) => viewer.vars(own, ref),
        ans: (ref) => viewer.ans(own, ref),
        outputs: guarded((ref) => readOutputs(archive, resolveRef(own, ref))),
      };
    }),
    assign(object) {
      if (!isObject(object)) throw new TypeError("TM.assign takes an object.");
      for (const [name, value] of Object.entries(object)) {
        if (!tracker.variables.set(name, value)) throw new TypeError(`${name} cannot be assigned.`);
      }
    },
    hash: (value) =>
      interruptibly(
        host,
        "Hashing",
        ({ pulse }) => captureAlone(value, { pulse, ownBytesOnly: true }).summary.hash,
      ),
  });
}

function rewindCalls({
  host,
  scope,
  restorer,
  rewinder,
  viewer,
  isJob,
}: Parts): Pick<HistoryCalls, "past" | "undo" | "resume" | "inexact"> {
  function announce(runRewind: () => RewindResult): RewindResult {
    if (isJob())
      throw new Error("A job cannot rewind. TM.vars and TM.ans give it copies of the past.");
    const rewound = runRewind();
    if (rewound.inexact.length > 0)
      host.warn(`${inexactWarning(rewound.inexact)}\n${offerReplay(rewound.inexact)}`);
    return rewound;
  }

  function past(checkpoint: Restorable, options?: RewindOptions): unknown {
    const rewound = announce(() => rewinder.past(checkpoint, options));
    if (options?.only) return viewer.ans(scope, checkpoint.id);
    return viewer.present(scope, checkpoint, rewound.result, checkpoint.result !== null);
  }

  return {
    past(ref, given) {
      const options = checkOptions<RewindOptions>("TM.past", given, REWIND_OPTIONS);
      if (options.before) return void announce(() => rewinder.to(ref, options));
      return past(
        host.uninterruptible(() => findRestorable(scope, ref)),
        options,
      );
    },
    undo: () => void announce(() => rewinder.undo()),
    resume(options?: unknown) {
      refuseOptions("TM.resume", options);
      const checkpoint = host.uninterruptible(() => rewinder.resumePoint());
      const { result } = announce(() => rewinder.resume(checkpoint));
      return viewer.present(scope, checkpoint, result, checkpoint.result !== null);
    },
    inexact: (ref) => host.uninterruptible(() => restorer.inexact(findRestorable(scope, ref))),
  };
}

function keepingCalls({
  host,
  tracker,
  recorder,
}: Parts): Pick<HistoryCalls, "saving" | "unhook" | "dontSave" | "register"> {
  return {
    saving(on) {
      if (on !== undefined && typeof on !== "boolean")
        throw new TypeError("TM.saving takes true or false.");
      if (on !== undefined) host.changeSettings({ saving: on });
      return host.settings().saving;
    },
    unhook() {
      host.changeSettings({ saving: false });
      host.uninterruptible(() => {
        tracker.stop();
        recorder.forgetStates();
      });
    },
    dontSave(target) {
      if (typeof target !== "string" && !isObject(target)) {
        throw new TypeError(
          'TM.dontSave takes an object, or the name of a variable as in TM.dontSave("x").',
        );
      }
      host.uninterruptible(() => tracker.exclude(target));
    },
    register(type, codec) {
      const prototype: unknown = typeof type === "function" ? type.prototype : undefined;
      const { save, load } = codec ?? {};
      if (!isObject(prototype) || typeof save !== "function" || typeof load !== "function") {
        throw new TypeError("TM.register takes a class and { save, load }, which are functions.");
      }
      classCodecs.set(prototype, { type, save, load } as ClassCodec);
      tracker.heap.reconsider();
    },
  };
}

function checkPath(path: unknown, call: string): string {
  if (typeof path !== "string" || path === "")
    throw new TypeError(`${call} takes the path of a file.`);
  return resolve(path);
}

/** Unless `strict`, a cell with no checkpoint is passed over, so that a range can be forgotten twice. */
function checkpointsOf(scope: RefScope, refs: unknown[], strict: boolean): string[] {
  return refs.flatMap((ref) => {
    checkRef(ref);
    const reader = scope.reader();
    const found =
      strict || typeof ref === "string" ? resolveRef(scope, ref) : reader.find(ref, scope.run);
    return found ? idsMeantBy(ref, found, reader) : [];
  });
}
