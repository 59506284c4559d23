import { ancestry, isWhole, namesByChanges, State } from "../../../snapshot";
import { DamagedError, type Hash, type History, type Restorable } from "../../../store";

/** What can still be read of a checkpoint that has a damaged chunk. */
export interface Salvage {
  /** The sound variables. All are of one moment, so what they share stays shared. */
  state: State;
  /** Why each other variable is missing, or is not as the checkpoint had it. */
  flaws: Map<string, string>;
}

const LOST = "its saved data is damaged, so it was left out";
const OLDER = "the checkpoint is damaged, so it is as an earlier one had it";

/**
 * Reads a whole checkpoint, to find its sound variables. If its table of variables is lost, the
 * nearest ancestor's stands in.
 */
export function salvage(history: History, checkpoint: Restorable): Salvage {
  const flaws = new Map<string, string>();
  let found = State.empty;
  for (const { state, changes } of ancestry(history, checkpoint)) {
    const table = state && readTable(history, state);
    if (table) {
      found = table;
      break;
    }
    for (const name of [...changes.added, ...changes.changed, ...changes.removed])
      flaws.set(name, OLDER);
  }
  const sound = new Map([...found.entries].filter(([, { chunk }]) => isWhole(history, chunk.hash)));
  for (const name of flaws.keys()) if (!sound.has(name)) flaws.delete(name);
  for (const name of [...found.names, ...namesByChanges(history, checkpoint)])
    if (!sound.has(name)) flaws.set(name, LOST);
  return { state: found.next(sound, found.omissions), flaws };
}

/** A table of variables is spread over several chunks. One that is damaged counts as empty. */
function readTable(history: History, root: Hash): State | undefined {
  const read = (hash: Hash): Buffer => {
    try {
      return history.read(hash);
    } catch (error) {
      if (hash === root || !(error instanceof DamagedError)) throw error;
      return Buffer.from("[]");
    }
  };
  try {
    return State.read({ read }, root);
  } catch (error) {
    if (error instanceof DamagedError) return undefined;
    throw error;
  }
}
