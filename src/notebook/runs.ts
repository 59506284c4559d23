/** Earlier runs of a notebook, in words and as a choice. */
import type { TranslationBundle } from "@jupyterlab/translation";
import type { EarlierRun } from "../../kernel/api";
import { choose } from "../dialogs";
import { formatDateTime, listNames, shorten } from "../format";
import type { Machine } from "../model/machine";
import { Rewinder } from "./rewinder";

const MOST_RUNS = 20;

/** The names of what a run ended with, the variables ahead of the imports. */
export function contentsOf(
  { variables, imports }: EarlierRun,
  trans: TranslationBundle,
  most = 3,
): string {
  return listNames(
    [...variables, ...imports].map((name) => shorten(name, 20)),
    trans,
    most,
  );
}

/** Asks which earlier run to bring back, and does so. */
export async function resumeChosenRun(machine: Machine, trans: TranslationBundle): Promise<void> {
  const { runs } = await machine.client.request("history.runs", { limit: MOST_RUNS });
  if (runs.length === 0) throw new Error(trans.__("No earlier run ended with a variable."));
  const describe = (each: EarlierRun): string =>
    trans.__(
      "Run %1, %2: %3",
      machine.history.runNumber(each.run),
      formatDateTime(each.time),
      contentsOf(each, trans, 5),
    );
  const chosen = await choose(trans.__("Resume from which run?"), runs, describe);
  if (chosen) await new Rewinder(machine, trans).resume(chosen.checkpoint);
}
