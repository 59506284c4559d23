/** `TM.replay`, and what the other calls of `TM` do inside a cell that is being replayed. */
import type { Parts } from "../calls/calls";
import { checkName } from "../calls/record-calls";
import type { HistoryCalls } from "../types";

/** A replayed cell's inputs already follow from its rewinds, and its edits of the history were made the first time. */
const SKIPPED = [
  ...["past", "undo", "resume", "replay", "checkpoint"],
  ...["label", "clearPast", "export", "unhook", "saving"],
] as const;

/** Adds `replay` to the other calls. */
export function replayCalls(parts: Parts, others: Omit<HistoryCalls, "replay">): HistoryCalls {
  const { replayer, isJob } = parts;
  const calls: HistoryCalls = {
    ...others,
    async replay(...names) {
      if (isJob()) throw new Error("A job cannot replay cells.");
      if (names.length === 0) checkName(undefined, "TM.replay");
      for (const name of names) checkName(name, "TM.replay");
      return await replayer.replay(names);
    },
  };
  for (const name of SKIPPED) {
    const call = Reflect.get(calls, name) as (...args: unknown[]) => unknown;
    const unlessReplaying = (...args: unknown[]): unknown =>
      replayer.isRunning ? undefined : call(...args);
    Reflect.set(calls, name, Object.defineProperty(unlessReplaying, "name", { value: name }));
  }
  return calls;
}
