import type { TranslationBundle } from "@jupyterlab/translation";
import type { Checkpoint, Diff, Variable } from "../../kernel/api";
import type { ITimeMachineClient } from "../tokens";
import type { History } from "./history";
import type { Baseline } from "./selection";

/** One end of a comparison. With no checkpoint, it stands for a time when there were no variables. */
export interface Side {
  checkpoint?: Checkpoint;
  name: string;
}

/** A variable that is not the same on both sides. */
export interface Difference {
  name: string;
  kind: keyof Diff;
  before?: Variable;
  after?: Variable;
}

/** The older and the newer side of comparing a checkpoint with a baseline. */
export function sidesOf(
  checkpoint: Checkpoint,
  baseline: Baseline,
  history: History,
  trans: TranslationBundle,
): [Side, Side] {
  if (baseline === "now") {
    return [
      { checkpoint, name: trans.__("then") },
      { checkpoint: history.get(history.head), name: trans.__("now") },
    ];
  }
  if (baseline === "parent") {
    return [
      { checkpoint: history.get(checkpoint.parent), name: trans.__("before") },
      { checkpoint, name: trans.__("after") },
    ];
  }
  const named = (one: Checkpoint): Side => ({ checkpoint: one, name: history.nameOf(one) });
  const isOlder = history.indexOf(baseline) < history.indexOf(checkpoint);
  return isOlder ? [named(baseline), named(checkpoint)] : [named(checkpoint), named(baseline)];
}

/** The variables that were added, changed and removed, in that order. */
export async function compare(
  client: ITimeMachineClient,
  from?: Checkpoint,
  to?: Checkpoint,
): Promise<Difference[]> {
  const load = async (side?: Checkpoint): Promise<Map<string, Variable>> => {
    if (!side) return new Map();
    const { variables } = await client.request("history.variables", { ref: side.id });
    return new Map(variables.map((variable) => [variable.name, variable]));
  };
  const [before, after] = await Promise.all([load(from), load(to)]);
  const diff =
    from && to
      ? await client.request("history.diff", { from: from.id, to: to.id })
      : { added: [...after.keys()], changed: [], removed: [...before.keys()] };
  return (["added", "changed", "removed"] as const).flatMap((kind) =>
    diff[kind].map((name) => ({ name, kind, before: before.get(name), after: after.get(name) })),
  );
}
