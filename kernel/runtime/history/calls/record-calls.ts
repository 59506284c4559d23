/** The calls of `TM` that tell what cells showed, what changed inside a variable, and what made it. */
import type { ChangesOptions } from "../../../api";
import { originOf } from "../../../origins";
import { Difference, SavedValue } from "../../../snapshot/inspect";
import { findRestorable, readOutputs, resolveRef, toRow } from "../../../store";
import { call } from "../../channel";
import type { Parts } from "./calls";
import { checkOptions, COUNT, refuseOptions, SWITCH } from "./options";
import { interruptibly } from "../progress";
import type { HistoryCalls } from "../types";

/** Throws unless `name` can be the name of a variable. */
export function checkName(name: unknown, call: string): asserts name is string {
  if (typeof name !== "string")
    throw new TypeError(`${call} takes the name of a variable, as in ${call}("rows").`);
}

/** Has the kernel write the late output that checkpoints are still owed. A job does not wait for that. */
export function saveOutputs({ isJob }: Pick<Parts, "isJob">): void {
  if (!isJob()) call("saveOutputs", null);
}

/** `TM.outputs`, `TM.changes` and `TM.origin`. */
export function recordCalls(parts: Parts): Pick<HistoryCalls, "outputs" | "changes" | "origin"> {
  const { host, scope, tracker, recorder } = parts;

  function present(name: string, pulse: () => void): SavedValue | undefined {
    if (!SavedValue.entryIn(tracker.capture({ pulse }), name)) return undefined;
    const { value, pages } = tracker.heap.roots.get(name)!;
    return new SavedValue(host.history(), value, pages);
  }

  return {
    outputs(ref, options?: unknown) {
      refuseOptions("TM.outputs", options);
      saveOutputs(parts);
      return host.uninterruptible(() => readOutputs(host.history(), resolveRef(scope, ref)));
    },
    changes(name, from, to, given) {
      checkName(name, "TM.changes");
      const rules = { offset: COUNT, limit: COUNT, detail: SWITCH };
      const options = checkOptions<ChangesOptions>("TM.changes", given, rules);
      return interruptibly(host, "Comparing", ({ pulse }) => {
        const saved = (ref: unknown, sibling?: SavedValue): SavedValue | undefined =>
          SavedValue.read(host.history(), findRestorable(scope, ref).state, name, sibling);
        const after = to === undefined ? present(name, pulse) : saved(to);
        return new Difference(name, saved(from, after), after, pulse).list(options);
      });
    },
    origin(name, ref, options?: unknown) {
      refuseOptions("TM.origin", options);
      checkName(name, "TM.origin");
      return host.uninterruptible(() => {
        const at = ref ?? recorder.currentHead().id;
        const checkpoint = at === null ? undefined : findRestorable(scope, at);
        return originOf(host.history(), name, checkpoint).map(toRow);
      });
    },
  };
}
