/** Chooses the cells that a replay runs, from the history alone. */
import { isPartwayCode } from "../api/partway-code";
import { State } from "../snapshot/format/state";
import { readValue } from "../snapshot/format/value";
import type { Hash, History, StoredCheckpoint } from "../store";
import { findMakers, type Maker, readsOf, type Wanted } from "./origin";

/** One cell of a replay. */
export interface Step extends Maker {
  /** The saved variables that the cell started from, each with its content hash and its state. */
  inputs: Map<string, { hash: string; state: Hash }>;
}

/** The cells that make some variables again. */
export interface Plan {
  /** Oldest first. */
  steps: Step[];
  /** Why the variables may come out differently, though every cell goes as it did. */
  warning?: string;
}

const GAP =
  "Some checkpoints on the way have been forgotten. What their cells did to these variables is missing.";

/** What a message calls a checkpoint's cell. */
export function nameOfCell({ cell, id, run }: StoredCheckpoint, thisRun: string): string {
  if (cell === null) return `checkpoint ${id}`;
  return `cell ${cell}${run === thisRun ? "" : " of an earlier run"}`;
}

/** The sentence that offers a replay of variables that did not come back. */
export function offerReplay(names: readonly { name: string }[]): string {
  const call = `await TM.replay(${names.map(({ name }) => JSON.stringify(name)).join(", ")})`;
  return `${call} makes ${names.length > 1 ? "them" : "it"} again, by running the cells needed.`;
}

function inputsOf(history: History, { parent, carried = [], run }: StoredCheckpoint) {
  const inputs: Step["inputs"] = new Map();
  const omitted = new Set<string>();
  const take = (id: string | null, only?: string): void => {
    const state = id === null ? null : history.find(id, run)?.state;
    if (!state) return;
    const { entries, omissions } = State.read(history, state);
    for (const [name, { summary }] of entries)
      if ((only ?? name) === name) inputs.set(name, { hash: summary.hash, state });
    for (const [name] of omissions.omitted) if ((only ?? name) === name) omitted.add(name);
  };
  take(parent);
  for (const [name, from] of carried) take(history.standIn(from), name);
  return { inputs, omitted };
}

function whyNotRunnable({
  cell,
  code,
  job,
  request,
  status,
}: StoredCheckpoint): string | undefined {
  if (job) return "ran as a job";
  if (cell === null && isPartwayCode(code)) return "was saved part-way through a cell";
  // The job's checkpoint has taken over the cell's number.
  if (cell === null && request !== null) return "is of a cell that started a job";
  if (cell === null) return "belongs to no whole cell";
  return status === "interrupted" ? "was interrupted, and might never end" : undefined;
}

/**
 * Takes the cells that made the wanted variables, and those that made any input which no checkpoint
 * can give back. Throws if a variable has no such cell, or if a cell cannot be run again.
 */
export function planReplay(history: History, run: string, wanted: Wanted): Plan {
  const inputs = new Map<string, Step["inputs"]>();
  let warning: string | undefined;

  function unsavedInputs(checkpoint: StoredCheckpoint): string[] {
    const { inputs: saved, omitted } = inputsOf(history, checkpoint);
    inputs.set(checkpoint.id, saved);
    const states = new Map<Hash, State>();
    return readsOf(checkpoint).filter((name) => {
      const state = saved.get(name)?.state;
      if (!state) return omitted.has(name) || checkpoint.reads !== undefined;
      if (!states.has(state)) states.set(state, State.read(history, state));
      const { summary } = readValue(history, states.get(state)!.entries.get(name)!.chunk.hash);
      return Boolean(summary.reason ?? (checkpoint.run !== run && summary.doubt));
    });
  }

  const makers = findMakers(history, wanted, unsavedInputs, ({ follows }) => {
    const before = follows && history.standIn(follows);
    if (before && !history.find(before, run)) warning = GAP;
  });
  for (const [name] of wanted) {
    if (makers.some(({ made }) => made.includes(name))) continue;
    throw new Error(`${name} cannot be replayed: no cell in this history's past made it.`);
  }
  for (const { checkpoint, made } of makers) {
    const why = whyNotRunnable(checkpoint);
    if (!why) continue;
    const cell = nameOfCell(checkpoint, run);
    throw new Error(`${made[0]} cannot be replayed: it needs ${cell}, which ${why}.`);
  }
  const steps = makers.map((maker) => ({ ...maker, inputs: inputs.get(maker.checkpoint.id)! }));
  return { steps, warning };
}
