/** Follows variables back through a history, to the cells that made them. */
import { State } from "../snapshot/format/state";
import type { History, Restorable, StoredCheckpoint } from "../store";

/** A checkpoint on the way to some variables. */
export interface Maker {
  checkpoint: StoredCheckpoint;
  /** Those of the wanted variables that its cell made or changed. */
  made: string[];
}

/** Variables as they are at a checkpoint. */
export type Wanted = [name: string, checkpoint: string][];

/** What a cell read. Where that was not recorded, it is every word of its code. */
export function readsOf({ reads, code }: StoredCheckpoint): string[] {
  return reads ?? [...new Set(code.match(/[\p{ID_Continue}$]+/gu))];
}

/** The variables that a cell's own code made or changed. */
export function writesOf({ writes, changes, carried = [] }: StoredCheckpoint): string[] {
  const brought = new Set(carried.map(([name]) => name));
  return writes ?? [...changes.added, ...changes.changed].filter((name) => !brought.has(name));
}

/** The written variables whose earlier values played no part. */
function assignedBy({ writes, assigned = [], changes }: StoredCheckpoint): string[] {
  return writes ? assigned : changes.added;
}

/**
 * The checkpoints that made the wanted variables, oldest first. `follow` picks, among what each one
 * read, the variables whose makers are wanted too. `passed` hears of every checkpoint on the way.
 */
export function findMakers(
  history: History,
  wanted: Wanted,
  follow: (checkpoint: StoredCheckpoint) => string[],
  passed?: (checkpoint: StoredCheckpoint) => void,
): Maker[] {
  const needs = new Map<string | null, Set<string>>();
  const need = (name: string, id: string | null): void =>
    void needs.set(id, (needs.get(id) ?? new Set<string>()).add(name));
  for (const [name, id] of wanted) need(name, history.standIn(id));

  const makers: Maker[] = [];
  for (const checkpoint of history.list().reverse()) {
    const names = needs.get(checkpoint.id);
    if (!names) continue;
    needs.delete(checkpoint.id);
    const made = writesOf(checkpoint).filter((name) => names.has(name));
    if (made.length > 0) {
      makers.push({ checkpoint, made });
      for (const name of assignedBy(checkpoint)) if (made.includes(name)) names.delete(name);
      for (const name of follow(checkpoint)) names.add(name);
    }
    if (names.size > 0) passed?.(checkpoint);
    const carried = new Map(checkpoint.carried);
    for (const name of names) {
      const from = carried.get(name);
      need(name, from ? history.standIn(from) : checkpoint.parent);
    }
  }
  return makers.reverse();
}

/**
 * The checkpoints whose cells made a variable what it is at `at`, and those behind what they read,
 * oldest first. A variable that a restore could not bring back still has them.
 */
export function originOf(history: History, name: string, at?: Restorable): StoredCheckpoint[] {
  if (!at) throw new Error(`The history has no variable ${name}.`);
  const makers = findMakers(history, [[name, at.id]], readsOf);
  if (makers.length === 0 && !State.read(history, at.state).entries.has(name))
    throw new Error(`State ${at.cell ?? at.id} has no variable ${name}.`);
  return makers.map(({ checkpoint }) => checkpoint);
}
