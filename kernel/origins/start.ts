/** Finds the state that a checkpoint's cell started from. */
import { State } from "../snapshot/format/state";
import { type History, idsMeantBy, type Restorable, type StoredCheckpoint } from "../store";

/** Whether the parent of a checkpoint of format 1, which does not say what it followed, can be its first one. */
function fitsParent(history: History, { state, changes }: StoredCheckpoint, parent?: Restorable) {
  const before = parent ? State.read(history, parent.state) : State.empty;
  const found = state ? State.read(history, state).changesFrom(before) : changes;
  return (["added", "removed", "changed"] as const).every(
    (kind) => found[kind].join() === changes[kind].join(),
  );
}

/**
 * Undefined if the cell started with no checkpoint behind it. Throws if that state has been
 * forgotten, since the nearest one left would pass for it.
 */
export function startOf(history: History, found: StoredCheckpoint): Restorable | undefined {
  const [first] = idsMeantBy(found.cell ?? found.id, found, history);
  const checkpoint = history.find(first, found.run) ?? found;
  const { follows, parent, run, job } = checkpoint;
  const id = history.standIn(follows === undefined ? parent : follows);
  const start = id === null ? undefined : (history.find(id, run) as Restorable | undefined);
  const isKnown =
    follows === undefined ? job || fitsParent(history, checkpoint, start) : id === null || start;
  if (isKnown) return start;
  const nearest = parent === null ? "" : ` The nearest one left is ${parent}.`;
  throw new Error(`The state before ${found.cell ?? found.id} has been forgotten.${nearest}`);
}
